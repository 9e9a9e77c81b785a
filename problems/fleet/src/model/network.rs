//! Travel between zones, which may change with the time of day.

use std::ops::Range;

use serde::{Deserialize, Serialize};

/// The travel time of a pair without a connection.
pub const NO_CONNECTION: u16 = u16::MAX;

/// A *skim* is the travel of some period. Its matrices are laid out by origin and then destination.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Network {
    pub zones: usize,
    /// By skim: travel times in intervals (δ), which are at least 1, and 1 inside a zone.
    pub steps: Vec<Vec<u16>>,
    /// By skim, or once for all: the cost of one vehicle's empty trip; 0 inside a zone and without a connection.
    pub costs: Vec<Vec<i64>>,
    /// By interval: the skim of the trips that leave in it. The first skim serves those beyond.
    pub schedule: Vec<u16>,
}

impl Network {
    #[inline]
    pub fn skim(&self, interval: usize) -> usize {
        self.schedule.get(interval).map_or(0, |&skim| skim.into())
    }

    /// Takes the first of `intervals` off them, with those that follow it in the same skim.
    #[inline]
    pub fn take_period(&self, intervals: &mut Range<usize>) -> Option<(usize, Range<usize>)> {
        let first = intervals.next()?;
        let skim = self.skim(first);
        let change = intervals.clone().take(self.schedule.len()).find(|&interval| self.skim(interval) != skim);
        intervals.start = change.unwrap_or(intervals.end);
        Some((skim, first..intervals.start))
    }

    #[inline]
    pub fn steps_from(&self, skim: usize, origin: usize) -> &[u16] {
        &self.steps[skim][origin * self.zones..][..self.zones]
    }

    #[inline]
    pub fn costs_from(&self, skim: usize, origin: usize) -> &[i64] {
        &self.costs.get(skim).unwrap_or(&self.costs[0])[origin * self.zones..][..self.zones]
    }

    /// For a trip that leaves in `interval`.
    #[inline]
    pub fn steps(&self, origin: usize, destination: usize, interval: usize) -> u16 {
        self.steps[self.skim(interval)][origin * self.zones + destination]
    }

    #[inline]
    pub fn cost(&self, origin: usize, destination: usize, interval: usize) -> i64 {
        self.costs_from(self.skim(interval), origin)[destination]
    }

    /// The longest travel time of a connected pair.
    pub fn longest_step(&self) -> usize {
        longest_step(&self.steps)
    }

    pub fn dearest(&self) -> i64 {
        self.costs.iter().map(|costs| costs.iter().copied().fold(0, i64::max)).fold(0, i64::max)
    }
}

pub(crate) fn longest_step(skims: &[Vec<u16>]) -> usize {
    // One more wraps `NO_CONNECTION` round to zero.
    let longest = |steps: &Vec<u16>| steps.iter().fold(2, |longest, steps| steps.wrapping_add(1).max(longest));
    skims.iter().map(longest).max().map_or(1, |longest| usize::from(longest - 1))
}

/// No path through so many `nodes` costs more, if no move costs more than `dearest`. None unless sums of a few such
/// paths fit in 64 bits.
pub fn dearest_path(dearest: i64, nodes: usize) -> Option<i64> {
    Some(dearest.saturating_mul(nodes as i64 + 2)).filter(|&cost| cost < i64::MAX / 4)
}

/// Above twice any path of so many `moves`. None unless the price of so many `trips` can be added up too.
pub fn trip_price(dearest: i64, [moves, trips]: [usize; 2]) -> Option<i64> {
    dearest_path(dearest, moves).map(|path| 2 * path + 1).filter(|&own| dearest_path(own, 64 * trips).is_some())
}
