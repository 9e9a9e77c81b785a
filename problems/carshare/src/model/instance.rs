//! The instance.

use serde::{Deserialize, Serialize};
use umlauf_engine::{CostUnit, Drives, common_divisor};

#[derive(Serialize, Deserialize)]
pub struct Instance {
    pub places: Vec<String>,
    pub drives: Drives,
    /// The places that have one.
    pub chargers: Vec<u32>,
    pub vehicles: Vec<Vehicle>,
    pub customers: Vec<String>,
    pub routes: Vec<Route>,
    pub trips: Vec<Trip>,
    pub battery: Battery,
    pub vehicle_cost: i64,
    pub metre_cost: i64,
    pub unit: CostUnit,
}

#[derive(Serialize, Deserialize)]
pub struct Vehicle {
    pub id: String,
    pub place: u32,
    pub available: i64,
    pub charge: i64,
}

#[derive(Serialize, Deserialize)]
pub struct Route {
    pub id: String,
    pub customer: u32,
    pub cost: i64,
    /// In order of time.
    pub trips: Vec<u32>,
}

#[derive(Serialize, Deserialize)]
pub struct Trip {
    pub id: String,
    pub route: u32,
    pub run: Run,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Run {
    pub from: u32,
    pub to: u32,
    pub start: i64,
    pub end: i64,
    pub metres: i64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Battery {
    pub full: i64,
    pub per_metre: i64,
    pub per_second: i64,
}

impl Battery {
    /// Both figures are at least 1. A full battery has a multiple of 10,000 units.
    pub fn new(range_metres: i64, charge_seconds: i64) -> Self {
        let least = range_metres / common_divisor([range_metres, charge_seconds]) * charge_seconds;
        let full = least * (10_000 / common_divisor([least, 10_000]));
        Self { full, per_metre: full / range_metres, per_second: full / charge_seconds }
    }

    /// What a drive takes; more than any battery holds if it is beyond the range.
    #[inline]
    pub fn used(self, metres: i64) -> i64 {
        metres.saturating_mul(self.per_metre).min(2 * self.full)
    }

    /// What charging gives; enough for any two drives if it lasts long.
    #[inline]
    pub fn gained(self, seconds: i64) -> i64 {
        seconds.saturating_mul(self.per_second).min(2 * self.full)
    }
}
