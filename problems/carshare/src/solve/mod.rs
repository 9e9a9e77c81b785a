//! Chooses each customer's route and each car's duty.

mod annealing;
mod batches;
mod bounding;
mod excerpt;
mod repair;
mod solver;
mod strategy;
mod stretches;
mod successive;
mod whole;

use std::sync::Arc;

use umlauf_engine::incumbent::{Incumbent, Objective, SearchStatus};
use umlauf_engine::tasks::{Engine, Executor};
use umlauf_engine::{Control, JobError, unless_stopped};

use crate::check::check;
use crate::model::{Instance, Options, Roads, Solution};
use crate::tasks::messages::Input;
use solver::Solver;

/// Names the first few customers.
fn named(instance: &Instance, customers: &[u32]) -> String {
    let names = Vec::from_iter(customers.iter().take(10).map(|&one| format!("{:?}", instance.customers[one as usize])));
    let others = if customers.len() > 10 { format!(" and {} others", customers.len() - 10) } else { String::new() };
    format!("customer{} {}{others}", if customers.len() > 1 { "s" } else { "" }, names.join(", "))
}

/// A solution, or the customers who cannot be served.
pub enum Outcome {
    Solved(Solution),
    Infeasible { customers: Vec<u32>, reason: String },
}

pub fn solve(
    instance: &Arc<Instance>,
    options: &Options,
    executor: &dyn Executor,
    control: &Control,
) -> Result<Outcome, JobError> {
    control.phase("preparing");
    let roads = Roads::new(instance, &control.stop).ok_or(JobError::Stopped)?;
    let (whole, trips, proof) = whole::build(&roads, &control.stop)?;
    let stranded = Vec::from_iter((0..).zip(&whole.offers).filter(|(_, own)| own.is_empty()).map(|(one, _)| one));
    if !stranded.is_empty() && instance.reject_cost.is_none() {
        let cause = "each route has a trip that no car reaches in time and with enough charge";
        let reason = format!("{} cannot be served: {cause}", named(instance, &stranded));
        return Ok(Outcome::Infeasible { customers: stranded, reason });
    }
    let whole = Arc::new(whole);
    let input = Arc::new(Input { instance: instance.clone(), whole: whole.clone() });
    let read = |text: &str| serde_json::from_str(text).ok();
    let status_of = |solution: &Solution| {
        Some(SearchStatus::of_cost(Some(check(instance, &solution.duties).ok()?.score), solution.bound))
    };
    let mut solver = Solver {
        roads: &roads,
        whole: &whole,
        trips: &trips,
        options,
        engine: &Engine::new(input, executor, control.without_task_counts()),
        incumbent: Incumbent::new(control, Objective::Cost(instance.unit), read, status_of),
        best: whole.empty_plan(),
        bound: 0,
        proof: Arc::new(proof),
    };
    solver.offer(None, whole::plain_bound(&whole));
    strategy::check_size(&solver)?;
    unless_stopped(strategy::solve(&mut solver))?;

    let left_out = &solver.best.unserved;
    let found = solver.score().map(|_| solver.solution());
    if let Some(solution) = solver.incumbent.finish(found) {
        return Ok(Outcome::Solved(Solution { proof: solution.proof.or(Some(solver.proof)), ..solution }));
    }
    let attempt = format!("the best attempt leaves out {}", named(instance, left_out));
    if solver.bound == whole.penalty {
        let reason = format!("the cars cannot serve everyone; {attempt}");
        return Ok(Outcome::Infeasible { customers: left_out.clone(), reason });
    } else if solver.best.cars() > 0 {
        control.warn(format!("no schedule was found; {attempt}; see --reject-cost"));
    }
    Err(JobError::Stopped)
}
