//! Schedules a timetable from many depots. Parts that share nothing are solved side by side.

mod bounding;
mod columns;
mod duties;
mod heuristics;
mod lagrangean;
mod ledger;
mod neighbourhoods;
mod obstacles;
mod opening;
mod solver;
mod strategy;
mod tree;

use std::sync::Arc;

use umlauf_engine::tasks::{Executor, side_by_side};
use umlauf_engine::{Control, JobError};

use crate::model::{Instance, Options, Vehicle};
use ledger::Ledger;
pub use ledger::Outcome;
use solver::Solver;

/// Improves on `start`, which must be feasible, until the gap is closed or `control` says stop.
pub fn solve(
    instance: &Arc<Instance>,
    options: &Options,
    start: Option<Vec<Vehicle>>,
    executor: &dyn Executor,
    control: &Control,
) -> Result<Outcome, JobError> {
    obstacles::check_range(instance)?;
    if let Some(reason) = obstacles::plain(instance) {
        return Ok(Outcome::Infeasible(reason));
    }
    let ledger = Ledger::new(instance, options.gap, control);
    let solver = Solver::new(instance, options, executor, control);
    start.into_iter().for_each(|start| ledger.start_from(&start));
    let accounts = ledger.accounts();
    control.phase("opening");
    side_by_side(&accounts, |account| opening::open(&solver, account))?;
    control.phase("improving");
    side_by_side(&accounts, |account| strategy::improve(&solver, account))?;
    ledger.close()
}
