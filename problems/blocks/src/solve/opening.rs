//! The first bounds and the first schedules.
//!
//! Dropping flow conservation leaves one flow problem, which bounds vehicles and cost. With one depot
//! it is the answer. With more it takes a while, so the nearest-depot heuristic and the busiest moment
//! come first, and schedule–cluster–reschedule follows it.

use umlauf_engine::Halt;

use super::heuristics::{Plan, assign, cost_from};
use super::incumbents::Subproblem;
use super::obstacles;
use super::solver::Solver;
use crate::model::{Instance, Links, Part, Price, Timetable, VEHICLE_UNIT, Vehicle};
use crate::tasks::messages::{Duals, Scheduled, Task};

const PASSES: u32 = 3;

pub(super) fn open(solver: &Solver, subproblem: &Subproblem) -> Result<(), Halt> {
    let instance = solver.instance;
    let part = subproblem.part;
    if part.depots.len() > 1 {
        if let Links::Timetable(timetable) = &instance.links {
            subproblem.offer_prices(&busiest_moment(timetable, part));
        }
        subproblem.offer_depots(solver, nearest_depots(instance, part), PASSES)?;
    } else if let Some(exact) = relax(solver, subproblem)? {
        match Plan::new(instance, part, exact.vehicles) {
            Some(plan) if exact.optimal => subproblem.settle(plan, exact.prices),
            plan => _ = subproblem.offer(plan),
        }
    }
    Ok(())
}

/// Returns the duals for the vehicles alone, unless there is no schedule.
pub(super) fn schedule_cluster_reschedule(solver: &Solver, subproblem: &Subproblem) -> Result<Option<Duals>, Halt> {
    let Some(relaxed) = relax(solver, subproblem)? else { return Ok(None) };
    if !relaxed.optimal {
        return Err(Halt::Stopped);
    }
    subproblem.offer_prices(&relaxed.prices);
    subproblem.offer_depots(solver, cluster(solver.instance, subproblem.part, &relaxed.vehicles), PASSES)?;
    Ok(Some(relaxed.duals))
}

/// Returns none if even the relaxation has no solution.
fn relax(solver: &Solver, subproblem: &Subproblem) -> Result<Option<Scheduled>, Halt> {
    let relaxed: Scheduled = solver.run_one(Task::Schedule { part: subproblem.part.clone(), with_prices: true })?;
    let obstacle = obstacles::in_relaxation(solver.instance, subproblem.part, &relaxed).filter(|_| relaxed.optimal);
    Ok(obstacle.map(|reason| subproblem.give_up(reason)).is_none().then_some(relaxed))
}

/// Prices each trip that is under way at the busiest moment at one vehicle.
fn busiest_moment(timetable: &Timetable, part: &Part) -> Vec<Price> {
    let runs = part.trips.iter().map(|&trip| timetable.runs[trip as usize]);
    let spans = runs.map(|run| run.departure..run.arrival + timetable.layover);
    let mut changes: Vec<_> = spans.clone().flat_map(|span| [(span.start, 1), (span.end, -1)]).collect();
    changes.sort_unstable();
    let under_way = changes.iter().scan(0, |count, &(time, change)| {
        *count += change;
        Some((*count, time))
    });
    let moment = under_way.max().map_or(0, |(_, time)| time);
    spans.map(|span| Price { vehicles: VEHICLE_UNIT * i64::from(span.contains(&moment)), cost: 0 }).collect()
}

pub(super) fn nearest_depots(instance: &Instance, part: &Part) -> Vec<u32> {
    let nearest = |&trip: &u32| {
        let group = instance.group(trip);
        let costs = group.iter().filter_map(|&depot| Some((cost_from(instance, depot, &[trip])?, depot)));
        costs.min().map_or(group[0], |(_, depot)| depot)
    };
    part.trips.iter().map(nearest).collect()
}

/// Cuts each day of the relaxation into the longest pieces that one depot can run, and gives each piece
/// to the cheapest such depot.
fn cluster(instance: &Instance, part: &Part, days: &[Vehicle]) -> Vec<u32> {
    let mut pieces = Vec::new();
    for day in days {
        let mut rest = &day.trips[..];
        while let [first, ..] = rest {
            let longest = |&depot: &u32| {
                let follows = |pair: &&[u32]| {
                    instance.group(pair[1]).contains(&depot) && instance.connection(depot, pair[0], pair[1]).is_some()
                };
                let length = 1 + rest.windows(2).take_while(follows).count();
                (rest.len() - length, cost_from(instance, depot, &rest[..length]).unwrap_or(i64::MAX), depot)
            };
            let (left, _, depot) = instance.group(*first).iter().map(longest).min().expect("every trip has a depot");
            let piece;
            (piece, rest) = rest.split_at(rest.len() - left);
            pieces.push(Vehicle { depot, trips: piece.to_vec() });
        }
    }
    let mut depots = nearest_depots(instance, part);
    assign(part, &pieces, &mut depots);
    depots
}
