//! One search with batteries, from the schedule without them to the outcome.

use std::sync::{Arc, Mutex, OnceLock};

use umlauf_engine::tasks::side_by_side;
use umlauf_engine::{Halt, JobError, Score, gap, unless_stopped};

use super::oscillation::{Oscillation, QUICK_SIZE};
use super::plan::{Plan, Sketch};
use super::record::{Flow, Record};
use super::{range, strategy, ties};
use crate::check::{Figures, check};
use crate::model::{Bounds, Instance, Solution, StartDay, compile};
use crate::solve::incumbents::{Outcome, incumbent};
use crate::solve::obstacles;
use crate::solve::search::Search;
use crate::solve::solver::Solver;

/// The first plan comes from a schedule without batteries whose vehicles are so near to their bound. The second's cost is too.
const FLOW_GAP: f64 = 0.01;

/// After a stop, ties are broken for so many polls, of which each takes about a millisecond in a city.
const GRACE_POLLS: u64 = 800;

/// As `Search::run`, for any instance whose moved minutes have a price.
pub fn run(search: &Search, instance: &Arc<Instance>, start: &[StartDay]) -> Result<Outcome, JobError> {
    if !instance.has_batteries() {
        return search.run(instance, start);
    }
    search.phase("opening");
    let relaxed = Arc::new(Instance { most_vehicles: None, ..instance.relaxed() });
    // A stop must not leave it without the plan that there is.
    let known = Vec::from(if search.known.is_empty() { start } else { &search.known });
    let flow = match flow(&search.aside("flow").knowing(known).for_fleet().within(FLOW_GAP), &relaxed, &[])? {
        Ok(flow) => flow,
        Err(reason) => return Ok(Err(reason)),
    };
    let compiled = compile(instance, Some(&relaxed)).map_err(JobError::Failed)?;
    let (graph, chains) = (&compiled.graph, &compiled.chains);
    let part = &graph.parts().swap_remove(0);
    let plan_of = |days: &[StartDay]| Plan::new(graph, part, Sketch::all_of(graph, chains, days));
    let [given, known] = [start, &search.known].map(|days| (!days.is_empty()).then(|| plan_of(days)));
    let (of_flow, is_lossless) = flow.plan(graph, chains, part);
    let plan = given.iter().cloned().chain(known).chain([of_flow]).min_by_key(Plan::rank).expect("the flow gives one");
    let stop = &search.control.stop;
    if let Some(reason) = range::beyond_range(instance, (graph, chains), part, &plan.draft.left_out, stop) {
        return Ok(Err(reason));
    }
    let (control, hidden_cost) = search.restated(instance, chains);
    let incumbent = incumbent(instance, chains, &control);
    let mut record = Record::new(instance, chains, &incumbent, (search.aim, hidden_cost), plan, flow);
    record.report();
    search.phase("improving");
    let has_shortcuts = !relaxed.has_times_of(instance);
    let (is_stopped, without) = search.with_solver(instance, graph, chains, &control, |solver| {
        let run = Run { search, solver, relaxed: &relaxed, has_shortcuts, start };
        unless_stopped(run.follow_flows(&mut record, is_lossless))?;
        run.improve(&mut record)
    })?;
    let needed = record.bounds().vehicles;
    if needed as usize > instance.trips.len() {
        return Ok(Err(obstacles::with_batteries(instance, part)));
    } else if record.is_infeasible() {
        return Ok(Err(obstacles::too_few(instance, needed)));
    } else if record.plan.is_sound() {
        let given = given.map(|own| own.draft).unwrap_or_default();
        if !start.is_empty() {
            record.plan.improve(&record.plan.draft.clone(), &given, true);
        }
        ties::break_ties(
            &mut record.plan,
            &given.days,
            &Sketch::all_of(graph, chains, start),
            &stop.delayed(GRACE_POLLS),
        );
    } else if !is_stopped && !instance.timetable().is_some_and(|own| own.is_lenient) {
        control.warn(
            "no schedule was found that keeps to the batteries, the chargers and the limits, but none is ruled out",
        );
    }
    let solution = record.close()?;
    // After a stop this plan may be the better, and without shortcuts it needs no chargers.
    let own = (!has_shortcuts).then_some(solution.vehicles.len());
    Ok(Ok(Solution { vehicles_without_batteries: without.into_iter().chain(own).min(), ..solution }))
}

fn flow(search: &Search, relaxed: &Arc<Instance>, start: &[StartDay]) -> Result<Result<Flow, String>, JobError> {
    let solution = match search.run(relaxed, start)? {
        Ok(solution) => solution,
        Err(reason) => return Ok(Err(reason)),
    };
    let Figures { score, bounds, fixed_cost, .. } = check(relaxed, &solution)?;
    let allowed = relaxed.most_vehicles.map(|most| most.min(relaxed.trips.len() as u32));
    let score = Score { vehicles: allowed.unwrap_or(score.vehicles), cost: score.cost - fixed_cost };
    let bounds = Bounds { cost: bounds.cost - fixed_cost, ..bounds };
    Ok(Ok(Flow { solution, score, bounds, most_vehicles: relaxed.most_vehicles }))
}

struct Run<'a> {
    search: &'a Search<'a>,
    solver: &'a Solver<'a>,
    /// Without an allowance.
    relaxed: &'a Arc<Instance>,
    /// Whether that has drives which only a detour to a charger makes so quick.
    has_shortcuts: bool,
    start: &'a [StartDay],
}

impl Run<'_> {
    /// Makes plans of ever better schedules without batteries.
    fn follow_flows(&self, record: &mut Record, mut is_lossless: bool) -> Result<(), JobError> {
        self.mend_flow(record)?;
        let Flow { score, bounds, .. } = record.flow;
        let is_rough = gap(score.cost as f64, bounds.cost as f64).is_none_or(|own| own > FLOW_GAP);
        // With moved trips, the cost may never come that near to its bound.
        if is_rough && !self.solver.graph.has_copies() {
            is_lossless =
                self.solve_flow(self.search.aside("second flow").within(FLOW_GAP), self.relaxed, &[], record)?;
        }
        // Where batteries have cost nothing so far, that schedule is worth solving to the end.
        if is_lossless {
            let relaxed = Instance { most_vehicles: record.instance.most_vehicles, ..(**self.relaxed).clone() };
            self.solve_flow(self.search.aside("last flow"), &relaxed.into(), self.start, record)?;
        }
        Ok(())
    }

    /// Returns whether batteries add nothing to it.
    fn solve_flow(
        &self,
        search: Search,
        relaxed: &Arc<Instance>,
        start: &[StartDay],
        record: &mut Record,
    ) -> Result<bool, JobError> {
        self.solver.engine.go_on()?;
        if record.is_settled() {
            return Ok(false);
        }
        let search = search.knowing(StartDay::all_of(&record.flow.solution.vehicles));
        let Ok(found) = flow(&search, relaxed, start)? else {
            return Ok(false);
        };
        let (plan, is_lossless) = found.plan(record.plan.graph, self.solver.chains, record.plan.part);
        if found.bounds.vehicles >= record.flow.bounds.vehicles {
            record.flow = found;
        }
        record.offer(plan);
        self.mend_flow(record)?;
        Ok(is_lossless)
    }

    fn mend_flow(&self, record: &mut Record) -> Result<(), Halt> {
        let random = &mut fastrand::Rng::with_seed(self.solver.options.seed);
        let mended = Oscillation { solver: self.solver, random, size: QUICK_SIZE }.mend_flow(record);
        record.report();
        mended
    }

    /// Returns whether it was stopped, and the fewest vehicles that a search beside it finds without batteries.
    fn improve(&self, record: &mut Record) -> Result<(bool, Option<usize>), JobError> {
        let (aside, flow) = (self.search.aside("without batteries").for_fleet(), record.flow.clone());
        let (record, ended, without) = (Mutex::new(record), OnceLock::new(), OnceLock::new());
        side_by_side(&[true, false], |&has_batteries| {
            if has_batteries {
                let mut record = record.lock().expect("one line of work has it");
                let outcome = ended.get_or_init(|| unless_stopped(strategy::improve(self.solver, &mut record)));
                if outcome.is_err() || !record.plan.is_sound() {
                    aside.control.stop.request();
                }
            } else {
                without.get_or_init(|| self.without_batteries(&aside, &flow));
            }
            Ok(())
        })?;
        let is_stopped = ended.into_inner().expect("every line has run")?.is_none();
        Ok((is_stopped, without.into_inner().transpose()?.flatten()))
    }

    fn without_batteries(&self, search: &Search, flow: &Flow) -> Result<Option<usize>, JobError> {
        let (instance, vehicles) = (self.solver.instance, flow.solution.vehicles.len());
        let is_near = gap(vehicles as f64, flow.bounds.vehicles.into()).is_some_and(|own| own <= search.aim.gap);
        if is_near && !self.has_shortcuts {
            return Ok(Some(vehicles));
        }
        let plain = Instance { most_vehicles: None, ..instance.without_batteries() };
        let outcome = unless_stopped(search.run(&plain.into(), &StartDay::all_of(&flow.solution.vehicles)))?;
        Ok(outcome.and_then(Result::ok).map(|solution| solution.vehicles.len()))
    }
}
