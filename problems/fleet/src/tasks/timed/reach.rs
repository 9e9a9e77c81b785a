//! Which zones flow can reach in time. Each question takes one vector pass over a row of durations for each skim.

use multiversion::multiversion;

use super::network::Horizon;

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

/// The first interval from which flow at `origin` reaches no zone before that zone's `end`.
#[inline]
pub(super) fn too_late(horizon: &Horizon, origin: usize, end: &[u16]) -> u16 {
    let last = if horizon.changes.is_empty() { u16::MAX } else { end.iter().copied().fold(0, u16::max) };
    let changes = &horizon.changes[..horizon.changes.partition_point(|&change| change < last.into())];
    let mut until = last;
    for &from in changes.iter().rev().chain([&0]) {
        let late = last_departure(horizon.network.steps_from(horizon.skim(from), origin), end).min(until);
        until = from as u16;
        if late > until {
            return late;
        }
    }
    0
}

#[multiversion(targets = "simd")]
fn last_departure(durations: &[u16], end: &[u16]) -> u16 {
    durations.iter().zip(end).map(|(&duration, end)| end.saturating_sub(duration)).fold(0, u16::max)
}

/// The nearest zone that flow at `origin` in `interval` reaches before that zone's `end`.
#[inline]
pub(super) fn nearest(horizon: &Horizon, origin: usize, interval: usize, end: &[u16]) -> Option<usize> {
    let nearness = horizon.moves.nearness(origin);
    horizon
        .departures(origin, interval)
        .find_map(|(leaving, durations)| nearest_in_time(durations, nearness, leaving, end))
}

/// When flow at `origin` in `interval` can be at `zone`.
#[inline]
pub(super) fn arrival(horizon: &Horizon, origin: usize, interval: usize, zone: usize) -> u16 {
    let arrivals =
        horizon.departures(origin, interval).map(|(leaving, durations)| durations[zone].saturating_add(leaving));
    arrivals.fold(u16::MAX, u16::min)
}

/// The nearest zone that a move leaving in `interval` reaches before that zone's `end`.
#[multiversion(targets = "simd")]
fn nearest_in_time(durations: &[u16], nearness: &[u16], interval: u16, end: &[u16]) -> Option<usize> {
    const GROUP: usize = 16;
    let count = durations.len();
    let nearness = &nearness[..durations.len()];
    let end = &end[..durations.len()];
    let key = |duration: u16, nearness: u16, end: u16| {
        if duration.saturating_add(interval) < end { nearness } else { u16::MAX }
    };
    let key_at = |zone: usize| key(durations[zone], nearness[zone], end[zone]);
    let Some(last) = count.checked_sub(GROUP) else {
        return (0..count).filter(|&zone| key_at(zone) < u16::MAX).min_by_key(|&zone| key_at(zone));
    };
    // By lane: the least key, and where its group begins. The last group overlaps the one before.
    let mut least = [u16::MAX; GROUP];
    let mut from = [0u16; GROUP];
    for group in 0..count.div_ceil(GROUP) {
        let first = last.min(group * GROUP);
        let [durations, nearness, end] =
            [&durations[first..][..GROUP], &nearness[first..][..GROUP], &end[first..][..GROUP]];
        for lane in 0..GROUP {
            let key = key(durations[lane], nearness[lane], end[lane]);
            from[lane] = if key < least[lane] { first as u16 } else { from[lane] };
            least[lane] = least[lane].min(key);
        }
    }
    let packed = |lane: usize| u32::from(least[lane]) << 16 | (u32::from(from[lane]) + lane as u32);
    let best = (0..GROUP).map(packed).fold(u32::MAX, u32::min);
    (best >> 16 < u32::from(u16::MAX)).then_some(best as usize & 0xffff)
}
