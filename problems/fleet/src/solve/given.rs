//! Fleets other than the least: one that the user gives, or those of a curve.
//!
//! Vehicles may stand all day, so a fleet of at most some size is one of exactly that size.

use umlauf_engine::tasks::Engine;
use umlauf_engine::{Halt, JobError, unless_stopped};

use super::cheapest;
use super::cuts::Cuts;
use super::steady::{Shape, only_output};
use super::windows::padded;
use crate::model::{CURVE_POINTS, Curve, Instance, Objective, Plan, Solution, curve_fleets};
use crate::tasks::{Goal, Task, Tasks, trip_price};

/// `least` solves for the least fleet.
pub fn solve(
    instance: &Instance,
    engine: &Engine<Tasks>,
    fleet: i64,
    least: impl Fn(Objective) -> Result<Solution, JobError>,
) -> Result<Solution, JobError> {
    let first = least(if instance.demand.is_some() { Objective::Empty } else { Objective::Vehicles })?;
    if fleet < first.plan.fleet() {
        engine.go_on()?;
        return most_served(instance, engine, fleet, first);
    } else if engine.go_on().is_err() {
        return Ok(first);
    }
    engine.control.phase("least empty travel");
    let task = Larger::new(instance).task(&first.plan, fleet);
    let Solution { plan, potentials, .. } =
        unless_stopped(only_output(engine.submit_all([task])))?.flatten().unwrap_or_default();
    let plan = if plan.start.is_empty() { first.plan } else { Plan::around(instance, plan.empty_trips) };
    Ok(Solution { plan, potentials, ..first })
}

/// Without the demand's cells, it returns the solution for the `least` fleet.
fn most_served(instance: &Instance, engine: &Engine<Tasks>, fleet: i64, least: Solution) -> Result<Solution, JobError> {
    let Some(demand) = instance.demand.clone() else { return Ok(least) };
    if trip_price(instance.network.dearest(), instance.balances.len(), instance.intervals).is_none() {
        return Err(cheapest::too_large(instance));
    }
    engine.control.phase("most served");
    let goal = Goal::MostServed { demand, start: least.plan, fleet };
    let found = engine.run_one(Task { first: 0, balances: instance.balances.clone(), goal })?;
    if found.plan.start.is_empty() { Err(JobError::Stopped) } else { Ok(Solution { cut: least.cut, ..found }) }
}

/// The points after that of the `least` fleet, side by side.
pub fn curve(instance: &Instance, engine: &Engine<Tasks>, least: &Solution) -> Result<Curve, Halt> {
    engine.go_on()?;
    engine.control.phase("curve");
    let last = engine.run_one(Task { first: 0, balances: instance.balances.clone(), goal: Goal::FewestForNothing })?;
    engine.go_on()?;
    let (larger, fleets) = (Larger::new(instance), curve_fleets([least.plan.fleet(), last.plan.fleet()]));
    let queue = engine.submit_all(fleets[1..CURVE_POINTS - 1].iter().map(|&fleet| larger.task(&least.plan, fleet)));
    let point = |output: Option<Solution>| {
        let own = output.filter(|own| !own.plan.start.is_empty() && own.potentials.is_some())?;
        Some(Solution { plan: Plan::around(instance, own.plan.empty_trips), ..own })
    };
    Ok(queue.answered()?.into_iter().map(point).chain([Some(last)]).collect())
}

struct Larger<'a> {
    instance: &'a Instance,
    suits_guess: bool,
}

impl<'a> Larger<'a> {
    fn new(instance: &'a Instance) -> Self {
        Self { instance, suits_guess: Shape::of(instance, &Cuts::new(instance)).suits_guess }
    }

    /// `plan` has no more than that `fleet`.
    fn task(&self, plan: &Plan, fleet: i64) -> Task {
        let goal = if self.suits_guess {
            Goal::Given(fleet)
        } else {
            Goal::Cheapest(padded(plan.clone(), fleet - plan.fleet()))
        };
        Task { first: 0, balances: self.instance.balances.clone(), goal }
    }
}
