//! The coordinator's half of the consensus method: the nearest shares with which each trip is run once.
//!
//! Given what every layer would like, that is a small projection for each trip, and its multiplier is the price that all
//! layers share. All workers wait for it, so the trips go through several at a time.

use multiversion::multiversion;

use crate::tasks::exchange::{BLOCK, Block, Update};
use crate::tasks::lanes::{LANES, lesser};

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

/// One window's activity for each trip of a run, or some of its inlets or outlets.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Entries {
    /// As its window has them, and how far their prices there are above the trips'.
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

/// For each run of trips in turn: how many `Entries` it has, and their numbers.
pub(super) struct Runs {
    pub counts: Vec<usize>,
    pub members: Vec<u32>,
}

/// Sets the agreed shares and moves the trips' `prices` to suit them. Returns the number of trips that are split.
///
/// A trip's agreed shares are its layers' wishes, all raised by one *level* so that those above zero sum to one
/// (Michelot, 1986).
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn share_trips(entries: &mut [Entries], runs: &Runs, prices: &mut [f64], pace: Pace) -> usize {
    let [penalty, elasticity, lean, loyalty] =
        [pace.penalty, 1.0 / pace.penalty, pace.lean, pace.loyalty].map(|value| value as f32);
    let (mut members, mut wishes, mut split) = (&runs.members[..], Vec::<Lanes>::new(), 0);
    for (&count, prices) in runs.counts.iter().zip(prices.chunks_mut(LANES)) {
        let own;
        (own, members) = members.split_at(count);
        let (mut levels, mut largest) = ([f32::INFINITY; LANES], [0.0; LANES]);
        wishes.clear();
        for &number in own {
            let Entries { shares, excesses, agreed, favours } = &entries[number as usize];
            let mut wish = [0.0; LANES];
            for lane in 0..LANES {
                wish[lane] =
                    shares[lane] + (lean * agreed[lane] + loyalty * favours[lane] - excesses[lane]) * elasticity;
                levels[lane] = lesser(1.0 - wish[lane], levels[lane]);
                largest[lane] = -lesser(-shares[lane], -largest[lane]);
            }
            wishes.push(wish);
        }
        // The level starts too high, and each pass drops a layer or finds it.
        for _ in 0..count {
            let (mut above, mut sums, before) = ([0.0; LANES], [0.0; LANES], levels);
            for wish in &wishes {
                for lane in 0..LANES {
                    let counts = wish[lane] >= -levels[lane];
                    above[lane] += if counts { 1.0 } else { 0.0 };
                    sums[lane] += if counts { wish[lane] } else { 0.0 };
                }
            }
            levels = std::array::from_fn(|lane| lesser((1.0 - sums[lane]) / above[lane], levels[lane]));
            if levels == before {
                break;
            }
        }
        levels[prices.len()..].fill(0.0);
        let rises = levels.map(|level| level * penalty);
        for (&number, wish) in own.iter().zip(&wishes) {
            let Entries { excesses, agreed, .. } = &mut entries[number as usize];
            *agreed = std::array::from_fn(|lane| -lesser(-wish[lane] - levels[lane], 0.0));
            *excesses = std::array::from_fn(|lane| excesses[lane] - rises[lane]);
        }
        prices.iter_mut().zip(rises).for_each(|(price, rise)| *price += f64::from(rise));
        split += largest[..prices.len()].iter().filter(|&&share| share < WHOLE).count();
    }
    split
}

/// Has the two sides of each seam agree on the mean of their wishes, and moves the prices there to suit that.
pub(super) fn share_seams(entries: &mut [Entries], seams: &[[usize; 2]], penalty: f32) {
    for &sides in seams {
        let [outlets, inlets] = entries.get_disjoint_mut(sides).expect("a seam lies between two windows");
        for lane in 0..LANES {
            let [out, into] = [&*outlets, &*inlets].map(|own| own.shares[lane] - own.excesses[lane] / penalty);
            let agreed = -lesser(-0.5 * (out + into), 0.0);
            // What one side earns for a vehicle, the other pays.
            let rise = 0.5 * (into - out) * penalty;
            (outlets.agreed[lane], outlets.excesses[lane]) = (agreed, outlets.excesses[lane] - rise);
            (inlets.agreed[lane], inlets.excesses[lane]) = (agreed, inlets.excesses[lane] + rise);
        }
    }
}

/// Asks one window for `boldness` times the changes that its shares lack, and for more `vehicles`.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn ask(entries: &[Entries], boldness: f32, vehicles: f64) -> Update {
    let block = |own: &[Entries; BLOCK / LANES]| -> Block {
        let mut block = [0.0; BLOCK];
        for (changes, Entries { shares, agreed, .. }) in block.as_chunks_mut::<LANES>().0.iter_mut().zip(own) {
            *changes = std::array::from_fn(|lane| boldness * (agreed[lane] - shares[lane]));
        }
        block
    };
    Update::new(entries.as_chunks().0.iter().map(block), vehicles)
}

/// Adds to one window's shares and prices so many times the changes of `update`.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn enter(entries: &mut [Entries], update: &Update, to_shares: f32, to_prices: f32) {
    let blocks = entries.as_chunks_mut::<{ BLOCK / LANES }>().0;
    for (number, block) in update.blocks() {
        for (changes, Entries { shares, excesses, .. }) in block.as_chunks::<LANES>().0.iter().zip(&mut blocks[number])
        {
            *shares = std::array::from_fn(|lane| shares[lane] + to_shares * changes[lane]);
            *excesses = std::array::from_fn(|lane| excesses[lane] + to_prices * changes[lane]);
        }
    }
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
            let (before, runs, mut prices) = (entries, Runs { counts: vec![7], members: (0..7).collect() }, [0.0; 7]);
            assert_eq!(share_trips(&mut entries, &runs, &mut prices, Pace { penalty: 10.0, ..Pace::default() }), 7);
            for (lane, price) in prices.into_iter().enumerate() {
                assert!((entries.iter().map(|own| own.agreed[lane]).sum::<f32>() - 1.0).abs() < 1e-5);
                for (own, before) in entries.iter().zip(&before) {
                    assert_eq!(own.excesses[lane], before.excesses[lane] - price as f32);
                    assert!((own.agreed[lane] - (-own.excesses[lane]).max(0.0) / 10.0).abs() < 1e-5);
                }
            }
        }
    }
}
