//! Multi-depot vehicle scheduling: which vehicle from which depot runs which timetabled trips.

mod bounds;
mod instance;
mod legs;
mod parts;
mod rules;
mod solution;

pub use bounds::{Appraisal, Bounds, Gain};
pub use instance::{
    COST_PLACES, COST_UNIT, Depot, Instance, Links, MAX_COST, MAX_TRIPS, Matrix, Run, Timetable, Trip, VEHICLE_PLACES,
    VEHICLE_UNIT, Vehicle,
};
pub use legs::{Leg, LegKind};
pub use parts::{Layer, Part, Room};
pub use rules::Connection;
pub use solution::{Options, Price, Pricing, Solution};
