//! The tours, and the prices that prove their bounds.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// The station's stock changes at `time`. The handling follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stop {
    pub station: u32,
    /// Negative for vehicles that are dropped.
    pub loaded: i64,
    pub time: i64,
}

/// From the depot to the depot.
pub type Tour = Vec<Stop>;

/// Stations count in the order of their file.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Solution {
    pub tours: Vec<Tour>,
    /// On the cost, by methods that leave no prices.
    pub bound: i64,
    #[serde(default)]
    pub proof: Proof,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Aim {
    Unmet,
    /// Of the plans that leave no more unmet than the best.
    Cost,
}

/// For each aim: prices for rising numbers of carriers. Each set holds from its `least_carriers` until the next takes over.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Proof {
    pub unmet: Vec<Arc<Prices>>,
    pub cost: Vec<Arc<Prices>>,
}

/// See `check::bounds`. They count in the units of their aim.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Prices {
    pub least_carriers: u32,
    /// Of a second of the shifts, and for the cost, of a unit of `unmet`.
    pub second: f32,
    pub unmet: f32,
    /// By place, and then by the load with which a carrier leaves it: for each one, or for none and a full one.
    pub potentials: Vec<f32>,
    pub cuts: Vec<Cut>,
}

/// Carriers must leave these stations often enough for their surplus.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Cut {
    /// In order.
    pub stations: Vec<u32>,
    pub price: f32,
}
