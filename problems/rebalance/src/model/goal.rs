//! What is to be done at a station. All figures count the vehicles that carriers take from it, less those that they leave.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Goal {
    /// The least and the most that bring it into its range.
    pub wanted: [i64; 2],
    /// The same for all that keeps it there or brings it nearer, within its capacity.
    pub allowed: [i64; 2],
    /// What each vehicle outside the range adds to `unmet`.
    pub priority: i64,
}

impl Goal {
    /// The station has `room` for so many more.
    pub fn new(wanted: [i64; 2], room: i64, priority: i64) -> Self {
        Self { wanted, allowed: [wanted[0].clamp(-room, 0), wanted[1].max(0)], priority }
    }

    /// The least that brings it as near as can be.
    pub fn surplus(&self) -> i64 {
        0.clamp(self.wanted[0], self.wanted[1]).clamp(self.allowed[0], self.allowed[1])
    }

    /// From its range.
    #[inline]
    pub fn distance(&self, taken: i64) -> i64 {
        (self.wanted[0] - taken).max(taken - self.wanted[1]).max(0)
    }

    #[inline]
    pub fn unmet(&self, taken: i64) -> i64 {
        self.priority * self.distance(taken)
    }

    #[inline]
    pub fn allows(&self, taken: i64) -> bool {
        (self.allowed[0]..=self.allowed[1]).contains(&taken)
    }

    pub fn has_work(&self) -> bool {
        self.allowed != [0; 2]
    }

    /// The part of `allowed` that leaves no more than `unmet`.
    pub fn within(&self, unmet: i64) -> [i64; 2] {
        let Some(distance) = unmet.checked_div(self.priority) else { return self.allowed };
        let ends = [self.wanted[0].saturating_sub(distance), self.wanted[1].saturating_add(distance)];
        ends.map(|own| own.clamp(self.allowed[0], self.allowed[1]))
    }
}
