//! The instance.

use serde::{Deserialize, Serialize};
use umlauf_engine::{CostUnit, common_divisor};

use super::drives::Drives;

#[derive(Serialize, Deserialize)]
pub struct Instance {
    pub places: Vec<String>,
    pub drives: Drives,
    /// The places that have one.
    pub chargers: Vec<u32>,
    /// By place: the cars that can charge there at once, unless all can.
    pub points: Vec<Option<u32>>,
    pub vehicles: Vec<Vehicle>,
    pub customers: Vec<String>,
    pub routes: Vec<Route>,
    pub trips: Vec<Trip>,
    /// The longest range first.
    pub batteries: Vec<Battery>,
    /// The least seconds between two customers in one car.
    pub buffer: i64,
    pub reject_cost: Option<i64>,
    pub vehicle_cost: i64,
    pub metre_cost: i64,
    pub unit: CostUnit,
}

impl Instance {
    pub fn customer(&self, trip: usize) -> u32 {
        self.routes[self.trips[trip].route as usize].customer
    }
}

#[derive(Serialize, Deserialize)]
pub struct Vehicle {
    pub id: String,
    pub place: u32,
    pub available: i64,
    pub charge: i64,
    pub battery: u32,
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
    pub reserve: i64,
    pub per_metre: i64,
    pub per_second: i64,
}

impl Battery {
    /// One for each range, in one unit. The metres and the seconds are at least 1, and `reserve` is a share. A full battery has a
    /// multiple of 10,000 units.
    pub fn all(ranges: &[i64], charge_seconds: i64, reserve: f64) -> Vec<Self> {
        let divisor = common_divisor(ranges.iter().copied().chain([charge_seconds]));
        let least = |range: i64| range / divisor * charge_seconds;
        let factor = 10_000 / common_divisor(ranges.iter().copied().map(least).chain([10_000]));
        let battery = |&range: &i64| {
            let full = least(range) * factor;
            let reserve = full / 10_000 * (1e4 * reserve).round() as i64;
            Self { full, reserve, per_metre: full / range, per_second: full / charge_seconds }
        };
        ranges.iter().map(battery).collect()
    }

    /// The most charge above the reserve.
    #[inline]
    pub fn top(self) -> i64 {
        self.full - self.reserve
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
