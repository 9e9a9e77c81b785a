//! The fewest vehicles for zone-to-zone demand over time, in the model of Hartleb and Schmidt.
//!
//! Vehicles may be fractional, and are counted in billionths. Tables over zones and intervals are
//! laid out by zone, then interval.

mod demand;
mod network;

use std::sync::Arc;

use clap::{Args, value_parser};
use serde::{Deserialize, Serialize};
use umlauf_engine::{Allowance, Decimal};
use umlauf_problem::arguments::choice;

pub use demand::{Demand, Rides, Shortfall, Unserved};
pub(crate) use network::longest_step;
pub use network::{NO_CONNECTION, Network, dearest_path};

/// Decimal places of a number of vehicles or trips.
pub const VEHICLE_PLACES: u32 = 9;
pub const ONE_VEHICLE: i64 = 10i64.pow(VEHICLE_PLACES);

/// The most trips in all. Sums of two such totals still fit in 63 bits.
pub const MAX_TRIPS: i64 = 2_000_000_000;
/// The same where each is listed.
pub const MAX_WHOLE_TRIPS: i64 = 50_000_000;
pub const MAX_ZONES: usize = Allowance::MAX_ZONES;
pub const MAX_INTERVALS: usize = 32_000;
/// The latest time of a cut that repeats.
pub const MAX_CUT: usize = 2 * MAX_INTERVALS;
/// The most zones × intervals.
pub const MAX_NODES: usize = 100_000_000;

pub fn vehicles(amount: impl Into<i128>) -> Decimal {
    Decimal::new(amount, VEHICLE_PLACES)
}

#[derive(Clone, Debug)]
pub struct Instance {
    pub labels: Vec<String>,
    pub network: Arc<Network>,
    /// Decimal places of the network's costs.
    pub cost_places: u32,
    pub intervals: usize,
    /// Loaded arrivals minus loaded departures. Nothing else about the demand matters.
    pub balances: Vec<i64>,
    pub trips: i64,
    /// In intervals. It may take longer than an empty trip, by its own arrival or by a dwell time.
    pub longest_loaded: usize,
    /// If the horizon repeats: the loaded vehicles that are on the road as it begins. Their arrivals are in the balances.
    pub carried: Option<i64>,
    /// With this, the aim is the least cost with at most so many.
    pub most_vehicles: Option<i64>,
    /// It is needed only if those are too few.
    pub demand: Option<Arc<Demand>>,
    /// If the demand is whole and each vehicle is to have its day: every loaded trip, in order.
    pub loaded_legs: Option<Vec<Leg>>,
}

impl Instance {
    /// The same without those trips.
    pub(crate) fn less(&self, unserved: &[Unserved]) -> Self {
        let mut own = self.clone();
        for &Unserved { interval, origin, destination, steps, trips } in unserved {
            let (interval, arrival) = (interval as usize, interval as usize + usize::from(steps));
            own.trips -= trips;
            own.balances[usize::from(origin) * self.intervals + interval] += trips;
            if arrival < self.intervals {
                own.balances[usize::from(destination) * self.intervals + arrival] -= trips;
            }
        }
        own
    }

    /// The balances with these trips too.
    pub(crate) fn changes(&self, empty_trips: &[EmptyTrip]) -> Vec<i64> {
        let (Self { network, intervals, .. }, mut changes) = (self, self.balances.clone());
        for trip in empty_trips {
            let [origin, destination, interval] = trip.indices();
            let arrival = interval + usize::from(network.steps(origin, destination, interval));
            changes[origin * intervals + interval] -= trip.vehicles;
            if arrival < *intervals || self.carried.is_some() {
                changes[destination * intervals + arrival % intervals] += trip.vehicles;
            }
        }
        changes
    }
}

/// One vehicle's trip. Its times are intervals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Leg {
    pub departure: u32,
    pub origin: u16,
    pub destination: u16,
    pub arrival: u32,
    pub is_loaded: bool,
}

/// By vehicle: its trips in order.
pub type Itineraries = Vec<Vec<Leg>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct EmptyTrip {
    pub interval: u32,
    pub origin: u32,
    pub destination: u32,
    pub vehicles: i64,
}

impl EmptyTrip {
    /// The origin, the destination and the interval.
    pub fn indices(&self) -> [usize; 3] {
        [self.origin, self.destination, self.interval].map(|index| index as usize)
    }
}

/// What the vehicles do besides serving the demand. Waiting follows from it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Plan {
    /// By zone: the vehicles there before the first interval.
    pub start: Vec<i64>,
    pub empty_trips: Vec<EmptyTrip>,
}

impl Plan {
    /// Each zone starts with all the vehicles that it will lack.
    pub fn without_empty_trips(instance: &Instance) -> Self {
        Self::only_waiting(instance.balances.chunks(instance.intervals))
    }

    /// The same for any balances, of which each of `zones` has a row.
    pub(crate) fn only_waiting<'a>(zones: impl Iterator<Item = &'a [i64]>) -> Self {
        let lack = |zone: &[i64]| zone.iter().rev().fold(0, |later: i64, change| (later - change).max(0));
        Self { start: zones.map(lack).collect(), empty_trips: Vec::new() }
    }

    /// With just the vehicles that these trips and the demand need.
    pub(crate) fn around(instance: &Instance, empty_trips: Vec<EmptyTrip>) -> Self {
        let changes = instance.changes(&empty_trips);
        Self { empty_trips, ..Self::only_waiting(changes.chunks(instance.intervals)) }
    }

    /// If the horizon repeats, more may be on the road.
    pub fn fleet(&self) -> i64 {
        self.start.iter().sum()
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Solution {
    pub plan: Plan,
    /// By zone: its time (τ) in the cut that bounds the fleet, from 0 to the number of intervals. If the horizon repeats, so
    /// does the cut, whose times may then lie in a later round.
    pub cut: Vec<u32>,
    /// The worth of one more vehicle at each zone and interval, which bounds the cost.
    pub potentials: Option<Vec<i64>>,
    /// If the horizon repeats: how far they fall from one round to the next.
    pub vehicle_price: i64,
    pub shortfall: Option<Shortfall>,
}

/// The fleets of a curve.
pub const CURVE_POINTS: usize = 12;

/// Evenly spaced from the `least` to the `most`.
pub fn curve_fleets([least, most]: [i64; 2]) -> [i64; CURVE_POINTS] {
    std::array::from_fn(|point| least + (i128::from(most - least) * point as i128 / (CURVE_POINTS as i128 - 1)) as i64)
}

/// By point of a curve, from the second on: a plan and its potentials, which a stop may leave unproven or none.
/// Without the last there is none.
pub type Curve = Vec<Option<Solution>>;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Objective {
    /// The fewest vehicles.
    Vehicles,
    /// The fewest vehicles, then the least empty travel.
    #[default]
    Empty,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    /// Overlapping windows in parallel, then their seams in parallel.
    #[default]
    Windows,
    /// Overlapping windows, one after another.
    Rolling,
    /// One solve of the whole horizon.
    Whole,
}

#[derive(Args, Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[group(skip)]
pub struct Options {
    /// The fewest vehicles, or those and then the least empty travel
    #[arg(long, default_value = "empty", value_parser = choice::<Objective>(&["vehicles", "empty"]))]
    pub objective: Objective,
    /// Overlapping windows in parallel, the same one after another, or the whole horizon at once
    #[arg(long, default_value = "windows", value_parser = choice::<Method>(&["windows", "rolling", "whole"]))]
    pub method: Method,
    /// Intervals in a window [default: about four overlaps]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    pub window: Option<u32>,
    /// Intervals that two windows share [default: twice the longest travel time, less one]
    #[arg(long, value_name = "N")]
    pub overlap: Option<u32>,
    /// Accept a shorter overlap, which may cost vehicles
    #[arg(long)]
    pub allow_short_overlap: bool,
}
