//! How long and how far it is from one place to another.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Drive {
    pub seconds: u32,
    pub metres: u32,
}

impl Drive {
    /// The longest drive that an input may have, which keeps sums of costs within 64 bits.
    pub const MAX_METRES: u32 = 100_000_000;
    /// Takes longer than any timetable lasts.
    pub const IMPOSSIBLE: Self = Self { seconds: u32::MAX, metres: 0 };
    pub const NONE_NEEDED: Self = Self { seconds: 0, metres: 0 };
}

/// The drives between all places, by the place left and then the one reached.
#[derive(Clone, Serialize, Deserialize)]
pub struct Drives {
    pub places: usize,
    pub all: Vec<Drive>,
}

impl Drives {
    #[inline]
    pub fn get(&self, from: u32, to: u32) -> Drive {
        self.all[from as usize * self.places + to as usize]
    }
}

/// Where places lie, for a map.
pub struct Positions {
    /// By place: east, then north.
    pub points: Vec<Option<[f64; 2]>>,
    /// Otherwise both are in one unit of length.
    pub are_degrees: bool,
}
