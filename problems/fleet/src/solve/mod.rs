//! Sizes a fleet: the fewest vehicles by windows, and then the least empty travel.

mod cheapest;
mod cuts;
mod cyclic;
mod given;
mod itineraries;
mod layout;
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

use crate::model::{Curve, Instance, Method, Objective, Options, Plan, Solution};
use crate::tasks::Tasks;
use cuts::Cuts;
pub use itineraries::itineraries;
pub use layout::Layout;
use seams::Seams;
use steady::Shape;
pub use way_back::no_way_back;

/// Returns the best solution found before `control` says stop, and the windows that it used. If the horizon repeats,
/// `no_way_back` must have found nothing. A given fleet that is too small needs `Instance::demand`; without that, the plan has more.
pub fn solve(
    instance: &Instance,
    options: &Options,
    executor: &dyn Executor,
    control: &Control,
) -> Result<(Solution, Layout), JobError> {
    let engine = Engine::new(instance.network.clone(), executor, control.clone());
    let in_units = instance.loaded_legs.as_ref().map(|_| itineraries::in_units(instance));
    let (mut solution, layout) = solve_on(&engine, in_units.as_ref().unwrap_or(instance), options)?;
    if in_units.is_some() {
        itineraries::from_units(&mut solution.plan);
    }
    cyclic::check_size(instance, &solution.plan)?;
    Ok((solution, layout))
}

/// The same, and the cheapest plans of larger fleets.
pub fn solve_with_curve(
    instance: &Instance,
    options: &Options,
    executor: &dyn Executor,
    control: &Control,
) -> Result<(Solution, Layout, Curve), JobError> {
    let engine = Engine::new(instance.network.clone(), executor, control.clone());
    let (solution, layout) = solve_on(&engine, instance, options)?;
    let curve = unless_stopped(given::curve(instance, &engine, &solution))?;
    Ok((solution, layout, curve.unwrap_or_default()))
}

fn solve_on(engine: &Engine<Tasks>, instance: &Instance, options: &Options) -> Result<(Solution, Layout), JobError> {
    let (wants_cost, control) = (options.objective == Objective::Empty, &engine.control);
    if wants_cost {
        cheapest::check_range(instance)?;
    }
    let layout = Layout::choose(instance, options, control).map_err(JobError::BadInput)?;
    let least = |objective| least_fleet(instance, engine, &Options { objective, ..*options }, &layout);
    let mut solution = match (instance.carried, instance.most_vehicles) {
        (Some(_), _) => cyclic::solve(instance, engine, wants_cost)?,
        (None, Some(fleet)) => given::solve(instance, engine, fleet, least)?,
        (None, None) => least(options.objective)?,
    };
    if control.stop.is_due() && solution.shortfall.is_none() && !proves_a_cost(instance, &solution) {
        (solution.potentials, solution.vehicle_price) = (Some(vec![0; instance.balances.len()]), 0);
    }
    solution.potentials.take_if(|_| !wants_cost);
    Ok((solution, layout))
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

/// Whether its potentials prove more than zeros do.
fn proves_a_cost(instance: &Instance, Solution { plan, potentials, vehicle_price, .. }: &Solution) -> bool {
    let Some(potentials) = potentials else { return false };
    let worth =
        instance.balances.iter().zip(potentials).map(|(&balance, &worth)| i128::from(balance) * i128::from(worth));
    let highest = potentials.iter().copied().max().unwrap_or(0);
    let (fleet, price) = match instance.carried {
        Some(_) => (i128::from(plan.fleet()) + cyclic::on_the_road(instance, plan), *vehicle_price),
        None => (instance.most_vehicles.unwrap_or(plan.fleet()).into(), highest),
    };
    // Raising potentials to make them feasible could take them beyond what the checker adds up.
    highest < i64::MAX / 4 && worth.sum::<i128>().saturating_add(fleet.saturating_mul(price.into())) < 0
}
