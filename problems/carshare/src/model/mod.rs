//! Electric car sharing: each customer gets one of several routes, and each car a duty of trips and
//! charging stops (Sperr's thesis on routing autonomous vehicles with multi-leg cover constraints).
//!
//! Times are seconds since the first midnight. Charge is a whole number too, so no sum is rounded. In a
//! `Part` it counts from the reserve.

mod calendar;
mod drives;
mod duty;
mod instance;
mod part;
mod proof;
mod roads;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub use calendar::{Calendar, Span};
pub use drives::Drives;
pub use instance::{Battery, Instance, Route, Run, Trip, Vehicle};
pub use part::{Choice, Duty, Leg, Part, Plan};
pub use proof::{Proof, TripPrices};
pub use roads::{ANYWHERE, Car, Link, Roads};

/// A trip, and the place where its car charges on the way there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Service {
    pub charger: Option<u32>,
    /// When it charges, if not for its whole stay.
    #[serde(default)]
    pub session: Option<Span>,
    pub trip: u32,
}

/// Vehicles, trips and places count in the order in which the files name them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Solution {
    /// By vehicle.
    pub duties: Vec<Vec<Service>>,
    /// What the solver has found. `proof` may prove more, or less.
    pub bound: i64,
    /// Solutions that the release has stored have none.
    #[serde(default)]
    pub proof: Option<Arc<Proof>>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Options {
    pub method: Method,
    /// Where the successive heuristic splits the day; if empty, it makes parts of equal size.
    pub split_at_seconds: Vec<i64>,
    pub gap: f64,
    pub seed: u64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    #[default]
    Auto,
    Milp,
    ByCustomer,
    ByTime,
    Repair,
    BranchAndPrice,
}
