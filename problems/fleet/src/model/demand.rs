//! The demand cell by cell, and the part of it that a fleet which is too small leaves unserved.

use serde::{Deserialize, Serialize};

use super::legs::Leg;
use super::price::Price;

/// Decimal places of a number of vehicles or trips.
pub const VEHICLE_PLACES: u32 = 9;
pub const ONE_VEHICLE: i64 = 10i64.pow(VEHICLE_PLACES);

/// The trips from one origin in one interval that have the same end.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Rides {
    pub destination: u16,
    pub steps: u16,
    pub amount: i64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Demand {
    /// Each in order of destination and steps, with amounts above zero. Intervals in a row often share one.
    pub lists: Vec<Vec<Rides>>,
    /// By zone and then interval: the list of those that leave there.
    pub rows: Vec<u32>,
}

impl Demand {
    pub fn row(&self, node: usize) -> &[Rides] {
        &self.lists[self.rows[node] as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Unserved {
    pub interval: u32,
    pub origin: u16,
    pub destination: u16,
    pub steps: u16,
    pub trips: i64,
}

impl Unserved {
    /// So many trips like that `leg`.
    pub(crate) fn of(Leg { departure, origin, destination, arrival, .. }: Leg, count: usize) -> Self {
        let (steps, trips) = ((arrival - departure) as u16, count as i64 * ONE_VEHICLE);
        Self { interval: departure, origin, destination, steps, trips }
    }

    /// One of them.
    pub(crate) fn leg(&self) -> Leg {
        let Self { interval: departure, origin, destination, steps, .. } = *self;
        Leg { departure, origin, destination, arrival: departure + u32::from(steps), is_loaded: true }
    }
}

/// What a solution has if its fleet is too small.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shortfall {
    /// In order.
    pub unserved: Vec<Unserved>,
    /// The trips that one more vehicle at each zone and interval would serve, which bounds those that are served.
    pub worths: Vec<i64>,
    /// If the horizon repeats: how far they fall from one round to the next. They count in its parts.
    pub vehicle_worth: Price,
    /// What the potentials count for a trip that is not served.
    pub trip_price: i64,
}
