//! What spare vehicles can reach: by zone, the earliest interval. That is a cut.

use multiversion::multiversion;
use rayon::prelude::*;
use umlauf_flow::Arc;

use super::network::Horizon;
use super::segments::Segment;

/// The levels that `best_level` tries, evenly from zero to the highest potential.
const LEVELS: i64 = 32;

/// Lowers `reach` to what a vehicle at `origin` in `interval` reaches by waiting and by one move.
pub(super) fn extend(horizon: &Horizon, origin: usize, interval: u16, reach: &mut [u16]) {
    reach[origin] = reach[origin].min(interval);
    horizon.departures(origin, interval.into()).for_each(|(leaving, durations)| lower(durations, leaving, reach));
}

#[multiversion(targets = "simd")]
fn lower(durations: &[u16], interval: u16, reach: &mut [u16]) {
    for (reach, &duration) in reach.iter_mut().zip(durations) {
        *reach = (*reach).min(duration.saturating_add(interval));
    }
}

/// The best of the cuts at which `potentials` fall to some level. They need not be feasible.
pub(super) fn best_level(horizon: &Horizon, balances: &[i64], potentials: &[i64]) -> Vec<u32> {
    let highest = potentials.iter().copied().max().unwrap_or(0);
    let at_level = |level: i64| {
        let time = |row: &[i64]| row.partition_point(|&potential| potential > highest / LEVELS * level) as u32;
        let cut = closed(horizon, potentials.chunks(horizon.intervals).map(time));
        let before = balances.chunks(horizon.intervals).zip(&cut).flat_map(|(row, &time)| &row[..time as usize]);
        (before.sum::<i64>(), cut)
    };
    (0..LEVELS).into_par_iter().map(at_level).min().unwrap_or_default().1
}

/// What vehicles reach that are at each zone from its `times` on.
fn closed(horizon: &Horizon, times: impl Iterator<Item = u32>) -> Vec<u32> {
    let mut reach = Vec::from_iter(times.map(|time| time as u16));
    let mut done = vec![horizon.intervals as u16; horizon.zones];
    while let Some(zone) = (0..horizon.zones).filter(|&zone| reach[zone] < done[zone]).min_by_key(|&zone| reach[zone]) {
        done[zone] = reach[zone];
        extend(horizon, zone, done[zone], &mut reach);
    }
    reach.into_iter().map(u32::from).collect()
}

/// For a flow between `segments` that leaves vehicles in the `spare` ones at the end. A spare vehicle can also take over
/// from one that has moved or waited, which frees that one where it came from.
pub(super) fn of_flow(horizon: &Horizon, segments: &[Segment], moves: &[(Arc, i64)], spare: &[u32]) -> Vec<u32> {
    let mut arriving = Vec::from_iter(moves.iter().map(|(arc, _)| (arc.head, arc.tail)));
    arriving.sort_unstable();
    let mut reach = vec![horizon.intervals as u16; horizon.zones];
    let arrive = |reach: &mut [u16], number: u32| {
        let Segment { zone, start, .. } = segments[number as usize];
        reach[zone as usize] = reach[zone as usize].min(start as u16);
    };
    spare.iter().for_each(|&number| arrive(&mut reach, number));
    // By zone: how many of its segments, and of the moves that arrive at them, have not been reached.
    let ends = (0..horizon.zones as u32).map(|zone| segments.partition_point(|segment| segment.zone <= zone));
    let mut left = Vec::from_iter(ends.map(|end| (end, arriving.partition_point(|&(head, _)| (head as usize) < end))));
    let mut done = vec![horizon.intervals as u16; horizon.zones];
    while reach != done {
        for zone in 0..horizon.zones {
            let (number, entry) = &mut left[zone];
            while reach[zone] < done[zone] {
                *number -= 1;
                let Segment { start, waiting, .. } = segments[*number];
                while *entry > 0 && arriving[*entry - 1].0 as usize == *number {
                    *entry -= 1;
                    arrive(&mut reach, arriving[*entry].1);
                }
                done[zone] = start as u16;
                reach[zone] = reach[zone].min(done[zone].saturating_sub(u16::from(waiting > 0)));
                if reach[zone] == done[zone] {
                    extend(horizon, zone, done[zone], &mut reach);
                }
            }
        }
    }
    reach.into_iter().map(u32::from).collect()
}
