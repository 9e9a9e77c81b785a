//! The trips of single vehicles.

use serde::{Deserialize, Serialize};

/// One vehicle's trip. Its times are intervals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Leg {
    pub departure: u32,
    pub origin: u16,
    pub destination: u16,
    pub arrival: u32,
    pub is_loaded: bool,
}

/// By vehicle: its trips in order.
pub type Itineraries = Vec<Vec<Leg>>;
