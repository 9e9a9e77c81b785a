//! Multi-depot vehicle scheduling: which vehicle from which depot runs which timetabled trips.

mod battery;
mod bisection;
mod bounds;
mod chains;
mod changes;
mod charging;
mod compile;
mod contraction;
mod copies;
mod graph;
mod instance;
mod limits;
mod occupancy;
mod offers;
mod parts;
mod passages;
mod periods;
mod sets;
mod shortcuts;
mod solution;

pub(crate) use battery::{BOUND_LEVELS, BOUND_SECONDS, LONGEST_CHARGE, MOST_SLOTS, SLOT};
pub use battery::{
    Battery, BatteryPrices, BatteryProof, Charge, Charger, Course, Demand, Energy, KWH, PointPrice, Way,
};
pub(crate) use bisection::least_enough;
pub use bounds::Bounds;
pub(crate) use bounds::DualBound;
pub(crate) use chains::Chains;
pub(crate) use changes::{Change, Tie, Ties, changes, improvements};
pub(crate) use compile::{Compiled, compile};
pub(crate) use graph::{Activity, Graph, Pick, Vehicle};
pub use instance::{
    Bond, COST_PLACES, COST_UNIT, Costing, Depot, Instance, Links, MAX_COST, MAX_TRIPS, Matrix, Rates, Run, Timed,
    TimedDrives, Timetable, Trip, VEHICLE_PLACES, VEHICLE_UNIT,
};
#[cfg(test)]
pub(crate) use limits::Capacity;
pub(crate) use limits::Limits;
pub use limits::{Quota, VehicleRange};
pub(crate) use occupancy::{ChargedDay, Occupancy};
pub(crate) use parts::{Layer, Part};
pub(crate) use passages::{Half, Hub, Passage, Passages};
pub(crate) use sets::Sets;
pub use solution::{Duty, Options, Price, Pricing, Solution, StartDay, moved_minutes};
