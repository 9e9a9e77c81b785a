//! Closes a small gap: lists the days that a better schedule could have, and lets HiGHS choose among them.
//!
//! That choice knows no points, so its bound holds whatever they allow. Its days count if their charges can be placed.

use umlauf_engine::{Halt, Score};

use super::plan::{Plan, Sketch};
use super::record::{Duals, Record};
use crate::model::{COST_UNIT, Occupancy, Vehicle};
use crate::solve::solver::Solver;
use crate::tasks::battery::messages::{BatteryTask, Enumerated, Enumeration, Market, Partitioned, Partitioning};
use crate::tasks::messages::Task;

/// The nodes of HiGHS's search.
const NODES: u32 = 1000;

/// The cost is tried with these shares of its gap in turn, since a schedule that is found narrows that.
const SHARES: [i128; 3] = [4, 2, 1];

/// The days whose reduced cost is within `slack` of their depot's least. None if there are more than `most`.
fn days(
    solver: &Solver,
    plan: &Plan,
    duals: &Duals,
    weight: i64,
    slack: i128,
    most: usize,
) -> Result<Option<Vec<(Vehicle, i64)>>, Halt> {
    let market = Market { weight, points: duals.points.clone(), occupancy: Occupancy::free(plan.graph) };
    let layers = || plan.part.layers.iter().zip(&duals.least);
    let task = |(layer, _): (&crate::model::Layer, _)| {
        let least = layers().filter(|(own, _)| own.depot == layer.depot).filter_map(|(_, least)| *least).min()?;
        let limit = (i128::from(least) + slack).min((i64::MAX / 2).into()) as i64;
        let prices = plan.part.pick(layer, &duals.trips);
        Some(Task::Battery(BatteryTask::Enumerate(Enumeration {
            layer: layer.clone(),
            prices,
            market: market.clone(),
            limit,
            most,
        })))
    };
    let all: Option<Vec<_>> = solver.run(layers().filter_map(task))?.into_iter().map(|Enumerated(days)| days).collect();
    Ok(all.map(|all| all.concat()).filter(|all| all.len() <= most))
}

/// Returns the bound of the choice.
fn choose(
    solver: &Solver,
    record: &mut Record,
    days: Vec<(Vehicle, i64)>,
    fleet: [u32; 2],
    by_cost: bool,
) -> Result<i64, Halt> {
    let Plan { graph, part, .. } = record.plan;
    tracing::debug!(days = days.len(), by_cost, "enumerated");
    let task = Partitioning { part: part.clone(), days, fleet, by_cost, nodes: NODES, seed: solver.options.seed };
    let Partitioned { days, bound } = solver.run_one(Task::Battery(BatteryTask::Partition(task)))?;
    if let Some(days) = days {
        let sketch = |Vehicle { depot, trips }| Sketch { depot: Some(depot), trips, ways: Vec::new() };
        let found = Plan::new(graph, part, days.into_iter().map(sketch).collect());
        record.plan.improve(&record.plan.draft.clone(), &found.draft, false);
    }
    Ok(bound)
}

/// Looks for a schedule with fewer vehicles, or for any if there is none yet.
pub fn in_vehicles(solver: &Solver, record: &mut Record, most: usize) -> Result<(), Halt> {
    let Some(duals) = &record.in_vehicles else { return Ok(()) };
    let vehicles =
        if record.plan.is_sound() { record.plan.draft.days.len() as u32 - 1 } else { record.most_vehicles() };
    let slack = (0..=vehicles).map(|count| -duals.bound.least_cost(count)).max().unwrap_or(0).max(0);
    let Some(days) = days(solver, &record.plan, duals, 0, slack, most)? else { return Ok(()) };
    let bound = choose(solver, record, days, [0, vehicles], false)?;
    record.searched.0 = record.searched.0.max(bound.clamp(0, i64::from(vehicles) + 1) as u32);
    Ok(())
}

/// Looks for a cheaper schedule with as many vehicles.
pub fn in_cost(solver: &Solver, record: &mut Record, most: usize) -> Result<(), Halt> {
    let Some(duals) = record.in_cost.clone().filter(|_| record.plan.is_sound()) else { return Ok(()) };
    let (vehicles, unit) = (record.plan.rank().score.vehicles, i128::from(COST_UNIT));
    let fleet = [if record.instance.most_vehicles.is_some() { 0 } else { vehicles }, vehicles];
    let priced = duals.bound.least_cost(vehicles);
    for share in SHARES {
        let Score { vehicles: now, cost } = record.plan.rank().score;
        let slack = (i128::from(cost - 1) * unit - priced) / share;
        if record.is_settled() || now != vehicles {
            break;
        }
        let Some(days) = days(solver, &record.plan, &duals, COST_UNIT, slack, most)? else { break };
        // A schedule with any other day costs more than this.
        let beyond = (priced + slack).div_euclid(unit) as i64 + 1;
        let cost = choose(solver, record, days, fleet, true)?.min(beyond);
        if record.plan.rank().score.vehicles == vehicles && cost > record.bounds().cost {
            record.searched.1 = Some(Score { vehicles, cost });
        }
        record.report();
    }
    Ok(())
}
