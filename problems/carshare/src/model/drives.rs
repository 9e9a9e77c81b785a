//! The drives that a car may make: from where it becomes free or charges, to where a trip begins or a charger is.

use serde::{Deserialize, Serialize};
use umlauf_engine::{Drive, common_divisor};

/// The first row and the first column are impossible, and stand for all other places.
#[derive(Default, Serialize, Deserialize)]
pub struct Drives {
    /// By place: where its row begins, and its column.
    pub rows: Vec<u32>,
    pub columns: Vec<u32>,
    pub all: Vec<Drive>,
}

impl Drives {
    #[inline]
    pub fn get(&self, from: u32, to: u32) -> Drive {
        self.all[self.rows[from as usize] as usize + self.columns[to as usize] as usize]
    }

    /// The greatest divisor of all lengths.
    pub fn common_metres(&self) -> i64 {
        common_divisor(self.all.iter().map(|own| own.metres.into()))
    }
}
