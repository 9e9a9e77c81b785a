//! The price of a vehicle in a horizon that repeats.

use serde::{Deserialize, Serialize};

/// A fraction, since a cycle that saves some cost may take several vehicles.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Price {
    pub units: i64,
    pub parts: i64,
}

impl Price {
    pub const MAX_PARTS: i64 = 1 << 20;

    pub fn whole(units: i64) -> Self {
        Self { units, parts: 1 }
    }
}

impl Default for Price {
    fn default() -> Self {
        Self::whole(0)
    }
}
