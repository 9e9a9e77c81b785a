//! The vector loops that add a row of demand to the balances.

use multiversion::multiversion;

use crate::model::{NO_CONNECTION, ONE_VEHICLE};

/// Adding this leaves a smaller number's nearest integer in the low bits.
pub(super) const ROUNDER: f64 = (1u64 << 52) as f64;

/// The most trips in a cell that the vector loop takes; `MAX_ZONES` of them still add up in 63 bits.
const MAX_QUICK: f64 = 200_000.0;

#[inline(always)]
pub(super) fn nearest(value: f64) -> i64 {
    (value + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits()) as i64
}

/// Rounds a row and returns its sum, unless a cell needs a closer look.
#[multiversion(targets = "simd")]
pub(super) fn round_row(trips: &[f64], [share, scale]: [f64; 2], steps: &[u16], amounts: &mut [i64]) -> Option<i64> {
    let (mut total, mut faults) = (0i64, 0u64);
    for ((amount, &trips), &steps) in amounts.iter_mut().zip(trips).zip(steps) {
        let trips = trips * share * scale;
        // As integers, negative numbers and NaN lie above every positive number.
        let most = if steps == NO_CONNECTION { 0 } else { MAX_QUICK.to_bits() };
        faults |= most.wrapping_sub(trips.to_bits()) | trips.to_bits();
        *amount = nearest(trips * ONE_VEHICLE as f64);
        total = total.wrapping_add(*amount);
    }
    (faults >> 63 == 0).then_some(total)
}

/// By destination: the cell where a row's trips arrive, counted from the interval in which they leave.
/// A pair without a connection has no trips, so it does not matter where those go.
#[multiversion(targets = "simd")]
pub(super) fn locate(steps: &[u16], longest: u16, zones: u32, arrivals: &mut [u32]) {
    // `enumerate` would check for overflow, which keeps the loop from being vectorised.
    for (zone, (arrival, &steps)) in (0..steps.len()).zip(arrivals.iter_mut().zip(steps)) {
        *arrival = u32::from(steps.min(longest)).wrapping_mul(zones).wrapping_add(zone as u32);
    }
}

pub(super) fn arrive(cells: &mut [i64], amounts: &[i64], arrivals: &[u32]) {
    // Reading a group before writing it lets the processor fetch its cells at once.
    const GROUP: usize = 4;
    let (groups, rest) = amounts.as_chunks::<GROUP>();
    let (places, last_places) = arrivals.as_chunks::<GROUP>();
    for (amounts, places) in groups.iter().zip(places) {
        let at = places.map(|place| place as usize);
        let sums: [i64; GROUP] = std::array::from_fn(|lane| cells[at[lane]].wrapping_add(amounts[lane]));
        (0..GROUP).for_each(|lane| cells[at[lane]] = sums[lane]);
    }
    rest.iter().zip(last_places).for_each(|(amount, &place)| cells[place as usize] += amount);
}

/// The lanes are added in a fixed order, so every processor gets the same sum.
#[multiversion(targets = "simd")]
pub(super) fn dot(trips: &[f64], factors: &[f32]) -> f64 {
    const LANES: usize = 16;
    let ((groups, rest), (others, last)) = (trips.as_chunks::<LANES>(), factors.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (trips, factors) in groups.iter().zip(others) {
        (0..LANES).for_each(|lane| sums[lane] += trips[lane] * f64::from(factors[lane]));
    }
    sums.into_iter().chain(rest.iter().zip(last).map(|(trips, &factor)| trips * f64::from(factor))).sum()
}
