//! Batteries and chargers, and how a vehicle gets from one trip to the next where those matter.

use serde::{Deserialize, Serialize};

/// In joules, so that whole watts and seconds need no rounding.
pub type Energy = i64;

pub const KWH: Energy = 3_600_000;

/// The points of a charger have a price for each *slot* of so many seconds, which count from midnight.
pub const SLOT: i64 = 600;

/// Later ones have no price, so that each begins at a time of at most three digits of hours.
pub const MOST_SLOTS: i64 = 1000 * 3600 / SLOT;

/// Charging on the way from or to the depot begins or ends within so many seconds of the day's trips.
pub const LONGEST_CHARGE: i64 = 2 * 86_400;

/// A bound tells so many charges after one trip apart. Where there are more, it rounds them up to so many levels.
pub const BOUND_LEVELS: i64 = 256;

/// And it rounds a time at a charger that has a price to so many seconds: up for the energy, and down for the price.
pub const BOUND_SECONDS: i64 = 60;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Battery {
    pub capacity: Energy,
    pub reserve: Energy,
    pub per_km: Energy,
    /// From each charge on, the most watts that it takes. The first is from none, and the last from below `capacity`.
    /// Only the last may have no watts.
    /// Where charging passes from one step to the next, what is left of it is rounded down to a joule.
    pub curve: Vec<(Energy, i64)>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Charger {
    pub place: u32,
    pub watts: i64,
    /// The most vehicles that it serves at once.
    pub points: Option<u32>,
    /// The seconds for which a point is held before any energy flows.
    pub setup: i64,
}

/// What a trip takes from a battery.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Demand {
    Energy(Energy),
    Metres(u32),
}

/// Whether a vehicle passes its depot between two trips, and where it charges if it does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Course {
    Direct,
    AtDepot,
    /// These two always have a charger.
    BeforeDepot,
    AfterDepot,
}

/// A point is held from `start`, for the set-up and then for charging at full power, until `end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Charge {
    pub charger: u32,
    pub start: i64,
    pub end: i64,
}

/// How a vehicle gets to a trip, or home after its last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Way {
    pub course: Course,
    pub charge: Option<Charge>,
}

/// What it costs to hold a point of `charger` for all of a slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct PointPrice {
    pub charger: u32,
    pub slot: i64,
    pub price: i64,
}

/// Prices that prove a bound by the best day that a battery allows.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct BatteryPrices {
    /// By trip.
    pub trips: Vec<i64>,
    /// Above zero, and in order of charger and slot.
    pub points: Vec<PointPrice>,
}

/// As in `Price`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct BatteryProof {
    pub vehicles: Option<BatteryPrices>,
    pub cost: Option<BatteryPrices>,
    pub minutes: Option<BatteryPrices>,
}
