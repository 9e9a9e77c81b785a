//! The instance.

use serde::{Deserialize, Serialize};
use umlauf_engine::CostUnit;

pub const UNREACHABLE: u32 = u32::MAX;

#[derive(Serialize, Deserialize)]
pub struct Instance {
    pub cities: Vec<String>,
    /// In periods, by the city left and then the one reached.
    pub distances: Vec<u32>,
    pub orders: Vec<Order>,
    pub truck_ids: Vec<String>,
    pub trucks: Vec<Truck>,
    pub now: u32,
    /// The periods after the present one that are planned for, and those of them whose orders are known.
    pub horizon: u32,
    pub revealed: u32,
    pub longest_move: u32,
    /// For each period.
    pub move_cost: i64,
    pub wait_cost: i64,
    pub unit: CostUnit,
}

#[derive(Serialize, Deserialize)]
pub struct Order {
    pub id: String,
    pub origin: u32,
    pub destination: u32,
    pub period: u32,
    /// The period in which its truck is free again.
    pub arrival: u32,
    /// For the whole trip.
    pub gain: i64,
    pub probability: f64,
    /// The probability that the policies are told.
    pub forecast: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Truck {
    pub city: u32,
    pub available: u32,
}

impl Instance {
    pub fn distance(&self, from: u32, to: u32) -> u32 {
        if from == to { 0 } else { self.distances[from as usize * self.cities.len() + to as usize] }
    }

    /// The period after the last order's.
    pub fn end(&self) -> u32 {
        self.orders.iter().map(|order| order.period).fold(self.now, u32::max) + 1
    }
}

/// A truck sets out for an order: loaded if the order is due, and otherwise empty, to be there just in time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Action {
    pub period: u32,
    pub truck: u32,
    pub order: u32,
}

/// The orders that come true, in order of their periods.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Scenario {
    pub orders: Vec<u32>,
    /// From this period on, an order's gain counts times its forecast.
    pub discounted_from: Option<u32>,
}

impl Scenario {
    pub fn weight(&self, order: &Order) -> f64 {
        if self.discounted_from.is_some_and(|first| order.period >= first) { order.forecast } else { 1.0 }
    }
}

/// By truck: the orders that it takes, in order.
pub type Plan = Vec<Vec<u32>>;
