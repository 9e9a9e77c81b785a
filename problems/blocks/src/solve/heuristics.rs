//! From a choice of depot for each trip to a schedule.

use umlauf_engine::Halt;

use super::plan::{Plan, counts};
use super::solver::Solver;
use crate::model::{Capacity, Graph, Part, Vehicle};
use crate::tasks::messages::{Scheduled, Task};

/// Notes the depot of each of the vehicles' trips in `depots`, which is by trip of the part.
pub(super) fn assign(part: &Part, vehicles: &[Vehicle], depots: &mut [u32]) {
    for vehicle in vehicles {
        vehicle.trips.iter().for_each(|&trip| depots[part.position(trip)] = vehicle.depot);
    }
}

/// Solves each depot's problem exactly, given the depot of each trip of the part.
fn schedule(solver: &Solver, part: &Part, depots: &[u32], within_limits: bool) -> Result<Vec<Vehicle>, Halt> {
    let capacity = |depot| if within_limits { part.capacity(depot) } else { Capacity::unlimited(depot) };
    let layers = solver.graph.layers(part.trips.iter().copied().zip(depots.iter().copied()));
    let by_depot = layers.chunk_by(|one, other| one.depot == other.depot);
    let tasks = by_depot.map(|own| Task::Depot { part: Part::new(own.to_vec(), capacity) });
    Ok(solver.run::<Scheduled>(tasks)?.into_iter().flat_map(|depot| depot.vehicles).collect())
}

/// Schedules each depot, moves whole vehicles to depots that suit them better, and does so again
/// while that helps, `passes` times at most.
pub(super) fn reschedule(
    solver: &Solver,
    part: &Part,
    mut depots: Vec<u32>,
    passes: u32,
) -> Result<Option<Plan>, Halt> {
    let graph = solver.graph;
    let mut best = None;
    for pass in 0..passes {
        // A minimum is met more cheaply by moving a vehicle than by splitting its day, so moves come first.
        let mut vehicles = schedule(solver, part, &depots, pass > 0)?;
        let fits = Plan::new(graph, part, vehicles.clone());
        if pass == 0 && fits.is_none() {
            best = Plan::new(graph, part, schedule(solver, part, &depots, true)?);
        }
        let moved = relocate(graph, part, &mut vehicles) | fill_minimums(graph, part, &mut vehicles);
        assign(part, &vehicles, &mut depots);
        best = Plan::better(Plan::better(best, fits), Plan::new(graph, part, vehicles));
        if !moved || solver.engine.go_on().is_err() {
            break;
        }
    }
    Ok(best)
}

/// Moves vehicles where that brings depots nearer to their limits, or else saves cost, the best moves
/// first. Returns whether any has moved.
fn relocate(graph: &Graph, part: &Part, vehicles: &mut [Vehicle]) -> bool {
    let mut moves = Vec::new();
    for (number, vehicle) in vehicles.iter().enumerate() {
        let Some(now) = graph.day_cost(vehicle.depot, &vehicle.trips) else { continue };
        let others = part.depots.iter().map(|capacity| capacity.depot).filter(|&depot| depot != vehicle.depot);
        let extra = |depot| Some(graph.day_cost(depot, &vehicle.trips)? - now);
        moves.extend(others.filter_map(|depot| Some((extra(depot)?, number, depot))));
    }
    moves.sort_unstable();
    let mut counts = counts(part, vehicles);
    let mut moved = vec![false; vehicles.len()];
    for (extra, number, depot) in moves {
        let [from, to] = [vehicles[number].depot, depot].map(|depot| part.depot_position(depot));
        let breach =
            |shift| part.depots[from].breach(counts[from] - shift) + part.depots[to].breach(counts[to] + shift);
        if !moved[number] && (breach(1), extra) < (breach(0), 0) {
            (vehicles[number].depot, moved[number]) = (depot, true);
            counts[from] -= 1;
            counts[to] += 1;
        }
    }
    moved.contains(&true)
}

/// Gives each depot that is below its minimum the first or last trips of other days, for vehicles of their own. Returns
/// whether it has given any.
fn fill_minimums(graph: &Graph, part: &Part, vehicles: &mut Vec<Vehicle>) -> bool {
    let before = vehicles.len();
    for (capacity, count) in part.depots.iter().zip(counts(part, vehicles)) {
        let cut = |number: usize, day: &Vehicle, position: usize| {
            let rest = if position == 0 { &day.trips[1..] } else { &day.trips[..position] };
            let costs = graph.day_cost(capacity.depot, &[day.trips[position]])? + graph.day_cost(day.depot, rest)?;
            Some((costs - graph.day_cost(day.depot, &day.trips)?, number, position))
        };
        for _ in count..capacity.least {
            let days = vehicles.iter().enumerate().filter(|(_, day)| day.trips.len() > 1);
            let cuts =
                days.flat_map(|(number, day)| [0, day.trips.len() - 1].map(|position| cut(number, day, position)));
            let Some((_, number, position)) = cuts.flatten().min() else { break };
            let trip = vehicles[number].trips.remove(position);
            vehicles.push(Vehicle { depot: capacity.depot, trips: vec![trip] });
        }
    }
    vehicles.len() > before
}
