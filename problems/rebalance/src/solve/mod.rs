//! Finds the carriers' tours, and a bound on their cost.

mod bounding;
mod flows;
mod opening;
mod searches;
mod solver;
mod strategy;

use std::sync::Arc;

use umlauf_engine::incumbent::{Incumbent, Objective, SearchStatus};
use umlauf_engine::tasks::{Engine, Executor};
use umlauf_engine::{Control, JobError, unless_stopped};

use crate::check::{Bounds, Checked, check};
use crate::model::{Aim, Instance, Options, Solution};
use solver::Solver;

pub enum Outcome {
    Solved { solution: Solution, assignment_bound: i64 },
    Infeasible(String),
}

/// `routes` are the user's own, which only need loading.
pub fn solve(
    instance: &Arc<Instance>,
    bounds: &Bounds,
    routes: Option<Vec<Vec<u32>>>,
    options: &Options,
    executor: &dyn Executor,
    control: &Control,
) -> Result<Outcome, JobError> {
    let read = |text: &str| serde_json::from_str(text).ok();
    let status_of = |solution: &Solution| {
        let Checked { score, unmet, .. } = check(instance, &solution.tours).ok()?;
        let priced = bounds.of_all(Aim::Cost, &solution.proof.cost, unmet).ok()?;
        Some(SearchStatus { unmet, ..SearchStatus::of_cost(Some(score), priced.max(solution.bound)) })
    };
    let mut solver = Solver {
        instance,
        bounds,
        options,
        engine: &Engine::new(instance.clone(), executor, control.without_task_counts()),
        incumbent: Incumbent::new(control, Objective::Cost(instance.unit), read, status_of),
        best: None,
        bounding: Default::default(),
        bound: 0,
        assignment_bound: 0,
        obstacle: None,
    };
    unless_stopped(strategy::solve(&mut solver, routes))?;
    if let Some(reason) = solver.obstacle {
        return Ok(Outcome::Infeasible(reason));
    }
    let solution = solver.incumbent.finish(solver.solution()).ok_or(JobError::Stopped)?;
    Ok(Outcome::Solved { solution, assignment_bound: solver.assignment_bound })
}
