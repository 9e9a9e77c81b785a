//! Schedules a timetable from many depots. Parts that share nothing are solved side by side.

use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Arc, Mutex};

use umlauf_engine::tasks::{Engine, Executor, side_by_side};
use umlauf_engine::{Control, Event, JobError, Standing};

use super::incumbents::{Aim, Incumbents, Outcome, Subproblem};
use super::solver::Solver;
use super::start::Start;
use super::strategy::Strategy;
use super::{obstacles, opening};
use crate::check::fixed_cost;
use crate::model::{Chains, Compiled, Graph, Instance, Options, StartDay, compile};

/// How an instance is to be solved.
#[derive(Clone)]
pub struct Search<'a> {
    options: Options,
    executor: &'a dyn Executor,
    pub control: Control,
    /// Blank for the one that the user watches.
    name: String,
    pub(super) aim: Aim,
    /// A plan to begin from as well, whose links have no claim on ties.
    pub(super) known: Vec<StartDay>,
}

impl<'a> Search<'a> {
    pub fn new(options: Options, executor: &'a dyn Executor, control: Control) -> Self {
        let aim = Aim { gap: options.gap, ..Aim::default() };
        Self { options, executor, control, name: String::new(), aim, known: Vec::new() }
    }

    pub(super) fn knowing(self, known: Vec<StartDay>) -> Self {
        Self { known, ..self }
    }

    /// The same, but any cost will do.
    pub(super) fn for_fleet(self) -> Self {
        Self { aim: Aim { is_fleet_only: true, ..self.aim }, ..self }
    }

    pub(super) fn within(self, gap: f64) -> Self {
        Self { aim: Aim { gap, ..self.aim }, ..self }
    }

    /// For an instance in which a moved minute has a `price` that is not the user's.
    pub(super) fn hiding(self, minute_price: i64) -> Self {
        Self { aim: Aim { minute_price, ..self.aim }, ..self }
    }

    /// For another instance of the same job. Only its warnings are heard, and it can be stopped by itself.
    pub(super) fn aside(&self, name: &str) -> Self {
        self.aside_heard(name, |_| {})
    }

    /// The same, but its standings go to `listener`.
    pub(super) fn aside_heard(&self, name: &str, listener: impl Fn(Standing) + Send + Sync + 'static) -> Self {
        let mut control = self.control.through(move |event| {
            if let Event::Standing(standing) = event {
                listener(*standing);
            }
            matches!(event, Event::Warning(_))
        });
        (control.store, control.stop) = (None, self.control.stop.child());
        Self { control, name: format!("{}{name}, ", self.name), known: Vec::new(), ..*self }
    }

    pub(super) fn phase(&self, name: &str) {
        if self.name.is_empty() {
            self.control.phase(name);
        }
    }

    /// Improves on `start`, if that has any days, until the gap is closed or the control says stop.
    pub fn run(&self, instance: &Arc<Instance>, start: &[StartDay]) -> Result<Outcome, JobError> {
        let compiled = match compile(instance, None) {
            Ok(compiled) => compiled,
            Err(reason) => return Ok(Err(reason)),
        };
        let Compiled { graph, chains } = &compiled;
        obstacles::check_range(graph)?;
        if let Some(reason) = obstacles::plain(instance, graph, chains) {
            return Ok(Err(reason));
        }
        let (control, hidden_cost) = self.restated(instance, chains);
        let incumbents = Incumbents::new(instance, &compiled, self.aim, hidden_cost, &control);
        self.with_solver(instance, graph, chains, &control, |solver| self.solve(solver, &incumbents, start))
    }

    /// A control that tells the user the costs of a graph as the instance's. What is stored beside it is left out of them.
    pub(super) fn restated(&self, instance: &Instance, chains: &Chains) -> (Control, Arc<AtomicI64>) {
        let (fixed, unit) = (fixed_cost(instance) + chains.inner_cost(), 10i64.pow(instance.cost_places()));
        let hidden_cost = Arc::new(AtomicI64::new(0));
        let hidden = hidden_cost.clone();
        let shown = move |cost: i64| (cost - hidden.load(Ordering::Relaxed)).max(0) + fixed;
        let control = self.control.restating(move |standing| Standing {
            cost: standing.cost.map(|cost| (shown(cost) + unit - 1) / unit),
            cost_bound: standing.cost_bound.map(|bound| shown(bound) / unit),
            ..standing
        });
        (control, hidden_cost)
    }

    pub(super) fn with_solver<T>(
        &self,
        instance: &Instance,
        graph: &Arc<Graph>,
        chains: &Chains,
        control: &Control,
        work: impl FnOnce(&Solver) -> T,
    ) -> T {
        let engine = Engine::new(graph.clone(), self.executor, control.without_task_counts());
        work(&Solver { instance, chains, graph, options: &self.options, name: &self.name, engine: &engine })
    }

    fn solve(&self, solver: &Solver, incumbents: &Incumbents, start: &[StartDay]) -> Result<Outcome, JobError> {
        let Solver { graph, chains, .. } = *solver;
        let subproblems = incumbents.subproblems();
        let starts = Vec::from_iter(subproblems.iter().map(|own| (own, Start::new(graph, chains, own.part, start))));
        starts.iter().for_each(|(subproblem, start)| _ = subproblem.offer(start.plan(graph, subproblem.part)));
        for own in &subproblems {
            own.offer(Start::new(graph, chains, own.part, &self.known).plan(graph, own.part));
        }

        self.phase("opening");
        side_by_side(&starts, |(subproblem, start)| opening::open(solver, subproblem, start))?;
        self.phase("improving");
        improve(solver, incumbents, &subproblems)?;
        let open = Vec::from_iter(
            starts.iter().filter(|(own, _)| (own.part.has_choices() || !own.is_settled()) && !own.is_hopeless()),
        );
        side_by_side(&open, |(subproblem, start)| start.break_ties(solver, subproblem))?;
        incumbents.close()
    }
}

fn improve(solver: &Solver, incumbents: &Incumbents, subproblems: &[Subproblem]) -> Result<(), JobError> {
    let lines = Vec::from_iter(subproblems.iter().map(|subproblem| (subproblem, Mutex::new(None))));
    loop {
        side_by_side(&lines, |(subproblem, strategy)| {
            solver.engine.go_on()?;
            if subproblem.is_settled() {
                return opening::reprice(solver, subproblem);
            }
            let mut strategy = strategy.lock().expect("one line of work has it");
            strategy.get_or_insert_with(|| Strategy::new(solver, subproblem)).go_on()
        })?;
        if solver.engine.go_on().is_err() || !incumbents.tighten() {
            return Ok(());
        }
    }
}
