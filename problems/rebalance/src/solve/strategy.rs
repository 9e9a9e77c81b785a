//! Which methods run, and when.
//!
//! After the first tours, the default keeps several lines of work under way, of which none waits for another: the relaxation,
//! the searches, and for a small system the projected flow. A large system's searches begin after a dive into the relaxation,
//! if all its work can be done and the relaxation tells all loads apart.
//! It ends at the bounds, or when all lines have.

use std::cell::OnceCell;
use std::collections::HashMap;

use umlauf_engine::tasks::{Finished, Queue, State, Submission};
use umlauf_engine::{JobError, unless_stopped};

use super::flows::{Flows, MAX_ROUNDED};
use super::opening::open;
use super::searches::Searches;
use super::solver::{Best, Solver};
use crate::model::{Aim, Method};
use crate::tasks::messages::{DIVE_ROUNDS, Output, Relaxed, Scope, Task};
use crate::tasks::{Patcher, Relaxation, Tasks, is_by_load};

/// The work of a task of the relaxation for each place, and at most.
const BOUND_EFFORT: [u64; 2] = [2_000, 500_000];

/// It gets so many tasks even if no other bound is needed, so that there are prices.
const FEW_TASKS: usize = 4;

/// The relaxation is near its optimum once its flow's cost is within this share of the bound, or after so many rounds.
const NEAR: f64 = 0.03;
const NEAR_ROUNDS: u32 = 25;

/// The rounds of a dive in one task.
const DIVE_STRETCH: u32 = 4;

/// `routes` are the user's own, which only need loading.
pub(super) fn solve(solver: &mut Solver, routes: Option<Vec<Vec<u32>>>) -> Result<(), JobError> {
    let (instance, options, engine, is_given) = (solver.instance, solver.options, solver.engine, routes.is_some());
    if !is_given && (instance.is_flexible || instance.all_unmet() == 0) {
        solver.offer(&Output { tours: Some(Vec::new()), ..Output::default() })?;
        if solver.is_done() {
            return Ok(());
        }
    }
    engine.control.phase("opening");
    let carriers = open(solver, routes)?;
    let has_flows = match options.method {
        Method::Auto => !is_given && !instance.is_flexible && instance.stations.len() <= MAX_ROUNDED,
        method => method != Method::Assignment,
    };
    let Some(first) = &solver.best else { return Ok(()) };
    let searches = (options.method == Method::Auto && !is_given).then(|| Searches::new(instance, first, options.seed));
    let mut lines = Lines {
        queue: engine.queue(),
        busy: HashMap::new(),
        flows: has_flows.then(|| Flows::new(instance, options, carriers)),
        awaits_bound: searches.as_ref().is_some_and(|own| own.is_large),
        searches,
        bound_tasks: 0,
        patcher: OnceCell::new(),
    };
    engine.control.phase("improving");
    unless_stopped(lines.run(solver)).map(drop)
}

fn is_near(Relaxed { scope, cost, rounds, .. }: &Relaxed, bound: i64) -> bool {
    scope.aim == Aim::Cost && ((cost - bound as f64).abs() <= NEAR * cost || *rounds >= NEAR_ROUNDS)
}

/// Whose a task is.
#[derive(Clone, Copy)]
enum Line {
    Bound,
    Flows,
    /// With the rounds that are done after it.
    Dive(Scope, u32),
    Trace,
    Search {
        steps: u64,
    },
}

struct Lines<'a> {
    queue: Queue<'a, Tasks>,
    busy: HashMap<usize, Line>,
    flows: Option<Flows<'a>>,
    searches: Option<Searches<'a>>,
    /// A large system's many searches would leave the relaxation little time, so they begin once it is near its optimum.
    awaits_bound: bool,
    bound_tasks: usize,
    patcher: OnceCell<Patcher>,
}

impl Lines<'_> {
    fn submit(&mut self, line: Line, task: impl Into<Submission<Task, Relaxation>>) {
        self.busy.insert(self.queue.submit(task), line);
    }

    /// Gives each line that is free its next tasks.
    fn fill(&mut self, solver: &mut Solver) {
        let (is_default, is_open) = (self.searches.is_some(), !solver.is_done());
        let wants_bound = is_default && is_open || self.bound_tasks < FEW_TASKS && !solver.is_near_by_prices();
        let Solver { instance, best: Some(best), bounding, .. } = solver else { return };
        let effort = (BOUND_EFFORT[0] * instance.stations.len() as u64).min(BOUND_EFFORT[1]);
        if let Some(task) = wants_bound.then(|| bounding.task(instance, best.rank(), effort)).flatten() {
            self.submit(Line::Bound, task);
            self.bound_tasks += 1;
        }
        let is_free = (is_open || !is_default) && !self.busy.values().any(|own| matches!(own, Line::Flows));
        if let Some(task) = self.flows.as_mut().filter(|_| is_free).and_then(Flows::task) {
            self.submit(Line::Flows, task);
        }
        let is_diving = self.busy.values().any(|own| matches!(own, Line::Dive(..) | Line::Trace));
        let may_search = is_open && !is_diving && !(self.awaits_bound && bounding.is_busy());
        while let Some(search) =
            self.searches.as_mut().filter(|_| may_search).and_then(|own| own.task(best, bounding.bound(Aim::Unmet)))
        {
            self.submit(Line::Search { steps: search.steps }, Task::Search(search));
        }
    }

    /// Goes on with a dive after so many rounds.
    fn dive(&mut self, scope: Scope, done: u32, state: Option<State<Relaxation>>) {
        let (line, task) = match &mut self.searches {
            Some(searches) if done >= DIVE_ROUNDS => (Line::Trace, Task::Trace(scope, searches.uncut())),
            _ => (Line::Dive(scope, done + DIVE_STRETCH), Task::Dive(scope, done..done + DIVE_STRETCH)),
        };
        self.submit(line, Submission { task, priority: 2, state });
    }

    fn take(
        &mut self,
        solver: &mut Solver,
        Finished { number, mut output, state }: Finished<Tasks>,
    ) -> Result<(), JobError> {
        let (line, before) =
            (self.busy.remove(&number).expect("each task has its line"), solver.best.as_ref().map(Best::rank));
        if let Some(best) = solver.best.as_ref().filter(|_| !output.patches.is_empty()) {
            let patcher = self.patcher.get_or_init(|| Patcher::new(solver.instance.clone()));
            output.tours = patcher.improved(&best.tours, &output.patches);
        }
        match line {
            Line::Bound => {
                let relaxed =
                    output.relaxed.take().map(|own| solver.proven(&own).map(|bound| (own, bound))).transpose()?;
                if let Some((own, _)) =
                    relaxed.as_ref().filter(|(own, bound)| self.awaits_bound && is_near(own, *bound))
                {
                    self.awaits_bound = false;
                    if own.scope.unmet == 0 && is_by_load(solver.instance) {
                        self.dive(own.scope, 0, state.clone());
                    }
                }
                solver.bounding.take(relaxed, state);
            }
            Line::Dive(scope, done) if solver.engine.go_on().is_ok() => self.dive(scope, done, state),
            _ => {}
        }
        solver.offer(&output)?;
        match (line, &mut self.flows, &mut self.searches) {
            (Line::Search { steps }, _, Some(searches)) => {
                searches.take(steps, solver.best.as_ref().map(Best::rank) < before)
            }
            (Line::Flows, Some(flows), searches) => {
                searches.iter_mut().for_each(|own| own.seeds.extend(output.tours.take()));
                flows.take(output);
            }
            _ => {}
        }
        Ok(())
    }

    fn run(&mut self, solver: &mut Solver) -> Result<(), JobError> {
        loop {
            if solver.engine.go_on().is_ok() {
                self.fill(solver);
            }
            let is_over = self.searches.is_some() && solver.is_done() && !solver.bounding.is_busy();
            let Some(finished) = (if is_over { None } else { self.queue.take()? }) else { return Ok(()) };
            self.take(solver, finished)?;
        }
    }
}
