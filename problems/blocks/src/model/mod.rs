//! Multi-depot vehicle scheduling: which vehicle from which depot runs which timetabled trips.

mod bounds;
mod instance;
mod parts;
mod rules;
mod solution;

pub use bounds::{Bounds, DualBound, Gain};
pub use instance::{
    COST_PLACES, COST_UNIT, Depot, Instance, Links, MAX_COST, MAX_TRIPS, Matrix, Run, Timetable, Trip, VEHICLE_PLACES,
    VEHICLE_UNIT, Vehicle,
};
pub use parts::{Capacity, Layer, Part};
pub use solution::{Options, Price, Pricing, Solution};
