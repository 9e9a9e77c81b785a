//! A horizon that repeats.
//!
//! The fewest vehicles are those that cross the best cut, which repeats too. All cross it loaded, so the *round* from that cut
//! to its next copy is a flow problem by itself, which no vehicle enters or leaves.
//!
//! Method: the first cut is the quietest moment. While its round lacks vehicles, that round's own minimum cut is a better one. This is
//! steepest ascent on the dual, and mostly ends with the second. The round's cheapest flow is then the horizon's.

use umlauf_engine::JobError;
use umlauf_engine::tasks::Engine;

use super::cuts::Cuts;
use super::lone::run_alone;
use super::spans;
use super::steady::Shape;
use crate::model::{
    EmptyTrip, Instance, MAX_INTERVALS, MAX_NODES, MAX_TRIPS, ONE_VEHICLE, Plan, Price, Solution, vehicles,
};
use crate::tasks::{Goal, MaximumFlow, Side, Task, Tasks};

/// A stop leaves no solution before the fleet is proven.
pub fn solve(instance: &Instance, engine: &Engine<Tasks>, wants_cost: bool) -> Result<Solution, JobError> {
    let cuts = Cuts::new(instance);
    let Shape { has_long_peak, suits_guess, .. } = Shape::of(instance, &cuts);
    let quietest = (0..instance.intervals).min_by_key(|&interval| cuts.loaded[interval]).unwrap_or(0);
    engine.control.phase("rounds");
    let mut round = Round::new(instance, vec![quietest; instance.labels.len()])?;
    let plan = loop {
        engine.go_on()?;
        let Solution { plan, cut, .. } = engine.run_one(round.task(Goal::Fewest(MaximumFlow::exact(has_long_peak))))?;
        if plan.fleet() == 0 {
            break plan;
        }
        round = round.next(&cut)?;
    };
    let mut cheapest = Solution::default();
    if wants_cost && engine.go_on().is_ok() {
        engine.control.phase("least empty travel");
        let goal = match suits_guess {
            true => Goal::Side { side: round.side(), guess: run_alone(engine, round.task(Goal::Guess))?.potentials },
            false => Goal::Cheapest(plan.clone()),
        };
        cheapest = run_alone(engine, round.task(goal))?;
    }
    let plan = round.wrapped_plan(if cheapest.plan.start.is_empty() { plan } else { cheapest.plan });
    let (potentials, vehicle_price) = cheapest.potentials.and_then(|own| round.wrapped_potentials(&own)).unzip();
    let cut = round.cut.iter().map(|&time| time as u32).collect();
    Ok(Solution { plan, cut, potentials, vehicle_price: Price::whole(vehicle_price.unwrap_or(0)), shortfall: None })
}

/// If the horizon repeats, it counts the vehicles that are on the road as that begins.
pub fn fleet(Instance { network, intervals, carried, .. }: &Instance, plan: &Plan) -> i128 {
    let of_trip = |trip: &EmptyTrip| {
        let [origin, destination, interval] = trip.indices();
        let rounds = (interval + usize::from(network.steps(origin, destination, interval))) / intervals;
        i128::from(trip.vehicles) * rounds as i128
    };
    i128::from(plan.fleet())
        + carried.map_or(0, |own| i128::from(own) + plan.empty_trips.iter().map(of_trip).sum::<i128>())
}

/// The ways back can take many rounds, and a vehicle for each.
pub fn check_size(instance: &Instance, plan: &Plan) -> Result<(), JobError> {
    match instance.carried.map(|_| fleet(instance, plan)).filter(|&own| own > (MAX_TRIPS * ONE_VEHICLE).into()) {
        Some(own) => Err(JobError::BadInput(format!(
            "--cyclic: {} vehicles are more than the limit of {MAX_TRIPS}",
            vehicles(own)
        ))),
        None => Ok(()),
    }
}

struct Round<'a> {
    instance: &'a Instance,
    /// By zone. The `first` of its times lies within the horizon.
    cut: Vec<usize>,
    first: usize,
    /// The intervals from there until the last zone's round is over.
    length: usize,
}

impl<'a> Round<'a> {
    fn new(instance: &'a Instance, mut cut: Vec<usize>) -> Result<Self, JobError> {
        let [first, last] = [cut.iter().min(), cut.iter().max()].map(|time| time.copied().unwrap_or(0));
        cut.iter_mut().for_each(|time| *time -= first - first % instance.intervals);
        let length = last - first + instance.intervals;
        if length > MAX_INTERVALS || length * cut.len() > MAX_NODES {
            return Err(JobError::BadInput(format!(
                "--cyclic: a round and the ways back take {length} intervals, which is beyond the limits\n  give a longer --interval"
            )));
        }
        Ok(Self { instance, cut, first: first % instance.intervals, length })
    }

    /// From the `cut` of its task.
    fn next(&self, cut: &[u32]) -> Result<Self, JobError> {
        let within =
            |(&new, &old): (&u32, &usize)| (self.first + new as usize).clamp(old, old + self.instance.intervals);
        Self::new(self.instance, cut.iter().zip(&self.cut).map(within).collect())
    }

    fn task(&self, goal: Goal) -> Task {
        let (Instance { intervals, .. }, mut balances) = (self.instance, vec![0; self.cut.len() * self.length]);
        let rows = balances.chunks_mut(self.length).zip(self.instance.balances.chunks(*intervals));
        for ((row, own), &time) in rows.zip(&self.cut) {
            let row = &mut row[time - self.first..][..*intervals];
            row.copy_from_slice(own);
            row.rotate_left(time % intervals);
        }
        Task { first: self.first, balances, goal }
    }

    fn side(&self) -> Side {
        Side { cut: self.cut.iter().map(|&time| (time - self.first) as u32).collect(), is_before: false }
    }

    fn wrapped_plan(&self, Plan { mut empty_trips, .. }: Plan) -> Plan {
        for EmptyTrip { interval, .. } in &mut empty_trips {
            *interval = ((self.first + *interval as usize) % self.instance.intervals) as u32;
        }
        spans::merge(&mut empty_trips);
        Plan::around(self.instance, empty_trips)
    }

    /// With the price of a vehicle, at which no move into the next round pays. None if they are too large.
    fn wrapped_potentials(&self, table: &[i64]) -> Option<(Vec<i64>, i64)> {
        let intervals = self.instance.intervals;
        let rows = || {
            table.chunks(self.length).zip(&self.cut).map(|(row, &time)| (&row[time - self.first..][..intervals], time))
        };
        let lowest = rows().map(|(row, _)| row[intervals - 1]).min()?;
        let price = rows().map(|(row, _)| row[0]).max()? - lowest;
        let wrapped = rows().flat_map(|(row, time)| {
            (0..intervals).map(move |interval| {
                let rounds = time.saturating_sub(interval).div_ceil(intervals);
                let own = row[interval + rounds * intervals - time] - lowest;
                price.checked_mul(rounds as i64)?.checked_add(own).filter(|&sum| sum < i64::MAX / 4)
            })
        });
        Some((wrapped.collect::<Option<_>>()?, price))
    }
}
