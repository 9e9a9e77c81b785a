//! The fewest vehicles for zone-to-zone demand over time, in the model of Hartleb and Schmidt.
//!
//! Vehicles may be fractional, and are counted in billionths. Tables over zones and intervals are
//! laid out by zone, then interval.

mod demand;
mod exact;
mod legs;
mod network;
mod options;
mod price;
mod travel;

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use umlauf_engine::{Allowance, Decimal};

pub use demand::{Demand, ONE_VEHICLE, Rides, Shortfall, Unserved, VEHICLE_PLACES};
pub use exact::{Day, Exact, MAX_SECONDS};
pub use legs::{Itineraries, Leg};
pub(crate) use network::longest_step;
pub use network::{NO_CONNECTION, Network, dearest_path, trip_price};
pub use options::{Method, Objective, Options};
pub use price::Price;
pub use travel::{NO_WAY, Period, Travel};

/// The most trips in all. Sums of two such totals still fit in 63 bits.
pub const MAX_TRIPS: i64 = 2_000_000_000;
/// The same where each is listed.
pub const MAX_WHOLE_TRIPS: i64 = 50_000_000;
pub const MAX_ZONES: usize = Allowance::MAX_ZONES;
pub const MAX_INTERVALS: usize = 32_000;
/// The latest time of a cut that repeats.
pub const MAX_CUT: usize = 2 * MAX_INTERVALS;
/// In either model.
pub const LATEST_ARRIVAL: usize = MAX_SECONDS as usize + MAX_INTERVALS;
/// The most zones × intervals.
pub const MAX_NODES: usize = 100_000_000;

pub fn vehicles(amount: impl Into<i128>) -> Decimal {
    Decimal::new(amount, VEHICLE_PLACES)
}

/// What a result is about.
#[derive(Clone, Debug)]
pub enum Model {
    ByInterval(Instance),
    Exact(Exact),
}

impl Model {
    pub fn labels(&self) -> &[String] {
        let (Self::ByInterval(Instance { labels, .. }) | Self::Exact(Exact { labels, .. })) = self;
        labels
    }

    pub fn cost_places(&self) -> u32 {
        let (Self::ByInterval(Instance { cost_places, .. }) | Self::Exact(Exact { cost_places, .. })) = self;
        *cost_places
    }

    pub fn most_vehicles(&self) -> Option<i64> {
        let (Self::ByInterval(Instance { most_vehicles, .. }) | Self::Exact(Exact { most_vehicles, .. })) = self;
        *most_vehicles
    }

    pub fn intervals(&self) -> usize {
        match self {
            Self::ByInterval(own) => own.intervals,
            Self::Exact(own) => own.seconds(),
        }
    }

    pub fn trips(&self) -> i64 {
        match self {
            Self::ByInterval(own) => own.trips,
            Self::Exact(own) => own.day.trips.len() as i64 * ONE_VEHICLE,
        }
    }

    pub fn is_cyclic(&self) -> bool {
        matches!(self, Self::ByInterval(Instance { carried: Some(_), .. }))
    }

    /// When an empty trip that has a connection arrives.
    pub fn arrival(&self, trip: &EmptyTrip) -> u32 {
        let [origin, destination, interval] = trip.indices();
        match self {
            Self::ByInterval(own) => trip.interval + u32::from(own.network.steps(origin, destination, interval)),
            Self::Exact(own) => trip.interval + own.day.travel.way_at(trip.interval, [origin, destination]).0,
        }
    }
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
    /// For `trip_price`.
    pub fn price_spans(&self) -> [usize; 2] {
        // In a horizon that repeats, a vehicle's price may be a fraction of a trip's, which must still outweigh all costs.
        const MOVES_IN_CYCLE: usize = 1 << 16;
        [self.balances.len().max(self.carried.map_or(0, |_| MOVES_IN_CYCLE)), self.intervals]
    }

    /// With zones that are numbered from 0, and whole costs.
    pub fn of_balances(network: Network, balances: Vec<i64>) -> Self {
        Self {
            labels: (0..network.zones).map(|zone| zone.to_string()).collect(),
            cost_places: 0,
            intervals: balances.len() / network.zones,
            network: network.into(),
            balances,
            trips: 0,
            longest_loaded: 0,
            carried: None,
            most_vehicles: None,
            demand: None,
            loaded_legs: None,
        }
    }

    /// The same without those trips.
    pub(crate) fn less(&self, unserved: &[Unserved]) -> Self {
        let mut own = self.clone();
        for &Unserved { interval, origin, destination, steps, trips } in unserved {
            let (interval, arrival) = (interval as usize, interval as usize + usize::from(steps));
            own.trips -= trips;
            own.balances[usize::from(origin) * self.intervals + interval] += trips;
            if arrival < self.intervals || self.carried.is_some() {
                own.balances[usize::from(destination) * self.intervals + arrival % self.intervals] -= trips;
            }
            own.carried.iter_mut().for_each(|carried| *carried -= trips * (arrival / self.intervals) as i64);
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
    /// If the horizon repeats: how far they fall from one round to the next. They count in its parts.
    pub vehicle_price: Price,
    pub shortfall: Option<Shortfall>,
}

impl Solution {
    pub fn unserved(&self) -> &[Unserved] {
        self.shortfall.as_ref().map_or(&[], |own| &own.unserved)
    }
}

/// The fleets of a curve.
pub const CURVE_POINTS: usize = 12;

/// Evenly spaced from the `least` to the `most`, and rounded down to whole `unit`s.
pub fn curve_fleets([least, most]: [i64; 2], unit: i64) -> [i64; CURVE_POINTS] {
    let beyond = |point: usize| (i128::from(most - least) * point as i128 / (CURVE_POINTS as i128 - 1)) as i64;
    std::array::from_fn(|point| least + beyond(point) / unit * unit)
}

/// By point of a curve, from the second on: a plan and its potentials, which a stop may leave unproven or none.
/// Without the last there is none. If the horizon repeats, one more entry has potentials which prove that no fleet costs less than the last.
pub type Curve = Vec<Option<Solution>>;
