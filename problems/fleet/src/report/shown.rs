//! What the report shows.

use std::ops::Range;

use umlauf_engine::Positions;

use crate::check::{Point, Usage};
use crate::model::{Leg, Model, ONE_VEHICLE, Solution, Unserved};

pub struct Fleet<'a> {
    pub model: &'a Model,
    pub solution: &'a Solution,
    pub usage: &'a [Usage],
    pub windows: &'a [Range<usize>],
    pub positions: Option<&'a Positions>,
    pub interval_seconds: f64,
    /// Otherwise an empty trip costs its minutes.
    pub has_distances: bool,
    /// The same km or minutes of the whole demand.
    pub loaded_cost: f64,
    pub curve: Option<&'a [Point]>,
}

pub(super) fn vehicles(amount: impl Into<i128>) -> f64 {
    amount.into() as f64 / ONE_VEHICLE as f64
}

impl Fleet<'_> {
    /// `loaded_cost` without the trips that are not served.
    pub(super) fn served_cost(&self) -> f64 {
        let unserved = self.solution.unserved().iter();
        match self.model {
            Model::ByInterval(own) => {
                let cost =
                    |one: &Unserved| own.network.cost(one.origin.into(), one.destination.into(), one.interval as usize);
                let lost = unserved.map(|one| vehicles(one.trips) * cost(one) as f64).sum::<f64>();
                (self.loaded_cost - lost / 10f64.powi(own.cost_places as i32)).max(0.0)
            }
            // Only the chains' costs are left, which stand in for those of the pairs.
            Model::Exact(own) => {
                let cost = |leg: &Leg| {
                    own.day.travel.way_at(leg.departure, [leg.origin.into(), leg.destination.into()]).1 as f64
                };
                let lost = unserved.map(|one| vehicles(one.trips) * cost(&one.leg())).sum::<f64>();
                self.loaded_cost
                    * if lost > 0.0 { 1.0 - lost / own.day.trips.iter().map(cost).sum::<f64>() } else { 1.0 }
            }
        }
    }

    pub(super) fn cost_name(&self) -> &'static str {
        if self.has_distances { "Empty km" } else { "Empty minutes" }
    }
}
