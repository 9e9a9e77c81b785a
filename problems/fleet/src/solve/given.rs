//! Fleets other than the least: one that the user gives, or those of a curve.
//!
//! Vehicles may stand all day, so a fleet of at most some size is one of exactly that size.

use umlauf_engine::tasks::Engine;
use umlauf_engine::{Halt, JobError};

use super::cuts::Cuts;
use super::lone::run_alone;
use super::steady::Shape;
use super::windows::padded;
use super::{cheapest, cyclic};
use crate::model::{CURVE_POINTS, Curve, Instance, Plan, Solution, curve_fleets, trip_price};
use crate::tasks::short::{Short, is_far_short};
use crate::tasks::{Goal, Task, Tasks};

/// Without a good guess, so many points of a curve follow each other, each from the plan of the one before.
const CHAIN: usize = 5;

fn task(instance: &Instance, goal: Goal) -> Task {
    Task { first: 0, balances: instance.balances.clone(), goal }
}

/// With just the vehicles that it needs. None if a stop has left it without a plan.
fn completed(instance: &Instance, output: Solution) -> Option<Solution> {
    let has_plan = if instance.carried.is_some() { output.potentials.is_some() } else { !output.plan.start.is_empty() };
    has_plan.then(|| Solution { plan: Plan::around(instance, output.plan.empty_trips), ..output })
}

/// For a `fleet` that is at least that of `least`.
pub fn larger(instance: &Instance, engine: &Engine<Tasks>, fleet: i64, least: Solution) -> Result<Solution, JobError> {
    if engine.go_on().is_err() || (instance.carried.is_some() && cyclic::fleet(instance, &least.plan) == fleet.into()) {
        return Ok(least);
    }
    engine.control.phase("least empty travel");
    let mut output = run_alone(engine, Larger::new(instance).task(&least.plan, fleet))?;
    let bounding = output.potentials.clone().filter(|_| instance.carried.is_none());
    output.cut.clone_from(&least.cut);
    Ok(completed(instance, output).unwrap_or(Solution { potentials: bounding.or(least.potentials), ..least }))
}

pub fn most_served(instance: &Instance, engine: &Engine<Tasks>, least: Solution) -> Result<Solution, JobError> {
    let Instance { network, cost_places, carried, .. } = instance;
    let (demand, fleet) = instance.demand.clone().zip(instance.most_vehicles).expect("a short fleet has its demand");
    let dearest = network.dearest();
    let short = Short {
        demand,
        trip_price: trip_price(dearest, instance.price_spans())
            .ok_or_else(|| cheapest::too_large(dearest, *cost_places))?,
        is_far: is_far_short(fleet.into(), cyclic::fleet(instance, &least.plan)),
    };
    // The fewer moves there are to mend, the quicker is the first sample.
    let least =
        if carried.is_some() || short.is_far { least } else { larger(instance, engine, least.plan.fleet(), least)? };
    engine.control.phase("most served");
    let goal = match *carried {
        Some(carried) => Goal::GivenInCycle { short: Some(short), start: least.plan, fleet, carried },
        None => Goal::MostServed { short, start: least.plan, fleet },
    };
    let found = Some(run_alone(engine, task(instance, goal))?)
        .filter(|own| own.shortfall.is_some())
        .ok_or(JobError::Stopped)?;
    let plan = Plan::around(&instance.less(found.unserved()), found.plan.empty_trips);
    Ok(Solution { plan, cut: least.cut, ..found })
}

/// The points after that of the `least` fleet, side by side.
pub fn curve(instance: &Instance, engine: &Engine<Tasks>, least: &Solution) -> Result<Curve, Halt> {
    engine.go_on()?;
    engine.control.phase("curve");
    let in_cycle = |has_price| Goal::CheapestCycle { start: least.plan.clone(), has_price };
    let goals =
        if instance.carried.is_some() { vec![in_cycle(true), in_cycle(false)] } else { vec![Goal::FewestForNothing] };
    let ends = engine.run(goals.into_iter().map(|goal| task(instance, goal)))?;
    engine.go_on()?;
    let ends =
        Option::<Vec<_>>::from_iter(ends.into_iter().map(|own| completed(instance, own))).ok_or(Halt::Stopped)?;
    let fleets = curve_fleets([least, &ends[0]].map(|own| cyclic::fleet(instance, &own.plan) as i64), 1);
    let larger = Larger::new(instance);
    let inner = &fleets[1..CURVE_POINTS - 1];
    let length = if larger.suits_guess { 1 } else { CHAIN };
    let mut points = Curve::from_iter(inner.iter().map(|_| None));
    for wave in (0..length).take_while(|_| engine.go_on().is_ok()) {
        let places = (wave..inner.len()).step_by(length);
        let start = |place: usize| points[place - wave..place].iter().flatten().last().unwrap_or(least);
        let tasks = Vec::from_iter(places.clone().map(|place| larger.task(&start(place).plan, inner[place])));
        for (place, output) in places.zip(engine.submit_all(tasks).answered()?) {
            points[place] = output.filter(|own| own.potentials.is_some()).and_then(|own| completed(instance, own));
        }
    }
    Ok(points.into_iter().chain(ends.into_iter().map(Some)).collect())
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
        let goal = match self.instance.carried {
            Some(carried) => Goal::GivenInCycle { short: None, start: plan.clone(), fleet, carried },
            None if self.suits_guess => Goal::Given(fleet),
            None => Goal::Cheapest(padded(plan.clone(), fleet - plan.fleet())),
        };
        task(self.instance, goal)
    }
}
