//! Trip records at their own times: the minimum fleet problem of Vazifeh et al. (2018), with the least empty travel.
//!
//! An interval is a second. Between two trips a vehicle waits for any time, and makes at most one empty move.
//! A *table* of potentials has one for the departure of each trip.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::demand::{ONE_VEHICLE, Unserved};
use super::legs::Leg;
use super::travel::Travel;

/// No trip leaves later.
pub const MAX_SECONDS: u32 = 10 * 86_400;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Day {
    pub travel: Travel,
    /// In order of origin, departure, destination and arrival. Each takes at least a second.
    pub trips: Vec<Leg>,
}

#[derive(Clone, Debug)]
pub struct Exact {
    pub labels: Vec<String>,
    pub day: Arc<Day>,
    pub cost_places: u32,
    pub most_vehicles: Option<i64>,
}

impl Exact {
    /// For `trip_price`. A vehicle that serves over 64 times 64 trips may overflow its task, which then fails.
    pub fn price_spans(&self) -> [usize; 2] {
        [self.day.trips.len(), 64]
    }

    /// Until after the last trip leaves.
    pub fn seconds(&self) -> usize {
        self.day.travel.periods.last().map_or(0, |own| own.end as usize)
    }

    /// Its trips in their order, but for those that are `unserved`.
    pub fn served(&self, unserved: &[Unserved]) -> Vec<Leg> {
        let mut left_out = FxHashMap::from_iter(unserved.iter().map(|own| (own.leg(), own.trips / ONE_VEHICLE)));
        let is_served =
            |trip: &Leg| left_out.get_mut(trip).is_none_or(|count| std::mem::replace(count, *count - 1) <= 0);
        self.day.trips.iter().copied().filter(is_served).collect()
    }

    /// The trips that leave from each zone.
    pub fn departures(&self) -> impl Iterator<Item = Range<usize>> {
        let first = |zone: usize| self.day.trips.partition_point(|trip| usize::from(trip.origin) < zone);
        (0..self.labels.len()).map(move |zone| first(zone)..first(zone + 1))
    }
}
