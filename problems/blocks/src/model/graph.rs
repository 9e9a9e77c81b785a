//! The graph that the solver sees. `compile` turns the rules into it, and nothing after that knows a rule.
//!
//! Its nodes are *activities*, and a vehicle's day is a list of them. Each depot and class of vehicle has its own
//! *layer* of the graph, with the activities that it may take on. Arcs come in three kinds:
//!
//! - A dead-head leads from an activity to every later one that it reaches between its `ready` and `latest` times.
//! - A pull-in and a pull-out join two activities through the waiting line at the layer's depot.
//! - Listed arcs are for links that no times and places describe.
//!
//! An arc between two activities also bears the time between them, and any change of route.
//!
//! A trip that may be moved has several activities, its *copies*, of which one is taken on. The one that stands for all
//! is their *original*.
//!
//! A city has hundreds of millions of dead-heads, so those are generated from the activities' ends when needed.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use umlauf_engine::{Drive, Drives};

use super::charging::Charging;
use super::instance::Rates;
use super::limits::Limits;

/// What one vehicle does from beginning to end: a trip, or several that are tied together.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Activity {
    /// A vehicle keeps to one class.
    pub class: u32,
    /// Its entry in `Graph::choices`.
    pub choices: u32,
    /// Itself, unless it is a copy of another. And the minutes by which its trips are moved.
    pub original: u32,
    pub minutes: u32,
    /// Its first route, and its last.
    pub routes: [u32; 2],
    pub from: u32,
    pub to: u32,
    /// Its place among the pull-outs. A vehicle that can get to one departure can get to all later ones with the same
    /// entry and route, and pays only the wait on top. So those form a waiting line, if waits are unlimited.
    pub entry: u32,
    /// Its row of the dead-heads, and its place among the pull-ins.
    pub exit: u32,
    /// Some arc to it is forbidden, so it is on no waiting line.
    pub is_guarded: bool,
    pub departure: i64,
    pub arrival: i64,
    /// When the vehicle may move on.
    pub ready: i64,
    /// The last departure that a dead-head may lead to.
    pub latest: i64,
}

/// A vehicle's day, as activities.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Vehicle {
    pub depot: u32,
    pub trips: Vec<u32>,
}

/// How a trip is run: as which of its copies, and from which depot.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Pick {
    pub trip: u32,
    pub depot: u32,
}

/// A depot that may take on an activity, and what that costs beyond its arcs.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Choice {
    pub depot: u32,
    pub cost: u32,
}

/// A drive from or to a depot.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Pull {
    pub seconds: u32,
    pub cost: u32,
}

/// What differs from depot to depot.
#[derive(Serialize, Deserialize)]
pub struct DepotCosts {
    /// By entry, and by exit.
    pub outward: Vec<Option<Pull>>,
    pub inward: Vec<Option<Pull>>,
    pub per_km: i64,
    pub per_vehicle: u32,
}

impl DepotCosts {
    #[inline]
    pub fn of_length(&self, metres: u32) -> i64 {
        (i64::from(metres) * self.per_km + 500) / 1000
    }
}

impl Rates {
    /// What the time from midnight to `time` costs.
    #[inline]
    pub(crate) fn clock(self, time: i64) -> i64 {
        if self.hour == 0 { 0 } else { (time * self.hour + 1800).div_euclid(3600) }
    }
}

/// By tail, unless there are none: each arc's head and its metres, in ascending order.
pub type Listed = Vec<Vec<(u32, u32)>>;

#[derive(Serialize, Deserialize)]
pub struct Graph {
    /// In order of departure. Arcs lead only to later ones.
    pub activities: Vec<Activity>,
    /// By activity, unless none has a copy: for an original, itself and its copies in ascending order.
    pub copies: Vec<Vec<u32>>,
    /// Each in order of depot.
    pub choices: Vec<Vec<Choice>>,
    pub limits: Limits,
    /// By depot.
    pub depot_costs: Arc<[DepotCosts]>,
    pub rates: Rates,
    /// The shortest wait at the depot between two activities. None if a vehicle cannot wait there.
    pub depot_stay: Option<i64>,
    /// By exit, and then by the stop reached. None if times and places mean nothing.
    pub dead_heads: Option<Arc<Drives>>,
    /// The most that `latest` is after `ready`. With no limit, departures form waiting lines.
    pub longest_reach: Option<i64>,
    pub listed: Listed,
    /// The pairs of activities that no arc joins, in ascending order.
    pub forbidden: Vec<[u32; 2]>,
    /// Whether all must be solved as one part.
    pub is_indivisible: bool,
    /// In metres.
    pub longest_drive: u32,
    /// At least what any one arc costs.
    pub dearest_link: i64,
    /// If some vehicles have batteries. The arcs are then `Passages`.
    pub charging: Option<Arc<Charging>>,
    /// Then also the same activities on `Instance::relaxed`, where no link costs more than any of its passages.
    pub relaxed: Option<Arc<Graph>>,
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

    pub fn pull_out(&self, depot: u32, activity: u32) -> Option<Pull> {
        self.depot_costs[depot as usize].outward[self.activities[activity as usize].entry as usize]
    }

    /// What it costs to begin a day with `activity`.
    pub fn start_cost(&self, depot: u32, activity: u32) -> Option<u32> {
        Some(self.pull_out(depot, activity)?.cost + self.depot_costs[depot as usize].per_vehicle)
    }

    pub fn pull_in(&self, depot: u32, activity: u32) -> Option<Pull> {
        self.depot_costs[depot as usize].inward[self.activities[activity as usize].exit as usize]
    }

    /// When a vehicle that has pulled in after `activity` may pull out again, and what it has paid.
    pub fn back_at_depot(&self, depot: u32, activity: u32) -> Option<(i64, u32)> {
        let (stay, back) = self.depot_stay.zip(self.pull_in(depot, activity))?;
        let Activity { arrival, ready, .. } = self.activities[activity as usize];
        Some((ready.max(arrival + stay) + i64::from(back.seconds), back.cost))
    }

    #[inline]
    pub fn dead_head(&self, exit: u32, stop: u32) -> Option<Drive> {
        possible(self.dead_heads.as_ref()?.get(exit, stop))
    }

    pub fn is_timetable(&self) -> bool {
        self.dead_heads.is_some()
    }

    pub fn has_stop_lines(&self) -> bool {
        self.is_timetable() && self.longest_reach.is_none()
    }

    /// What it costs a vehicle of `depot` to go straight from one activity to the next, on a drive of so many `metres`.
    #[inline]
    pub fn direct_cost(&self, depot: u32, before: &Activity, after: &Activity, metres: u32) -> i64 {
        let time = self.rates.clock(after.departure) - self.rates.clock(before.arrival);
        let change = if before.routes[1] == after.routes[0] { 0 } else { self.rates.route_change };
        self.depot_costs[depot as usize].of_length(metres) + time + change
    }

    /// The least cost at which a vehicle of `depot` gets from `first` to `second`.
    pub fn connection(&self, depot: u32, first: u32, second: u32) -> Option<i64> {
        let (before, after) = (&self.activities[first as usize], &self.activities[second as usize]);
        if first >= second || (after.is_guarded && self.forbidden.binary_search(&[first, second]).is_ok()) {
            return None;
        }
        let fits = |drive: &Drive| before.ready + i64::from(drive.seconds) <= after.departure;
        let direct =
            self.dead_head(before.exit, after.from).filter(|drive| fits(drive) && after.departure <= before.latest);
        let listed = || {
            let arcs = self.listed.get(first as usize)?;
            arcs.binary_search_by_key(&second, |&(head, _)| head).ok().map(|found| arcs[found].1)
        };
        let metres = direct.map(|drive| drive.metres).or_else(listed);
        let by_depot = self.back_at_depot(depot, first).zip(self.pull_out(depot, second));
        let by_depot = by_depot.filter(|((back, _), out)| back + i64::from(out.seconds) <= after.departure);
        let direct = metres.map(|metres| self.direct_cost(depot, before, after, metres));
        direct.into_iter().chain(by_depot.map(|((_, back), out)| i64::from(back + out.cost))).min()
    }

    /// What it costs a vehicle of `depot` from the beginning of `activities` to their end, if it can take them on.
    pub fn stretch_cost(&self, depot: u32, activities: &[u32]) -> Option<i64> {
        let own = activities.iter().map(|&activity| self.activity_cost(depot, activity).map(i64::from));
        own.chain(activities.windows(2).map(|pair| self.connection(depot, pair[0], pair[1]))).sum()
    }

    /// The same for a whole day, from the depot and back.
    pub fn day_cost(&self, depot: u32, activities: &[u32]) -> Option<i64> {
        let (out, back) = (self.start_cost(depot, *activities.first()?)?, self.pull_in(depot, *activities.last()?)?);
        Some(i64::from(out) + self.stretch_cost(depot, activities)? + i64::from(back.cost))
    }
}
