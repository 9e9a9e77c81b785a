//! The timed network, its supplies, and a flow in it.

use std::sync::OnceLock;

/// The duration of a move that does not exist.
pub const NO_MOVE: u16 = u16::MAX;

/// The most periods that a problem may have.
pub const MAX_PERIODS: usize = 32_000;

/// Durations and costs of the moves, by origin and then destination. The diagonal is ignored.
pub struct Moves {
    pub(super) places: usize,
    pub(super) durations: Vec<u16>,
    pub(super) costs: Vec<i64>,
    /// The costs, scaled to 15 bits, to choose near places quickly.
    pub(super) nearness: Vec<u16>,
    /// The largest of `nearness`.
    pub(super) farthest: u16,
    pub(super) longest: usize,
    pub(super) dearest: i64,
    pub(super) neighbours: OnceLock<Vec<Vec<u32>>>,
}

impl Moves {
    /// Places are fewer than 2^16, durations at least 1, and costs at least 0.
    pub fn new(places: usize, mut durations: Vec<u16>, costs: Vec<i64>) -> Self {
        assert!(places < 1 << 16 && durations.len() == places * places && costs.len() == places * places);
        durations.iter_mut().step_by(places + 1).for_each(|stay| *stay = NO_MOVE);
        let (mut longest, mut dearest) = (0, 0);
        for (&duration, &cost) in durations.iter().zip(&costs).filter(|(duration, _)| **duration != NO_MOVE) {
            (longest, dearest) = (longest.max(usize::from(duration)), dearest.max(cost));
        }
        let shift = (i64::BITS - dearest.leading_zeros()).saturating_sub(15);
        let nearness: Vec<u16> = costs.iter().map(|cost| (cost >> shift) as u16).collect();
        let farthest = nearness.iter().copied().max().unwrap_or(0);
        Self { places, durations, costs, nearness, farthest, longest, dearest, neighbours: OnceLock::new() }
    }

    pub fn places(&self) -> usize {
        self.places
    }

    pub(super) fn row<'a, T>(&self, matrix: &'a [T], origin: usize) -> &'a [T] {
        &matrix[origin * self.places..][..self.places]
    }

    pub(super) fn duration(&self, origin: usize, destination: usize) -> usize {
        usize::from(self.durations[origin * self.places + destination])
    }

    pub(super) fn cost(&self, origin: usize, destination: usize) -> i64 {
        self.costs[origin * self.places + destination]
    }
}

/// What each node supplies (positive) or demands (negative), by place and then period.
#[derive(Clone, Copy)]
pub struct Supplies<'a> {
    pub periods: usize,
    pub amounts: &'a [i64],
}

/// Flow on one move.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Shipment {
    pub period: u32,
    pub origin: u32,
    pub destination: u32,
    pub amount: i64,
}

/// A flow. What waits follows from the rest.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Flow {
    /// By place: what enters before the first period.
    pub start: Vec<i64>,
    pub shipments: Vec<Shipment>,
}
