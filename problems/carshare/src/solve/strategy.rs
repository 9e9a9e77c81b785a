//! Which methods run, and when.
//!
//! The default has several lines of work, of which none waits for another: short and long cycles of annealing, the bound, and repairs of the best plan
//! when the bound leaves room for them. Each goes on in batches of tasks.

use umlauf_engine::tasks::Submission;
use umlauf_engine::{Halt, JobError};

use super::annealing::{Cycles, LONG, SHORT};
use super::batches::{Batches, Line};
use super::bounding::{Bounding, MAX_PAIRS, pairs};
use super::repair::Repairs;
use super::solver::Solver;
use super::successive::{self, Splitting};
use crate::model::Method;
use crate::tasks::messages::Task;

/// Above that of the bound.
const FIRST_SCHEDULE_PRIORITY: i32 = 2;

/// The windows that are repaired side by side. It is fixed, so that no result depends on the workers.
const REPAIRS: usize = 4;

/// Each has several columns, which take HiGHS some gigabytes in all.
const MAX_MILP_PAIRS: usize = 1_500_000;

/// With more customers than this, the best plan gains from repairs. The tree below its root then runs only
/// now and then, until the gap is down to so many customers' cost.
const MANY_CUSTOMERS: usize = 70;
const SMALL_GAP: f64 = 0.5;
const TREE_TURN: u32 = 3;

/// Without the relaxation's advice, annealing gets little further after so many cycles.
const UNADVISED_CYCLES: usize = 2;

pub(super) fn check_size(solver: &Solver) -> Result<(), JobError> {
    let most = match solver.options.method {
        Method::Milp => MAX_MILP_PAIRS,
        Method::BranchAndPrice => MAX_PAIRS,
        _ => return Ok(()),
    };
    if pairs(solver.whole) > most {
        let trips = solver.whole.legs.len();
        return Err(JobError::BadInput(format!("--method: {trips} trips are too many for it; leave the option out")));
    }
    Ok(())
}

pub(super) fn solve(solver: &mut Solver) -> Result<(), Halt> {
    let method = solver.options.method;
    if solver.is_done() {
        return Ok(());
    } else if method == Method::Milp {
        solver.engine.control.phase("solving");
        let output = solver.engine.run_one(Task::Milp { seed: solver.options.seed })?;
        solver.offer(output.plan, output.bound);
        if solver.bound == solver.whole.penalty {
            // HiGHS names nobody.
            successive::solve(solver, Splitting::ByCustomer)?;
        }
        return Ok(());
    } else if method != Method::Auto {
        solver.engine.control.phase("parts");
        let splitting = if method == Method::ByCustomer { Splitting::ByCustomer } else { Splitting::ByTime };
        successive::solve(solver, splitting)?;
    }
    let mut repairs = Repairs::new(solver.roads, solver.whole, solver.options.seed);
    while matches!(method, Method::Repair | Method::BranchAndPrice) && !repairs.critical(&solver.best).is_empty() {
        solver.engine.control.phase("repairing");
        solver.engine.go_on()?;
        let (windows, tasks) = repairs.prepare(&solver.best, REPAIRS);
        let results = solver.engine.run(tasks)?.into_iter().map(|output| output.plan);
        solver.offer(Some(repairs.apply(solver.best.clone(), &windows, results)), 0);
    }
    if matches!(method, Method::Auto | Method::BranchAndPrice) { improve(solver, repairs) } else { Ok(()) }
}

fn improve(solver: &mut Solver, mut repairs: Repairs) -> Result<(), Halt> {
    let Solver { roads, whole, engine, options, .. } = *solver;
    engine.control.phase("improving");
    let (is_default, customers) = (options.method == Method::Auto, whole.offers.len());
    let (mut bounding, mut batches) = (Bounding::new(whole), Batches::new(engine.queue()));
    let mut cycles =
        [(SHORT, options.seed), (LONG, !options.seed)].map(|(own, seed)| Cycles::new(customers as u64, own, seed));
    let (small_gap, mut repairing) = (SMALL_GAP * whole.typical_cost(roads), None);
    while !solver.is_done() {
        let is_free = |batches: &Batches, line| engine.go_on().is_ok() && !batches.is_busy(line);
        let is_large = is_default && customers > MANY_CUSTOMERS && !bounding.is_relaxing();
        let awaits_advice = bounding.is_relaxing() && bounding.guidance.is_none() && solver.score().is_some();
        let are_wanted = [is_default && !(awaits_advice && cycles[0].finished >= UNADVISED_CYCLES), is_large];
        for (number, own) in cycles.iter_mut().enumerate().filter(|(number, _)| are_wanted[*number]) {
            let line = Line::Annealing(number);
            if is_free(&batches, line) {
                // Otherwise one worker would give a large day no schedule until the first task of its bound is over.
                let priority = if batches.begun(line) == 0 { FIRST_SCHEDULE_PRIORITY } else { 0 };
                let task = own.task(&solver.best, bounding.guidance.as_ref(), batches.effort(line));
                batches.submit(line, [Submission { task, priority, state: None }]);
            }
        }
        if is_free(&batches, Line::Bound) && is_free(&batches, Line::Repairs) {
            let is_resting = is_large
                && !bounding.is_at_root()
                && (solver.cutoff() - solver.bound) as f64 > small_gap
                && batches.begun(Line::Repairs) < TREE_TURN * batches.begun(Line::Bound);
            if !is_resting {
                let tasks = bounding.tasks(&solver.best, solver.cutoff(), !is_large, batches.effort(Line::Bound));
                batches.submit(Line::Bound, tasks);
            }
            if is_large && !batches.is_busy(Line::Bound) {
                let (windows, tasks) = repairs.prepare(&solver.best, REPAIRS);
                repairing = Some((solver.best.clone(), windows));
                batches.submit(Line::Repairs, tasks);
            }
        }
        let Some((line, mut results)) = batches.take()? else { break };
        match line {
            Line::Annealing(number) => solver.offer(results.pop().and_then(|own| cycles[number].take(own.output)), 0),
            Line::Bound => {
                let (plan, bound) = bounding.take(results);
                bounding.values.take().into_iter().for_each(|values| solver.keep_prices(&values));
                solver.offer(plan, bound);
            }
            Line::Repairs => {
                let plans = results.into_iter().map(|own| own.output.plan);
                solver.offer(repairing.take().map(|(before, windows)| repairs.apply(before, &windows, plans)), 0);
            }
        }
    }
    Ok(())
}
