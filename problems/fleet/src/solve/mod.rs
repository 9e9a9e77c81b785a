//! Sizes a fleet: the fewest vehicles by windows, and then the least empty travel.

mod cheapest;
mod cuts;
mod layout;
mod rolling;
mod spans;
mod windows;

use std::cmp::min_by_key;

use umlauf_engine::tasks::{Engine, Executor};
use umlauf_engine::{Control, JobError, unless_stopped};

use crate::model::{Instance, Method, Objective, Options, Plan, Solution};
use cuts::Cuts;
pub use layout::Layout;

/// Returns the best solution found before `control` says stop, and the windows that it used.
pub fn solve(
    instance: &Instance,
    options: &Options,
    executor: &dyn Executor,
    control: &Control,
) -> Result<(Solution, Layout), JobError> {
    if options.objective == Objective::Empty {
        cheapest::check_range(instance)?;
    }
    let layout = Layout::choose(instance, options, control).map_err(JobError::BadInput)?;
    let engine = Engine::new(instance.network.clone(), executor, control.clone());
    let mut cuts = Cuts::new(instance);
    let fewest = match options.method {
        Method::Windows | Method::Whole => windows::solve(instance, &engine, &layout, &mut cuts),
        Method::Rolling => rolling::solve(instance, &engine, &layout, &mut cuts),
    };
    let plan = match unless_stopped(fewest)? {
        None => without_empty_trips(instance),
        // Seams that were cut short can add more vehicles than empty trips save.
        Some(plan) if control.stop.is_due() => min_by_key(without_empty_trips(instance), plan, Plan::fleet),
        Some(plan) => plan,
    };
    let mut solution = Solution { plan, cut: cuts.best(), potentials: None };
    if options.objective == Objective::Empty && !control.stop.is_due() {
        unless_stopped(cheapest::improve(instance, &engine, &cuts, &mut solution))?;
    }
    Ok((solution, layout))
}

/// The plan that needs no solver: each zone starts with all the vehicles that it will lack.
fn without_empty_trips(instance: &Instance) -> Plan {
    let lack = |zone: &[i64]| zone.iter().rev().fold(0, |later: i64, balance| (later - balance).max(0));
    Plan { start: instance.balances.chunks(instance.intervals).map(lack).collect(), empty_trips: Vec::new() }
}
