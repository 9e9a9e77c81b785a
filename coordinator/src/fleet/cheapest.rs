//! The least empty travel for a fleet of a given size.
//!
//! Only a solve over the whole horizon can prove the cost, but its pivots get dearer as the horizon
//! grows. So most of the work is done first in pieces, in parallel: each piece keeps the vehicles
//! that are available at its two ends, and the next pass cuts the horizon elsewhere.

use umlauf_model::fleet::{EmptyTrip, Goal, Instance, Plan, Solution, Task};
use umlauf_model::task::Halt;

use super::{Solver, spans};
use crate::JobError;

/// The solver's potentials are sums of at most one cost for each zone and interval.
pub(super) fn check_range(instance: &Instance) -> Result<(), JobError> {
    let dearest = instance.network.costs.iter().copied().max().unwrap_or(0);
    if dearest.saturating_mul(instance.balances.len() as i64 + 2) < i64::MAX / 4 {
        return Ok(());
    }
    let dearest = umlauf_model::Decimal::new(dearest, instance.cost_places);
    Err(JobError::BadInput(format!(
        "an empty trip that costs {dearest} is too large to add up exactly\n  \
         leave out pairs that have no connection, or give fewer decimals"
    )))
}

pub(super) fn improve(solver: &Solver, solution: &mut Solution) -> Result<(), Halt> {
    let intervals = solver.instance.intervals;
    for pass in std::env::var("PASSES").unwrap_or_default().split(',').filter(|s| !s.is_empty()) {
        let (length, offset) = pass.split_once('+').unwrap();
        let (length, offset): (usize, usize) = (length.parse().unwrap(), offset.parse().unwrap());
        let mut ends: Vec<usize> = (offset..intervals).step_by(length).filter(|&e| e > 0).collect();
        ends.push(intervals);
        solver.control.phase("shortening empty trips");
        solution.plan = improve_pieces(solver, &solution.plan, &ends)?;
    }
    solver.control.phase("least empty travel");
    let output = solver
        .run_one(Task { balances: solver.instance.balances.clone(), goal: Goal::Cheapest(solution.plan.clone()) })?;
    (solution.plan, solution.potentials) = (output.plan, output.potentials);
    spans::merge(&mut solution.plan.empty_trips);
    Ok(())
}

fn improve_pieces(solver: &Solver, plan: &Plan, ends: &[usize]) -> Result<Plan, Halt> {
    let instance = solver.instance;
    let firsts = || std::iter::once(0).chain(ends.iter().copied());
    let mut given = spans::waiting(&plan.start, 0);
    let mut tasks = Vec::new();
    for piece in firsts().zip(ends).map(|(first, &end)| first..end) {
        let owed = if piece.end < instance.intervals {
            spans::advance(instance, &given, &plan.empty_trips, piece.clone())
        } else {
            Vec::new()
        };
        // The first piece may still choose where the vehicles start.
        let (start, fixed) =
            if piece.start == 0 { (plan.start.clone(), &[][..]) } else { (vec![0; plan.start.len()], &given[..]) };
        let renumbered = |trip: &EmptyTrip| EmptyTrip { interval: trip.interval - piece.start as u32, ..*trip };
        let empty_trips = spans::leaving_in(&plan.empty_trips, &piece).iter().map(renumbered).collect();
        tasks.push(Task {
            balances: spans::balances(instance, fixed, piece, &owed),
            goal: Goal::Improve(Plan { start, empty_trips }),
        });
        given = owed;
    }

    let mut whole = Plan::default();
    for (first, mut output) in firsts().zip(solver.run(tasks)?) {
        spans::delay(&mut output.plan.empty_trips, first);
        whole.empty_trips.append(&mut output.plan.empty_trips);
        if first == 0 {
            whole.start = output.plan.start;
        }
    }
    spans::merge(&mut whole.empty_trips);
    Ok(whole)
}
