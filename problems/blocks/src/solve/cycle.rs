//! Runs one cycle of the consensus method: a relaxation from the start, and a dive that leaves it on the way.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use umlauf_engine::Halt;
use umlauf_engine::tasks::Staged;

use super::agenda::Agenda;
use super::consensus::{Consensus, LagrangeanPricing};
use super::coupling::Pace;
use super::heuristics::reschedule;
use super::incumbents::Subproblem;
use super::layout::Layout;
use super::pacing::Course;
use super::plan::Plan;
use super::solver::Solver;
use crate::model::{DualBound, Vehicle};
use crate::tasks::messages::{Prices, Weights};

/// The passes that move vehicles to cheaper depots after a dive.
const PASSES: u32 = 1;

/// What a cycle is to do.
pub(super) struct Cycle {
    pub weights: Weights,
    /// It takes so many times as many exchanges as the quickest cycle.
    pub care: f64,
    /// The penalty at which the relaxation ends with a bound, and that at which a dive leaves it.
    pub bound_penalty: Option<f64>,
    pub dive_penalty: Option<f64>,
    /// How much the dive favours the best schedule's depots, as a part of its penalty.
    pub loyalty: f64,
}

/// What a cycle has found.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Findings {
    /// Of the relaxation at its end.
    pub prices: Prices,
    pub vehicles: f64,
    /// The prices that prove a bound, and that bound.
    bound: Option<(Vec<i64>, DualBound)>,
    pub schedule: Option<Vec<Vehicle>>,
    /// So that a run which recalls them takes both in the same order.
    is_bound_first: bool,
}

struct Line {
    consensus: Consensus,
    course: Course,
}

enum Purpose {
    Exchange { line: usize, batch: usize },
    Pricing { batch: usize },
}

struct Run<'a> {
    solver: &'a Solver<'a>,
    subproblem: &'a Subproblem<'a>,
    cycle: &'a Cycle,
    agenda: Agenda<'a, Purpose>,
    /// The relaxation, and then the dive.
    lines: Vec<Line>,
    pricing: Option<LagrangeanPricing>,
    findings: Findings,
}

/// Offers its bound and its schedule to `subproblem` as they come. If one closes the gap, it stops there.
pub(super) fn run(
    solver: &Solver,
    subproblem: &Subproblem,
    layout: &Arc<Layout>,
    name: &str,
    cycle: &Cycle,
) -> Result<Findings, Halt> {
    let staged = solver.stage(name, |solver| {
        let first_stop = cycle.dive_penalty.or(cycle.bound_penalty).unwrap_or(f64::INFINITY);
        let course = Course::from_start(cycle.weights, first_stop, cycle.care);
        let lines = vec![Line { consensus: Consensus::new(layout.clone(), cycle.weights), course }];
        let agenda = Agenda::new(solver);
        Run { solver, subproblem, cycle, agenda, lines, pricing: None, findings: Findings::default() }.finish()
    })?;
    match staged {
        Staged::Done(findings) => Ok(findings),
        Staged::Recalled(findings) => {
            findings.is_bound_first.then(|| offer_bound(subproblem, cycle, &findings));
            offer_schedule(solver, subproblem, &findings);
            (!findings.is_bound_first).then(|| offer_bound(subproblem, cycle, &findings));
            Ok(findings)
        }
    }
}

fn offer_bound(subproblem: &Subproblem, cycle: &Cycle, findings: &Findings) {
    findings.bound.iter().for_each(|(prices, proven)| subproblem.offer_prices(cycle.weights, prices, proven.clone()));
}

fn offer_schedule(solver: &Solver, subproblem: &Subproblem, findings: &Findings) {
    let plan = findings.schedule.clone().and_then(|days| Plan::new(solver.graph, subproblem.part, days));
    plan.into_iter().for_each(|plan| subproblem.merge(plan));
}

impl Run<'_> {
    fn finish(mut self) -> Result<Findings, Halt> {
        self.go_on(0)?;
        while let Some((purpose, answer)) = self.agenda.take()? {
            match purpose {
                Purpose::Exchange { line, batch } => match self.lines[line].consensus.hear(batch, answer)? {
                    true => self.go_on(line)?,
                    false => continue,
                },
                Purpose::Pricing { batch } => {
                    self.findings.bound = self.pricing.as_mut().expect("it has begun").hear(batch, answer)?;
                    self.findings.is_bound_first = self.findings.schedule.is_none();
                    offer_bound(self.subproblem, self.cycle, &self.findings);
                }
            }
            if self.subproblem.is_hopeless() {
                return Err(Halt::Stopped);
            } else if self.subproblem.is_settled() {
                break;
            }
        }
        Ok(self.findings)
    }

    /// Begins the line's next exchange, or else what follows its last.
    fn go_on(&mut self, line: usize) -> Result<(), Halt> {
        let Self { solver, subproblem, cycle, .. } = *self;
        let may_dive = self.lines.len() == 1;
        let Line { consensus, course } = &mut self.lines[line];
        if let Some(pace) = course.next(consensus.split as f64 / subproblem.part.trips.len() as f64) {
            consensus.ask(pace, |batch, order| self.agenda.submit(Purpose::Exchange { line, batch }, order));
            return Ok(());
        }
        let (vehicles, cost) = (consensus.vehicles(), consensus.cost());
        tracing::debug!(line, consensus.exchanges, weight = cycle.weights.vehicle, vehicles, cost, "consensus");
        if line > 0 {
            let plan = reschedule(solver, subproblem.part, consensus.main_depots(), PASSES)?;
            tracing::debug!(found = ?plan.as_ref().map(|plan| plan.score), "dive");
            self.findings.schedule = plan.map(|plan| plan.vehicles);
            offer_schedule(solver, subproblem, &self.findings);
            return Ok(());
        }
        (self.findings.prices, self.findings.vehicles) = (consensus.prices(), vehicles);
        if let Some(penalty) = cycle.dive_penalty.filter(|_| may_dive) {
            let mut dive = consensus.clone();
            subproblem.with_best(|plan| dive.set_favourites(&plan.depots()));
            course.extend_to(cycle.bound_penalty.unwrap_or(penalty));
            let pace = Pace { penalty, lean: 0.0, loyalty: cycle.loyalty * penalty };
            self.lines.push(Line { consensus: dive, course: Course::dive(cycle.weights, pace, cycle.care) });
            self.go_on(1)?;
            return if cycle.bound_penalty.is_some() { self.go_on(0) } else { Ok(()) };
        }
        self.pricing = Some(consensus.price(|batch, order| self.agenda.submit(Purpose::Pricing { batch }, order)));
        Ok(())
    }
}
