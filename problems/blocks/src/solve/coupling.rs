//! The coordinator's half of the consensus method: the nearest shares that keep the rules which join the layers.
//!
//! Each trip is run once, and each depot keeps to its limits. Given what every layer would like, these are small
//! projections, and their multipliers are the prices that all layers share. All workers wait for them, so the trips
//! go through several at a time.

use multiversion::multiversion;

use crate::model::Capacity;

/// The trips that are taken side by side.
pub(super) const LANES: usize = 8;

type Lanes = [f32; LANES];

/// A trip with less than this in each layer is split.
const WHOLE: f32 = 0.9;

/// Above any real excess, so that a trip with fewer layers than its neighbours gets no share of those that it lacks.
const ABSENT: f32 = 1e30;

/// How the coordinator answers the layers.
#[derive(Clone, Copy, Default)]
pub(super) struct Pace {
    pub penalty: f64,
    /// What a trip saves in a layer that has all of it, and at its favourite depot.
    pub lean: f64,
    pub loyalty: f64,
}

/// One activity for each of some trips.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Entries {
    /// As in its layer's ledger, and how far its price there is above the trip's.
    pub shares: Lanes,
    pub excesses: Lanes,
    /// The shares with which each trip is run once.
    pub agreed: Lanes,
    /// One at a favourite depot.
    pub favours: Lanes,
}

impl Entries {
    pub const NONE: Self =
        Self { shares: [0.0; LANES], excesses: [ABSENT; LANES], agreed: [0.0; LANES], favours: [0.0; LANES] };
}

/// Sets the agreed shares and moves the trips' `prices` to suit them. Returns the number of trips that are split.
///
/// `counts` has the number of entries for each run of trips. A trip's agreed shares are its layers' wishes, all raised
/// by one *level* so that those above zero sum to one (Michelot, 1986).
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn share_trips(mut entries: &mut [Entries], counts: &[usize], prices: &mut [f64], pace: Pace) -> usize {
    let [elasticity, lean, loyalty] = [1.0 / pace.penalty, pace.lean, pace.loyalty].map(|value| value as f32);
    let mut split = 0;
    for (&count, prices) in counts.iter().zip(prices.chunks_mut(LANES)) {
        let own;
        (own, entries) = entries.split_at_mut(count);
        let (mut levels, mut largest) = ([f32::INFINITY; LANES], [0.0; LANES]);
        for Entries { shares, excesses, agreed, favours } in own.iter_mut() {
            for lane in 0..LANES {
                agreed[lane] =
                    shares[lane] + (lean * agreed[lane] + loyalty * favours[lane] - excesses[lane]) * elasticity;
                levels[lane] = lesser(1.0 - agreed[lane], levels[lane]);
                largest[lane] = -lesser(-shares[lane], -largest[lane]);
            }
        }
        // The level starts too high, and each pass drops a layer or finds it.
        for _ in 0..count {
            let (mut above, mut sums, before) = ([0.0; LANES], [0.0; LANES], levels);
            for Entries { agreed, .. } in own.iter() {
                for lane in 0..LANES {
                    let counts = agreed[lane] >= -levels[lane];
                    above[lane] += if counts { 1.0 } else { 0.0 };
                    sums[lane] += if counts { agreed[lane] } else { 0.0 };
                }
            }
            levels = std::array::from_fn(|lane| lesser((1.0 - sums[lane]) / above[lane], levels[lane]));
            if levels == before {
                break;
            }
        }
        for Entries { agreed, .. } in own.iter_mut() {
            *agreed = std::array::from_fn(|lane| -lesser(-agreed[lane] - levels[lane], 0.0));
        }
        prices.iter_mut().zip(levels).for_each(|(price, level)| *price += f64::from(level) * pace.penalty);
        split += largest[..prices.len()].iter().filter(|&&share| share < WHOLE).count();
    }
    split
}

/// One instruction, unlike `min`.
#[inline(always)]
fn lesser(one: f32, other: f32) -> f32 {
    if one < other { one } else { other }
}

/// What must be added to the price of a depot's vehicles to keep them within `capacity`, but no more than `most`
/// either way. It would take `wish` vehicles, and takes `slope` fewer for each unit of price.
pub(super) fn surcharge(capacity: Capacity, wish: f64, slope: f64, most: f64) -> f64 {
    let least = if capacity.least > 0 { capacity.least.into() } else { f64::NEG_INFINITY };
    let within = wish.min(capacity.most.map_or(f64::INFINITY, f64::from)).max(least);
    ((wish - within) / slope).clamp(-most, most)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_trip_is_run_once_by_the_layers_that_want_it_most() {
        let mut random = fastrand::Rng::with_seed(0);
        for _ in 0..100 {
            let mut entries = [Entries::NONE; 7];
            for lane in 0..7 {
                entries[..=lane].iter_mut().for_each(|own| own.excesses[lane] = 40.0 * random.f32() - 20.0);
            }
            let mut prices = [0.0; 7];
            assert_eq!(share_trips(&mut entries, &[7], &mut prices, Pace { penalty: 10.0, ..Pace::default() }), 7);
            for (lane, price) in prices.into_iter().enumerate() {
                assert!((entries.iter().map(|own| own.agreed[lane]).sum::<f32>() - 1.0).abs() < 1e-5);
                for own in &entries {
                    assert!((own.agreed[lane] - (price as f32 - own.excesses[lane]).max(0.0) / 10.0).abs() < 1e-5);
                }
            }
        }
    }

    #[test]
    fn a_depot_above_its_limits_is_dearer_and_one_below_them_cheaper() {
        let capacity = Capacity { depot: 0, least: 2, most: Some(4) };
        assert_eq!([1.0, 3.0, 10.0, 99.0].map(|wish| surcharge(capacity, wish, 0.5, 20.0)), [-2.0, 0.0, 12.0, 20.0]);
    }
}
