//! The first tours, and the quick bounds.

use umlauf_engine::JobError;

use super::searches::MAX_WHOLE;
use super::solver::Solver;
use crate::model::Method;
use crate::tasks::messages::Task;

/// The paper's number of restarts or passes. Each takes work by the pairs of places, so a larger system gets fewer.
const MAX_ASSIGNMENTS: u32 = 50;
const ASSIGNMENT_PAIRS: u32 = 200_000;

/// As the user asks, or else the paper's two settings: many restarts, and many passes.
fn assignments(solver: &Solver) -> Vec<Task> {
    let options = solver.options;
    let places = solver.instance.stations.len() as u32;
    let many = (ASSIGNMENT_PAIRS / places.pow(2)).clamp(1, MAX_ASSIGNMENTS);
    let counts = match (options.restarts, options.passes) {
        (None, None) if many > 1 => vec![(many, 1), (1, many)],
        (restarts, passes) => vec![(restarts.unwrap_or(1), passes.unwrap_or(1))],
    };
    counts.into_iter().map(|(restarts, passes)| Task::Assign { restarts, passes, seed: options.seed }).collect()
}

/// Returns the fewest carriers that a plan can have. `routes` are the user's own, which only need loading.
pub(super) fn open(solver: &mut Solver, routes: Option<Vec<Vec<u32>>>) -> Result<u32, JobError> {
    let (instance, method, is_given) = (solver.instance, solver.options.method, routes.is_some());
    let walk = Task::Follow { flow: Vec::new(), seed: solver.options.seed };
    if instance.is_flexible {
        solver.offer(&solver.engine.run_one(walk)?)?;
        return Ok(0);
    }
    let mut tasks = vec![routes.map_or(Task::Open, Task::Load), Task::AssignmentBound];
    let is_small = instance.stations.len() as u64 <= MAX_WHOLE;
    if !is_given && (method == Method::Assignment || method == Method::Auto && is_small) {
        tasks.extend(assignments(solver));
    }
    tasks.extend((!is_given && method == Method::Auto).then_some(walk));
    // A task whose answer a stop has lost does not take the first tours with it.
    let mut outputs =
        Vec::from_iter(solver.engine.submit_all(tasks).answered()?.into_iter().map(Option::unwrap_or_default));
    solver.obstacle = outputs[0].obstacle.take();
    if solver.obstacle.is_some() {
        return Ok(0);
    } else if is_given && outputs[0].tours.is_none() {
        solver.engine.go_on()?;
        let cause = "--routes: no loading that fits into the shift was found, though one may exist";
        return Err(JobError::BadInput(cause.into()));
    }
    if instance.all_unmet() > 0 {
        solver.assignment_bound = outputs[1].bound;
    }
    outputs[1].bound = solver.assignment_bound;
    outputs.iter().try_for_each(|output| solver.offer(output))?;
    Ok(outputs[1].carriers)
}
