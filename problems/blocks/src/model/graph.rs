//! The graph that the solver sees. `compile` turns the rules into it, and nothing after that knows a rule.
//!
//! Its nodes are *activities*, and a vehicle's day is a list of them. Each depot and class of vehicle has its own
//! *layer* of the graph, with the activities that it may take on. Arcs come in three kinds:
//!
//! - A dead-head leads from an activity to every later one that it reaches between its `ready` and `latest` times.
//! - A pull-in and a pull-out join two activities through the waiting line at the layer's depot.
//! - Listed arcs are for links that no times and places describe.
//!
//! A city has hundreds of millions of the first kind, so those are generated from the activities' ends when needed.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use umlauf_engine::{Drive, Drives};

/// What one vehicle does from beginning to end: a trip, or several that are tied together.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Activity {
    /// A vehicle keeps to one class.
    pub class: u32,
    /// Its entry in `Graph::choices`.
    pub choices: u32,
    pub from: u32,
    pub to: u32,
    pub departure: i64,
    /// When the vehicle may move on.
    pub ready: i64,
    /// The last departure that a dead-head may lead to.
    pub latest: i64,
}

/// A depot that may take on an activity, and what that costs beyond its arcs.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Choice {
    pub depot: u32,
    pub cost: u32,
}

/// The drives between a depot and every place.
#[derive(Serialize, Deserialize)]
pub struct Pulls {
    pub outward: Vec<Drive>,
    pub inward: Vec<Drive>,
}

/// How many vehicles a depot may give.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Capacity {
    pub depot: u32,
    pub least: u32,
    pub most: Option<u32>,
}

impl Capacity {
    pub fn unlimited(depot: u32) -> Self {
        Self { depot, least: 0, most: None }
    }

    pub fn is_limited(self) -> bool {
        self != Self::unlimited(self.depot)
    }

    /// The limits for a relaxation. A minimum of none has no price, so it is no limit.
    pub fn range(self) -> [f64; 2] {
        [if self.least > 0 { self.least.into() } else { f64::NEG_INFINITY }, self.most.map_or(f64::INFINITY, f64::from)]
    }

    /// How many it may give besides `vehicles`, which is negative if those are too many.
    pub fn room(self, vehicles: u32) -> i64 {
        self.most.map_or(i64::MAX, |most| i64::from(most) - i64::from(vehicles))
    }

    /// How far `vehicles` are beyond the limits.
    pub fn breach(self, vehicles: u32) -> u32 {
        self.least.saturating_sub(vehicles).max(self.most.map_or(0, |most| vehicles.saturating_sub(most)))
    }
}

/// A drive's length is its cost.
#[derive(Serialize, Deserialize)]
pub struct Graph {
    /// Arcs lead only to later ones. Those of an instance are numbered like its trips.
    pub activities: Vec<Activity>,
    /// Each in order of depot.
    pub choices: Vec<Vec<Choice>>,
    /// By depot.
    pub capacities: Vec<Capacity>,
    pub pulls: Arc<[Pulls]>,
    /// Whether a vehicle can wait at its depot between two activities.
    pub has_depot_lines: bool,
    /// None if times and places mean nothing.
    pub dead_heads: Option<Arc<Drives>>,
    /// The most that `latest` is after `ready`. With no limit, the departures at a stop form a waiting line.
    pub longest_reach: Option<i64>,
    /// By tail, unless there are none: each arc's head and cost, in ascending order.
    pub listed: Vec<Vec<(u32, u32)>>,
    /// At least what any one arc costs.
    pub dearest_link: i64,
}

fn possible(drive: Drive) -> Option<Drive> {
    Some(drive).filter(|drive| *drive != Drive::IMPOSSIBLE)
}

impl Graph {
    pub fn choices(&self, activity: u32) -> &[Choice] {
        &self.choices[self.activities[activity as usize].choices as usize]
    }

    /// The depots that may take on `activity`, in ascending order.
    pub fn depots(&self, activity: u32) -> impl Iterator<Item = u32> + Clone {
        self.choices(activity).iter().map(|choice| choice.depot)
    }

    /// None if `depot` may not take it on.
    pub fn activity_cost(&self, depot: u32, activity: u32) -> Option<u32> {
        let choices = self.choices(activity);
        choices.binary_search_by_key(&depot, |choice| choice.depot).ok().map(|found| choices[found].cost)
    }

    pub fn pull_out(&self, depot: u32, activity: u32) -> Option<Drive> {
        possible(self.pulls[depot as usize].outward[self.activities[activity as usize].from as usize])
    }

    pub fn pull_in(&self, depot: u32, activity: u32) -> Option<Drive> {
        possible(self.pulls[depot as usize].inward[self.activities[activity as usize].to as usize])
    }

    #[inline]
    pub fn dead_head(&self, from: u32, to: u32) -> Option<Drive> {
        possible(self.dead_heads.as_ref()?.get(from, to))
    }

    pub fn has_stop_lines(&self) -> bool {
        self.dead_heads.is_some() && self.longest_reach.is_none()
    }

    /// The least cost at which a vehicle of `depot` gets from `first` to `second`.
    pub fn connection(&self, depot: u32, first: u32, second: u32) -> Option<i64> {
        let (before, after) = (&self.activities[first as usize], &self.activities[second as usize]);
        let spare = after.departure - before.ready;
        let direct = self.dead_head(before.to, after.from);
        let direct = direct.filter(|drive| i64::from(drive.seconds) <= spare && after.departure <= before.latest);
        let by_depot = self
            .pull_in(depot, first)
            .zip(self.pull_out(depot, second))
            .filter(|(back, out)| self.has_depot_lines && i64::from(back.seconds) + i64::from(out.seconds) <= spare);
        let listed = self
            .listed
            .get(first as usize)
            .and_then(|arcs| arcs.binary_search_by_key(&second, |&(head, _)| head).ok().map(|found| arcs[found].1));
        let costs = [direct.map(|drive| drive.metres), by_depot.map(|(back, out)| back.metres + out.metres), listed];
        costs.into_iter().flatten().min().map(i64::from).filter(|_| first < second)
    }

    /// What it costs a vehicle of `depot` from the beginning of `activities` to their end, if it can take them on.
    pub fn stretch_cost(&self, depot: u32, activities: &[u32]) -> Option<i64> {
        let own = activities.iter().map(|&activity| self.activity_cost(depot, activity).map(i64::from));
        own.chain(activities.windows(2).map(|pair| self.connection(depot, pair[0], pair[1]))).sum()
    }

    /// The same for a whole day, from the depot and back.
    pub fn day_cost(&self, depot: u32, activities: &[u32]) -> Option<i64> {
        let (out, back) = (self.pull_out(depot, *activities.first()?)?, self.pull_in(depot, *activities.last()?)?);
        Some(i64::from(out.metres) + self.stretch_cost(depot, activities)? + i64::from(back.metres))
    }
}
