//! Sizes a fleet: the fewest vehicles by windows, and then the least empty travel.

mod cheapest;
mod cuts;
mod cyclic;
pub mod exact;
mod given;
mod itineraries;
mod layout;
mod lone;
mod rolling;
mod seams;
pub(crate) mod sides;
mod spans;
mod steady;
mod way_back;
mod windows;

use std::cmp::min_by_key;

use umlauf_engine::tasks::{Engine, Executor};
use umlauf_engine::{Control, JobError, unless_stopped};

use crate::model::{Curve, Instance, Method, Objective, Options, Plan, Price, Solution};
use crate::tasks::{Input, Tasks};
use cuts::Cuts;
pub use itineraries::itineraries;
pub use layout::Layout;
use seams::Seams;
use steady::Shape;
pub use way_back::no_way_back;

/// Returns the best solution found before `control` says stop, and the windows that it used. If the horizon repeats,
/// `no_way_back` must have found nothing. For a given fleet that is too small it is one with the fewest vehicles.
pub fn solve(
    instance: &Instance,
    options: &Options,
    executor: &dyn Executor,
    control: &Control,
) -> Result<(Solution, Layout), JobError> {
    let (engine, wants_cost) = (&engine(instance, executor, control), options.objective == Objective::Empty);
    if wants_cost {
        cheapest::check_range(instance)?;
    }
    let layout = Layout::choose(instance, options, control).map_err(JobError::BadInput)?;
    let in_units = instance.loaded_legs.as_ref().map(|_| itineraries::in_units(instance));
    let own = in_units.as_ref().unwrap_or(instance);
    let objective = if own.most_vehicles.is_some() { Objective::Vehicles } else { options.objective };
    let mut solution = match own.carried {
        Some(_) => cyclic::solve(own, engine, wants_cost)?,
        None => least_fleet(own, engine, &Options { objective, ..*options }, &layout)?,
    };
    if in_units.is_some() {
        itineraries::from_units(&mut solution.plan);
    }
    cyclic::check_size(instance, &solution.plan)?;
    if let Some(fleet) = instance.most_vehicles.filter(|_| !is_short(instance, &solution)) {
        solution = given::larger(instance, engine, fleet, solution)?;
    }
    // Raising potentials to make them feasible after a stop could take them beyond what the checker adds up.
    let is_usable = |own: &Vec<i64>| own.iter().all(|&potential| potential < i64::MAX / 4);
    if control.stop.is_due() && !solution.potentials.as_ref().is_some_and(is_usable) {
        (solution.potentials, solution.vehicle_price) = (Some(vec![0; instance.balances.len()]), Price::default());
    }
    solution.potentials.take_if(|_| !wants_cost);
    Ok((solution, layout))
}

/// Whether that `solution` has more vehicles than the instance may.
pub fn is_short(instance: &Instance, solution: &Solution) -> bool {
    instance.most_vehicles.is_some_and(|most| i128::from(most) < cyclic::fleet(instance, &solution.plan))
}

/// For an instance with its `demand`, whose solution for the `least` fleet `is_short`.
pub fn most_served(
    instance: &Instance,
    least: Solution,
    executor: &dyn Executor,
    control: &Control,
) -> Result<Solution, JobError> {
    given::most_served(instance, &engine(instance, executor, control), least)
}

/// The cheapest plans of fleets that are larger than the `least`.
pub fn curve(
    instance: &Instance,
    least: &Solution,
    executor: &dyn Executor,
    control: &Control,
) -> Result<Curve, JobError> {
    Ok(unless_stopped(given::curve(instance, &engine(instance, executor, control), least))?.unwrap_or_default())
}

fn engine<'a>(instance: &Instance, executor: &'a dyn Executor, control: &Control) -> Engine<'a, Tasks> {
    Engine::new(Input::ByInterval(instance.network.clone()).into(), executor, control.clone())
}

fn least_fleet(
    instance: &Instance,
    engine: &Engine<Tasks>,
    options: &Options,
    layout: &Layout,
) -> Result<Solution, JobError> {
    let (wants_cost, stop) = (options.objective == Objective::Empty, &engine.control.stop);
    let mut cuts = Cuts::new(instance);
    let Shape { has_long_peak, suits_sides, .. } = Shape::of(instance, &cuts);
    // After a short overlap the cut may not be a minimum one.
    let is_exact = options.method != Method::Rolling && !options.allow_short_overlap;
    let has_sides = wants_cost && is_exact && suits_sides;
    let found = if has_sides {
        steady::solve(instance, engine, layout, has_long_peak, &mut cuts)
    } else {
        let plan = match options.method {
            Method::Rolling => rolling::solve(instance, engine, layout, &mut cuts),
            _ => windows::solve(instance, engine, &layout.windows, has_long_peak, &mut cuts, || {})
                .and_then(|windows| Seams::begin(windows, engine, &cuts.loaded, has_long_peak).join()),
        };
        plan.map(|plan| Solution { plan, cut: cuts.best(), ..Solution::default() })
    };
    let plain = || Plan::without_empty_trips(instance);
    let mut solution = match unless_stopped(found)? {
        None => Solution { plan: plain(), cut: cuts.best(), ..Solution::default() },
        // Work that was cut short can add more vehicles than empty trips save.
        Some(found) if stop.is_due() => Solution { plan: min_by_key(plain(), found.plan, Plan::fleet), ..found },
        Some(found) => found,
    };
    if wants_cost && !has_sides && !stop.is_due() {
        unless_stopped(cheapest::improve(instance, engine, &cuts, &mut solution))?;
    }
    Ok(solution)
}
