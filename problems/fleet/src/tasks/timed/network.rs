//! The moves of the timed network.

use std::sync::OnceLock;

use crate::model::NO_CONNECTION;

/// Durations and costs of the moves, by origin and then destination. The diagonal is ignored.
pub struct Moves {
    pub zones: usize,
    pub(super) durations: Vec<u16>,
    pub(super) costs: Vec<i64>,
    /// The costs, scaled to 15 bits, to choose near zones quickly.
    pub(super) nearness: Vec<u16>,
    /// The largest of `nearness`.
    pub(super) farthest: u16,
    pub(super) longest: usize,
    pub(super) dearest: i64,
    pub(super) neighbours: OnceLock<Vec<Vec<u32>>>,
}

impl Moves {
    /// Zones are fewer than 2^16, durations at least 1, and costs at least 0.
    pub fn new(zones: usize, mut durations: Vec<u16>, costs: Vec<i64>) -> Self {
        assert!(zones < 1 << 16 && durations.len() == zones * zones && costs.len() == zones * zones);
        durations.iter_mut().step_by(zones + 1).for_each(|stay| *stay = NO_CONNECTION);
        let (mut longest, mut dearest) = (0, 0);
        for (&duration, &cost) in durations.iter().zip(&costs).filter(|(duration, _)| **duration != NO_CONNECTION) {
            (longest, dearest) = (longest.max(usize::from(duration)), dearest.max(cost));
        }
        let shift = (i64::BITS - dearest.leading_zeros()).saturating_sub(15);
        let nearness: Vec<u16> = costs.iter().map(|cost| (cost >> shift) as u16).collect();
        let farthest = nearness.iter().copied().max().unwrap_or(0);
        Self { zones, durations, costs, nearness, farthest, longest, dearest, neighbours: OnceLock::new() }
    }

    pub(super) fn row<'a, T>(&self, matrix: &'a [T], origin: usize) -> &'a [T] {
        &matrix[origin * self.zones..][..self.zones]
    }

    pub(super) fn duration(&self, origin: usize, destination: usize) -> usize {
        usize::from(self.durations[origin * self.zones + destination])
    }

    pub(super) fn cost(&self, origin: usize, destination: usize) -> i64 {
        self.costs[origin * self.zones + destination]
    }
}
