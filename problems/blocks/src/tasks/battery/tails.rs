//! Cyclic exchanges of tails among some vehicles, which may borrow energy at a price.
//!
//! A time *cuts* each day into a head and a tail, either of which may be empty. Forward labels say what a head costs for each
//! level that it leaves, and backward labels what a tail costs for each that it needs. So one link joins any two, and
//! the best of all ways to deal the tails is an assignment problem. A *sweep* solves that for cut after cut.
//!
//! Labels see the points as they were when their day last changed. So each cycle of an assignment has its charges planned
//! anew, and is made only if it still gains.

use std::cell::OnceCell;
use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;
use umlauf_engine::Stop;

use super::assignment::{RULED_OUT, assign};
use super::itinerary::Planner;
use super::labelling::{Label, Labels};
use super::messages::{Draft, Sweep};
use super::supply::Supply;
use crate::model::{COST_UNIT, ChargedDay, Graph, Occupancy};

/// The seconds from cut to cut. Any two vehicles can swap their tails at one, unless a trip is shorter.
const STEP: i64 = 1200;

/// A timetable that is longer than so many steps has longer ones.
const MOST_CUTS: i64 = 200;

/// The trips on both sides of a cut.
type Link = (Option<u32>, Option<u32>);

struct Bus {
    /// It has no trips while the vehicle is spare.
    day: ChargedDay,
    /// With its own points free.
    supply: OnceCell<Supply>,
    heads: OnceCell<Labels>,
    /// These two are by depot. The second is its first trip from which on all may be run from there.
    tails: Vec<OnceCell<Labels>>,
    allowed: Vec<usize>,
}

/// What some vehicles are to run instead.
#[derive(Default)]
struct Change {
    days: Vec<(usize, Vec<u32>)>,
    /// What it may lose.
    tolerance: i64,
}

struct Fleet<'a> {
    graph: &'a Graph,
    task: &'a Sweep,
    /// By depot.
    planners: Vec<Planner<'a>>,
    buses: Vec<Bus>,
    occupancy: Occupancy,
    /// No fewer vehicles may be in use.
    fewest: usize,
}

/// It returns what it has once the stop comes.
pub fn sweep(graph: &Graph, task: &Sweep, stop: &Stop) -> Draft {
    let planners = (0..graph.depot_costs.len() as u32).map(|depot| Planner::new(graph.passages(depot))).collect();
    let fewest = task.days.len().saturating_sub(task.savings);
    let mut fleet = Fleet { graph, task, planners, buses: Vec::new(), occupancy: task.occupancy.clone(), fewest };
    let days = task.days.iter().cloned().chain(task.spares.iter().map(|&depot| idle(depot)));
    fleet.buses = days.map(|day| fleet.bus(day)).collect();
    for (number, day) in task.days.iter().enumerate().take_while(|_| !stop.is_due()) {
        fleet.make(Change { days: vec![(number, day.trips.clone())], tolerance: 0 });
    }
    for time in cut_times(graph, task).into_iter().take_while(|_| !stop.is_due()) {
        Cut::new(&fleet, time).best_changes().into_iter().for_each(|change| fleet.make(change));
    }
    let days = fleet.buses.into_iter().map(|bus| bus.day).filter(|day| !day.trips.is_empty());
    Draft { days: days.collect(), left_out: Vec::new() }
}

fn idle(depot: u32) -> ChargedDay {
    ChargedDay { depot, trips: Vec::new(), ways: Vec::new(), cost: 0, lack: 0 }
}

fn cut_times(graph: &Graph, Sweep { days, seed, .. }: &Sweep) -> Vec<i64> {
    let departures = || days.iter().flat_map(|day| &day.trips).map(|&trip| graph.activities[trip as usize].departure);
    let [first, last] = [departures().min(), departures().max()].map(Option::unwrap_or_default);
    let (step, mut random) = (STEP.max((last - first) / MOST_CUTS), fastrand::Rng::with_seed(*seed));
    let mut times = Vec::from_iter((first - random.i64(0..step)..=last + step).step_by(step as usize));
    if random.bool() {
        times.reverse();
    }
    times
}

impl Fleet<'_> {
    fn bus(&self, day: ChargedDay) -> Bus {
        let allowed = |depot: u32| {
            let is_barred = |&trip: &u32| self.graph.activity_cost(depot, trip).is_none();
            day.trips.iter().rposition(is_barred).map_or(0, |last| last + 1)
        };
        let allowed = (0..self.planners.len() as u32).map(allowed).collect();
        let tails = self.planners.iter().map(|_| OnceCell::new()).collect();
        Bus { day, supply: OnceCell::new(), heads: OnceCell::new(), tails, allowed }
    }

    fn supply<'b>(&self, bus: &'b Bus) -> &'b Supply {
        bus.supply.get_or_init(|| {
            let mut occupancy = self.occupancy.clone();
            occupancy.release(&bus.day);
            self.task.penalties.supply(&occupancy)
        })
    }

    /// It counts a vehicle that is spare as a gain, and no other.
    fn worth(&self, day: &ChargedDay) -> i64 {
        if day.trips.is_empty() { -self.task.penalties.vehicle } else { self.task.penalties.of_day(day) }
    }

    /// The same for one link throughout the sweep.
    fn noise(&self, link: Link) -> i64 {
        let random = || fastrand::Rng::with_seed(FxBuildHasher.hash_one((link, self.task.seed)));
        if self.task.noise == 0 { 0 } else { random().i64(0..self.task.noise) }
    }

    fn make(&mut self, Change { days, tolerance }: Change) {
        let mut occupancy = self.occupancy.clone();
        days.iter().for_each(|&(number, _)| occupancy.release(&self.buses[number].day));
        let mut in_use = self.buses.iter().filter(|bus| !bus.day.trips.is_empty()).count();
        let (mut loss, mut planned) = (0, Vec::new());
        for (number, trips) in days {
            let old = &self.buses[number].day;
            let new = match trips.is_empty() {
                true => Ok(idle(old.depot)),
                false => self.planners[old.depot as usize].day(&self.task.penalties.supply(&occupancy), &trips),
            };
            let Ok(new) = new else { return };
            occupancy.take(&new);
            loss += self.worth(&new) - self.worth(old);
            in_use = in_use + usize::from(old.trips.is_empty()) - usize::from(trips.is_empty());
            planned.push((number, new));
        }
        if loss < tolerance && in_use >= self.fewest {
            self.occupancy = occupancy;
            planned.into_iter().for_each(|(number, day)| self.buses[number] = self.bus(day));
        }
    }
}

/// Its rows are the heads of the vehicles, which keep their depots, and its columns their tails.
struct Cut<'a> {
    fleet: &'a Fleet<'a>,
    /// These two are by vehicle: the trips of its head, and its link.
    lengths: Vec<usize>,
    links: Vec<Link>,
    may_save: bool,
}

impl<'a> Cut<'a> {
    fn new(fleet: &'a Fleet, time: i64) -> Self {
        let is_early = |&trip: &u32| fleet.graph.activities[trip as usize].departure < time;
        let lengths = Vec::from_iter(fleet.buses.iter().map(|bus| bus.day.trips.partition_point(is_early)));
        let link = |(bus, &length): (&Bus, &usize)| {
            let (head, tail) = bus.day.trips.split_at(length);
            (head.last().copied(), tail.first().copied())
        };
        let links = Vec::from_iter(fleet.buses.iter().zip(&lengths).map(link));
        let may_save = links.iter().filter(|&&link| link != (None, None)).count() > fleet.fewest;
        Self { fleet, lengths, links, may_save }
    }

    fn link(&self, row: usize, column: usize) -> Link {
        (self.links[row].0, self.links[column].1)
    }

    fn planner(&self, row: usize) -> &Planner<'a> {
        &self.fleet.planners[self.fleet.buses[row].day.depot as usize]
    }

    /// Those of the head, and those of the tail at the head's depot.
    fn labels(&self, row: usize, column: usize) -> [&[Label]; 2] {
        let (Self { fleet, lengths, .. }, planner) = (self, self.planner(row));
        let (head, tail) = (&fleet.buses[row], &fleet.buses[column]);
        let forward = head.heads.get_or_init(|| planner.labels::<true>(fleet.supply(head), &head.day.trips));
        let backward = &tail.tails[head.day.depot as usize];
        let backward = backward.get_or_init(|| planner.labels::<false>(fleet.supply(tail), &tail.day.trips));
        let last = lengths[row].checked_sub(1).unwrap_or(head.day.trips.len());
        [forward.of(last as u32), backward.of(lengths[column] as u32)]
    }

    /// The least that a pair can cost. None if it is ruled out.
    fn bound(&self, row: usize, column: usize) -> Option<i64> {
        let (fleet @ Fleet { graph, buses, .. }, depot) = (self.fleet, self.fleet.buses[row].day.depot);
        let [(own_last, own_first), (other_last, other_first)] = [self.links[row], self.links[column]];
        // To swap two heads or two tails that are empty changes nothing.
        let is_idle = own_last.or(other_last).is_none() || own_first.or(other_first).is_none();
        if is_idle || self.lengths[column] < buses[column].allowed[depot as usize] {
            return None;
        }
        let (class, relaxed) = (|trip: u32| graph.activities[trip as usize].class, graph.relaxed.as_ref()?);
        let cost = match self.link(row, column) {
            (Some(last), Some(first)) if class(last) != class(first) => return None,
            (Some(last), Some(first)) => self.planner(row).passages.least_cost(last, first)?,
            (Some(last), None) => relaxed.pull_in(depot, last)?.cost.into(),
            (None, Some(first)) => relaxed.start_cost(depot, first)?.into(),
            (None, None) => return self.may_save.then_some(-fleet.task.penalties.vehicle),
        };
        let [heads, tails] = self.labels(row, column);
        Some(heads.last()?.cost + cost * COST_UNIT + tails.last()?.cost)
    }

    /// The link may use the points of either vehicle.
    fn cost(&self, row: usize, column: usize) -> Option<i64> {
        let (fleet, link) = (self.fleet, self.link(row, column));
        if link == (None, None) {
            return self.bound(row, column);
        }
        let (head, tail) = (&fleet.buses[row], &fleet.buses[column]);
        let has_point = tail.day.ways.get(self.lengths[column]).is_some_and(|way| way.charge.is_some());
        let join = |bus| self.planner(row).join(fleet.supply(bus), self.labels(row, column), link);
        [head].into_iter().chain(has_point.then_some(tail)).filter_map(join).min()
    }

    /// The cycles of the best assignment, those that gain most first.
    fn best_changes(&self) -> Vec<Change> {
        let (fleet, size) = (self.fleet, self.links.len());
        let noise = |row, column| fleet.noise(self.link(row, column));
        let noisy = |cost: Option<i64>, row, column| cost.map_or(RULED_OUT, |cost| cost + noise(row, column));
        // Of equal assignments, it keeps the one that there is.
        let bound = |row: usize, column| match row == column {
            true => fleet.worth(&fleet.buses[row].day) + noise(row, row) - COST_UNIT,
            false => noisy(self.bound(row, column), row, column),
        };
        let bounds = (0..size).flat_map(|row| (0..size).map(move |column| bound(row, column))).collect();
        let mut pairs = assign(size, bounds, |row, column| noisy(self.cost(row, column), row, column));
        let mut changes = Vec::new();
        for first in 0..size {
            let (mut row, mut change, mut loss) = (first, Change::default(), 0);
            while pairs[row].0 != row {
                let (column, cost) = std::mem::replace(&mut pairs[row], (row, 0));
                let [head, tail] = [row, column].map(|own| fleet.buses[own].day.trips.split_at(self.lengths[own]));
                change.days.push((row, [head.0, tail.1].concat()));
                change.tolerance += noise(row, row) - noise(row, column);
                loss += cost - bound(row, row);
                row = column;
            }
            changes.extend((!change.days.is_empty()).then_some((loss, change)));
        }
        changes.sort_by_key(|&(loss, _)| loss);
        changes.into_iter().map(|(_, change)| change).collect()
    }
}
