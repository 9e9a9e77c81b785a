//! Sizes a fleet: the fewest vehicles by windows, and then the least empty travel.

mod cheapest;
mod cuts;
mod layout;
mod rolling;
mod seams;
pub(crate) mod sides;
mod spans;
mod steady;
mod windows;

use std::cmp::min_by_key;

use umlauf_engine::tasks::{Engine, Executor};
use umlauf_engine::{Control, JobError, unless_stopped};

use crate::model::{Instance, Method, Objective, Options, Plan, Solution};
use cuts::Cuts;
pub use layout::Layout;
use seams::Seams;
use steady::Shape;

/// Returns the best solution found before `control` says stop, and the windows that it used.
pub fn solve(
    instance: &Instance,
    options: &Options,
    executor: &dyn Executor,
    control: &Control,
) -> Result<(Solution, Layout), JobError> {
    let wants_cost = options.objective == Objective::Empty;
    if wants_cost {
        cheapest::check_range(instance)?;
    }
    let layout = Layout::choose(instance, options, control).map_err(JobError::BadInput)?;
    let engine = Engine::new(instance.network.clone(), executor, control.clone());
    let mut cuts = Cuts::new(instance);
    let Shape { has_long_peak, suits_sides } = Shape::of(instance, &cuts);
    // After a short overlap the cut may not be a minimum one.
    let is_exact = options.method != Method::Rolling && !options.allow_short_overlap;
    let has_sides = wants_cost && is_exact && suits_sides;
    let found = if has_sides {
        steady::solve(instance, &engine, &layout, has_long_peak, &mut cuts)
    } else {
        let plan = match options.method {
            Method::Rolling => rolling::solve(instance, &engine, &layout, &mut cuts),
            _ => windows::solve(instance, &engine, &layout.windows, has_long_peak, &mut cuts, || {})
                .and_then(|windows| Seams::begin(windows, &engine, &cuts.loaded, has_long_peak).join()),
        };
        plan.map(|plan| Solution { plan, cut: cuts.best(), potentials: None })
    };
    let plain = || Plan::without_empty_trips(instance);
    let mut solution = match unless_stopped(found)? {
        None => Solution { plan: plain(), cut: cuts.best(), potentials: None },
        // Work that was cut short can add more vehicles than empty trips save.
        Some(found) if control.stop.is_due() => {
            Solution { plan: min_by_key(plain(), found.plan, Plan::fleet), ..found }
        }
        Some(found) => found,
    };
    if wants_cost && !has_sides && !control.stop.is_due() {
        unless_stopped(cheapest::improve(instance, &engine, &cuts, &mut solution))?;
    }
    if control.stop.is_due() {
        let potentials =
            solution.potentials.take().filter(|potentials| proves_a_cost(instance, &solution.plan, potentials));
        solution.potentials = Some(potentials.unwrap_or_else(|| vec![0; instance.balances.len()]));
    }
    solution.potentials.take_if(|_| !wants_cost);
    Ok((solution, layout))
}

/// Whether `potentials` prove more than zeros do, for as many vehicles as `plan` has.
fn proves_a_cost(instance: &Instance, plan: &Plan, potentials: &[i64]) -> bool {
    let worth =
        instance.balances.iter().zip(potentials).map(|(&balance, &worth)| i128::from(balance) * i128::from(worth));
    let price = potentials.iter().copied().max().unwrap_or(0);
    // Raising potentials to make them feasible could take them beyond what the checker adds up.
    price < i64::MAX / 4 && worth.sum::<i128>() + i128::from(plan.fleet()) * i128::from(price) < 0
}
