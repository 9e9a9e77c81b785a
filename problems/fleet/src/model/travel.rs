//! Empty moves to the second.

use serde::{Deserialize, Serialize};

/// The seconds of a pair that no chain connects. Sums of it and a time still fit in 32 bits.
pub const NO_WAY: u32 = 1 << 30;

/// The seconds from `start` until `end` have the travel of one skim.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Period {
    pub start: u32,
    pub end: u32,
    pub skim: usize,
}

/// Its matrices are by skim, and laid out by origin and then destination. Inside a zone they are zero.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Travel {
    pub zones: usize,
    pub seconds: Vec<Vec<u32>>,
    pub costs: Vec<Vec<i64>>,
    /// In order, from second 0 until after the last trip leaves.
    pub periods: Vec<Period>,
}

impl Travel {
    #[inline]
    pub fn seconds_from(&self, skim: usize, origin: usize) -> &[u32] {
        &self.seconds[skim][origin * self.zones..][..self.zones]
    }

    /// The seconds and the cost.
    #[inline]
    pub fn way(&self, skim: usize, [origin, destination]: [usize; 2]) -> (u32, i64) {
        let pair = origin * self.zones + destination;
        (self.seconds[skim][pair], self.costs[skim][pair])
    }

    /// Those that end after `second`.
    #[inline]
    pub fn periods_from(&self, second: u32) -> &[Period] {
        &self.periods[self.periods.partition_point(|own| own.end <= second)..]
    }

    /// Of a move that leaves at a `second` of the day.
    pub fn way_at(&self, second: u32, ends: [usize; 2]) -> (u32, i64) {
        self.periods_from(second).first().map_or((NO_WAY, 0), |period| self.way(period.skim, ends))
    }

    pub fn dearest(&self) -> i64 {
        self.costs.iter().flatten().copied().fold(0, i64::max)
    }
}
