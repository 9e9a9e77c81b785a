//! Which methods run, and when.
//!
//! The default works in rounds. Each is one batch: the next step towards the projected-flow bound or a
//! heuristic that follows from it, and some searches. They start from the best tours or from the latest
//! heuristic's, and grow longer. It ends at the bound, or when the longest searches find nothing twice.

use fastrand::Rng;
use umlauf_engine::{JobError, unless_stopped};

use super::solver::Solver;
use crate::model::{Method, Tour};
use crate::tasks::messages::{Output, Projection, Search, Task, Traffic};

/// The most places for which the projected flow is solved with whole carriers. Beyond that, HiGHS needs
/// tens of seconds for its first node, and adds a thousandth to the bound.
const MAX_ROUNDED: usize = 25;

/// Steps of a search for each place, in the first round and at most. Short searches give early tours; each round's
/// are so much longer that all before it cost only a third as much.
const STEPS: [u64; 2] = [2_000, 128_000];
const STEP_GROWTH: u64 = 4;

/// A tiny system gets the steps of so many places, which take no time. A huge one's rounds still end within seconds.
const LEAST_PLACES: u64 = 8;
const MAX_STEPS: u64 = 12_000_000;

/// A round's bound gets one part in so many of a search's work, so that the searches do not wait for it.
const BOUND_SHARE: u64 = 5;

/// Alone, it reports after this much work, which is about a second.
const BOUND_EFFORT: u64 = 1_000_000;

/// The paper's number of restarts or passes. Each takes work by the pairs of places, so a larger system gets fewer.
const MAX_ASSIGNMENTS: u32 = 50;
const ASSIGNMENT_PAIRS: u32 = 200_000;

/// One round of the longest searches can fail by chance.
const FRUITLESS_ROUNDS: u32 = 2;

/// With more places than the first, one search of a round goes by regions; beyond the second, all do. There
/// the whole would cool too fast for its steps.
const MIN_REGIONS: u64 = 30;
const MAX_WHOLE: u64 = 120;

/// The first temperatures of a round's searches. They differ, as no one of them suits every system.
const HEATS: [f64; 3] = [1.0, 0.6, 0.4];
/// Where only one of them goes by regions, it is the coolest.
const REGIONAL_SEARCH: usize = HEATS.len() - 1;

/// The way to the projected flow and its heuristics.
enum Stage {
    Linear(Projection),
    Whole(Projection),
    Heuristics,
    Over,
}

struct Flows {
    stage: Stage,
    flow: Vec<Traffic>,
}

impl Flows {
    fn tasks(&mut self, solver: &Solver, effort: u64) -> Vec<Task> {
        let flow = self.flow.clone();
        let seed = solver.options.seed;
        match (std::mem::replace(&mut self.stage, Stage::Over), solver.options.method) {
            (Stage::Linear(from), _) => vec![Task::Project { from, effort }],
            (Stage::Whole(from), _) => vec![Task::Round(from)],
            (Stage::Heuristics, Method::FlowReconstruction) => vec![Task::Reconstruct(flow)],
            (Stage::Heuristics, Method::Auto) if solver.instance.is_preemptive => {
                vec![Task::Reconstruct(flow.clone()), Task::Follow { flow, seed }]
            }
            (Stage::Heuristics, _) => vec![Task::Follow { flow, seed }],
            (Stage::Over, _) => Vec::new(),
        }
    }

    fn take(&mut self, solver: &Solver, was_whole: bool, output: &mut Output) {
        let projection = std::mem::take(&mut output.projection);
        if !output.flow.is_empty() {
            self.flow = std::mem::take(&mut output.flow);
        }
        self.stage = match projection.is_settled {
            _ if was_whole => Stage::Heuristics,
            _ if projection.arcs.is_empty() => Stage::Over,
            false => Stage::Linear(projection),
            true if solver.instance.stations.len() <= MAX_ROUNDED => Stage::Whole(projection),
            true => Stage::Heuristics,
        };
    }

    /// Runs the next step together with `others`, and returns the tours of each heuristic that has run.
    fn round(&mut self, solver: &mut Solver, others: Vec<Task>, effort: u64) -> Result<Vec<Vec<Tour>>, JobError> {
        solver.engine.go_on()?;
        let own = self.tasks(solver, effort);
        let count = own.len();
        let was_whole = matches!(own.first(), Some(Task::Round(_)));
        let mut outputs = solver.engine.run(own.into_iter().chain(others))?;
        outputs.iter().try_for_each(|output| solver.offer(output))?;
        outputs.truncate(count);
        outputs.iter_mut().take(1).for_each(|output| self.take(solver, was_whole, output));
        Ok(outputs.into_iter().filter_map(|output| output.tours).collect())
    }

    fn is_over(&self) -> bool {
        matches!(self.stage, Stage::Over)
    }
}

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

/// A task whose answer a stop has lost gets an empty output, and does not take the first tours with it.
fn outputs_so_far(solver: &Solver, tasks: Vec<Task>) -> Result<Vec<Output>, JobError> {
    let mut outputs = Vec::from_iter(tasks.iter().map(|_| Output::default()));
    let mut queue = solver.engine.submit_all(tasks);
    while let Some(finished) = unless_stopped(queue.take())?.flatten() {
        outputs[finished.number] = finished.output;
    }
    Ok(outputs)
}

/// `routes` are the user's own, which only need loading.
pub(super) fn solve(solver: &mut Solver, routes: Option<Vec<Vec<u32>>>) -> Result<(), JobError> {
    let method = solver.options.method;
    let is_given = routes.is_some();
    if !is_given && solver.instance.stations.iter().all(|station| station.surplus == 0) {
        return Ok(solver.offer(&Output { tours: Some(Vec::new()), ..Output::default() })?);
    }
    solver.engine.control.phase("opening");
    let mut tasks = vec![routes.map_or(Task::Open, Task::Load), Task::AssignmentBound];
    if !is_given && matches!(method, Method::Auto | Method::Assignment) {
        tasks.extend(assignments(solver));
    }
    if !is_given && method == Method::Auto {
        tasks.push(Task::Follow { flow: Vec::new(), seed: solver.options.seed });
    }
    let mut outputs = outputs_so_far(solver, tasks)?;
    solver.obstacle = outputs[0].obstacle.take();
    if solver.obstacle.is_some() {
        return Ok(());
    } else if is_given && outputs[0].tours.is_none() {
        solver.engine.go_on()?;
        let cause = "--routes: no loading that fits into the shift was found, though one may exist";
        return Err(JobError::BadInput(cause.into()));
    }
    if solver.instance.stations.iter().any(|station| station.surplus != 0) {
        solver.assignment_bound = outputs[1].bound;
    }
    outputs[1].bound = solver.assignment_bound;
    outputs.iter().try_for_each(|output| solver.offer(output))?;
    let projection = Projection { carriers: outputs[1].carriers, ..Projection::default() };
    let mut flows = Flows { stage: Stage::Linear(projection), flow: Vec::new() };
    match method {
        _ if is_given => {}
        Method::Assignment => {}
        Method::Auto => improve(solver, flows)?,
        Method::ProjectedFlow | Method::FlowReconstruction => {
            solver.engine.control.phase("projected flow");
            while !flows.is_over() {
                flows.round(solver, Vec::new(), BOUND_EFFORT)?;
            }
        }
    }
    Ok(())
}

fn improve(solver: &mut Solver, mut flows: Flows) -> Result<(), JobError> {
    solver.engine.control.phase("improving");
    let places = solver.instance.stations.len() as u64;
    let mut random = Rng::with_seed(solver.options.seed);
    let [mut steps, most] = STEPS.map(|each| (each * places.max(LEAST_PLACES)).min(MAX_STEPS));
    let mut fruitless = 0;
    let mut seeds = Vec::new();
    while !solver.is_done() && (fruitless < FRUITLESS_ROUNDS || !flows.is_over() || !seeds.is_empty()) {
        let Some((before, best)) = solver.best.clone() else { break };
        let wanted = if places > MAX_WHOLE { 1 } else { HEATS.len() } + usize::from(flows.is_over());
        let count = if fruitless >= FRUITLESS_ROUNDS { seeds.len() } else { wanted.max(seeds.len()) };
        let search = |number: usize| {
            let start = seeds.pop().unwrap_or_else(|| best.clone());
            let is_by_regions = places > MAX_WHOLE || places > MIN_REGIONS && number == REGIONAL_SEARCH;
            let may_transfer = solver.instance.is_preemptive && number % 2 == 1;
            let heat = HEATS[number % HEATS.len()];
            Task::Search(Search { start, steps, heat, may_transfer, is_by_regions, seed: random.u64(..) })
        };
        let searches = (0..count).map(search).collect();
        seeds = flows.round(solver, searches, steps / BOUND_SHARE)?;
        let is_better = solver.best.as_ref().is_some_and(|(now, _)| now.cost < before.cost);
        fruitless = if is_better || steps < most { 0 } else { fruitless + 1 };
        steps = (STEP_GROWTH * steps).min(most);
    }
    Ok(())
}
