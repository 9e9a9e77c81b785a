//! What a solve is asked for, and what it gives.

use serde::{Deserialize, Serialize};

/// A trip, and the place where its car charges on the way there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Service {
    pub charger: Option<u32>,
    pub trip: u32,
}

/// Vehicles, trips and places count in the order in which the files name them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Solution {
    /// By vehicle.
    pub duties: Vec<Vec<Service>>,
    pub bound: i64,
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
