//! What a solve is asked for, and what it gives.

use serde::{Deserialize, Serialize};

use super::battery::{BatteryProof, Way};
use super::bounds::Bounds;
use super::instance::Timed;

/// The day of one vehicle.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Duty {
    pub depot: u32,
    pub trips: Vec<Timed>,
    /// To each trip, and then home. Without them it takes the cheapest connections.
    pub ways: Vec<Way>,
}

impl Duty {
    pub fn new(depot: u32, trips: Vec<Timed>) -> Self {
        Self { depot, trips, ways: Vec::new() }
    }
}

/// By how many minutes all their trips are moved.
pub fn moved_minutes(duties: &[Duty]) -> i64 {
    duties.iter().flat_map(|duty| &duty.trips).map(|own| i64::from(own.minutes.unsigned_abs())).sum()
}

/// The prices of one trip. Any prices prove bounds; see `DualBound`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Price {
    pub vehicles: i64,
    pub cost: i64,
    /// In thousandths, where moved minutes go before the cost.
    pub minutes: i64,
}

#[derive(Clone, Default)]
pub struct Solution {
    pub vehicles: Vec<Duty>,
    /// By trip.
    pub prices: Vec<Price>,
    /// What branch-and-bound proved, if that is more than the prices do. Like those, it leaves out the trips' own time.
    pub searched: Option<Bounds>,
    /// Where moved minutes go before the cost: what each counts in the prices in cost, and the least that
    /// branch-and-bound has proved of them.
    pub minute_price: i64,
    pub searched_minutes: i64,
    /// With batteries, `prices` are those of `Instance::relaxed`, and these may prove more.
    pub with_batteries: BatteryProof,
    /// The fewest that were found for the same trips if no vehicle has one.
    pub vehicles_without_batteries: Option<usize>,
}

/// What is left of a vehicle's day in an earlier plan. It need not keep the rules.
#[derive(Clone)]
pub struct StartDay {
    pub depot: Option<u32>,
    pub trips: Vec<Timed>,
    /// As in `Duty`.
    pub ways: Vec<Way>,
}

impl StartDay {
    pub(crate) fn all_of(duties: &[Duty]) -> Vec<Self> {
        duties
            .iter()
            .map(|duty| Self { depot: Some(duty.depot), trips: duty.trips.clone(), ways: duty.ways.clone() })
            .collect()
    }
}

/// How the restricted LP finds its columns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Pricing {
    /// Starts from the first-order method's prices, and goes on as `Lagrangean`.
    #[default]
    Guided,
    /// The links of both Lagrangean relaxations' solutions, and those with negative reduced cost.
    Lagrangean,
    ReducedCost,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Options {
    /// Stop once vehicles and cost each exceed their bound by at most this share of it.
    pub gap: f64,
    pub seed: u64,
    pub pricing: Pricing,
}
