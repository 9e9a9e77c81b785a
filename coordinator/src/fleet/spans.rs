//! The bookkeeping for solving a span of intervals apart from the rest.
//!
//! At any moment a vehicle without passengers waits in a zone or is on an empty trip. Either way it
//! is available at some zone from some interval on, and that is all that later intervals need to know.

use std::ops::Range;

use umlauf_model::fleet::{EmptyTrip, Instance, Plan, Solution};

#[derive(Clone, Copy)]
pub(super) struct Available {
    zone: usize,
    interval: usize,
    vehicles: i64,
}

/// The vehicles that wait in each zone as `interval` begins.
pub(super) fn waiting(by_zone: &[i64], interval: usize) -> Vec<Available> {
    by_zone.iter().enumerate().map(|(zone, &vehicles)| Available { zone, interval, vehicles }).collect()
}

/// Those of the sorted `trips` that leave in `span`.
pub(super) fn leaving_in<'a>(trips: &'a [EmptyTrip], span: &Range<usize>) -> &'a [EmptyTrip] {
    let [first, end] =
        [span.start, span.end].map(|limit| trips.partition_point(|trip| (trip.interval as usize) < limit));
    &trips[first..end]
}

/// Renumbers the intervals of a task's trips to those of the horizon.
pub(super) fn delay(trips: &mut [EmptyTrip], intervals: usize) {
    trips.iter_mut().for_each(|trip| trip.interval += intervals as u32);
}

/// What is available after `span`, given what was before it and the sorted `trips`.
pub(super) fn advance(
    instance: &Instance,
    before: &[Available],
    trips: &[EmptyTrip],
    span: Range<usize>,
) -> Vec<Available> {
    let sums: Vec<i64> =
        instance.balances.chunks(instance.intervals).map(|zone| zone[span.clone()].iter().sum()).collect();
    let mut after = waiting(&sums, span.end);
    let arrive = |after: &mut Vec<Available>, available: Available| {
        if available.interval <= span.end {
            after[available.zone].vehicles += available.vehicles;
        } else {
            after.push(available);
        }
    };
    before.iter().for_each(|&available| arrive(&mut after, available));
    for trip in leaving_in(trips, &span) {
        let (origin, zone) = (trip.origin as usize, trip.destination as usize);
        after[origin].vehicles -= trip.vehicles;
        let interval = trip.interval as usize + usize::from(instance.network.steps(origin, zone));
        arrive(&mut after, Available { zone, interval, vehicles: trip.vehicles });
    }
    after
}

/// The balances of a task that serves the demand in `span` with the vehicles `given`, and hands on
/// those `owed`. It runs on past the span until the last of either is available.
pub(super) fn balances(instance: &Instance, given: &[Available], span: Range<usize>, owed: &[Available]) -> Vec<i64> {
    let end = given.iter().chain(owed).map(|available| available.interval + 1).fold(span.end, usize::max);
    let length = end - span.start;
    let mut balances = vec![0; instance.labels.len() * length];
    for (part, zone) in balances.chunks_mut(length).zip(instance.balances.chunks(instance.intervals)) {
        part[..span.len()].copy_from_slice(&zone[span.clone()]);
    }
    for (sign, list) in [(1, given), (-1, owed)] {
        for available in list {
            balances[available.zone * length + available.interval - span.start] += sign * available.vehicles;
        }
    }
    balances
}

/// Sorts trips that come as sorted runs, and adds up those that are the same.
pub(super) fn merge(trips: &mut Vec<EmptyTrip>) {
    trips.sort();
    trips.dedup_by(|trip, kept| {
        let same = EmptyTrip { vehicles: kept.vehicles, ..*trip } == *kept;
        kept.vehicles += if same { trip.vehicles } else { 0 };
        same
    });
}

/// The best cut so far, and the fleet that it proves.
pub(super) struct BestCut {
    pub times: Vec<u32>,
    bound: i64,
}

impl BestCut {
    /// Starts from the moment with the most loaded vehicles, given their number before each interval.
    pub fn new(instance: &Instance, loaded: &[i64]) -> Self {
        let (moment, &bound) = (0..).zip(loaded).max_by_key(|&(_, loaded)| loaded).unwrap_or((0, &0));
        Self { times: vec![moment; instance.labels.len()], bound }
    }

    /// Takes the cut of a task that began at `first`, if it is better. A cut that is valid within a
    /// span is valid for the whole horizon.
    pub fn offer(&mut self, instance: &Instance, loaded: &[i64], first: usize, cut: &[u32]) {
        let zones = instance.balances.chunks(instance.intervals).zip(cut);
        let bound = loaded[first] - zones.flat_map(|(zone, &time)| &zone[first..][..time as usize]).sum::<i64>();
        if bound > self.bound {
            *self = Self { times: cut.iter().map(|&time| time + first as u32).collect(), bound };
        }
    }
}

/// The loaded vehicles on the road just before each interval, and after the last.
pub(super) fn loaded(instance: &Instance) -> Vec<i64> {
    let mut loaded = vec![0; instance.intervals + 1];
    for zone in instance.balances.chunks(instance.intervals) {
        loaded[1..].iter_mut().zip(zone).for_each(|(loaded, balance)| *loaded -= balance);
    }
    (1..loaded.len()).for_each(|interval| loaded[interval] += loaded[interval - 1]);
    loaded
}

/// The solution that needs no solver: each zone starts with all the vehicles that it will lack.
pub(super) fn without_empty_trips(instance: &Instance) -> Solution {
    let lack = |zone: &[i64]| zone.iter().rev().fold(0, |later: i64, balance| (later - balance).max(0));
    let plan =
        Plan { start: instance.balances.chunks(instance.intervals).map(lack).collect(), empty_trips: Vec::new() };
    Solution { plan, cut: BestCut::new(instance, &loaded(instance)).times, potentials: None }
}
