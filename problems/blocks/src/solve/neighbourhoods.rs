//! Improves a schedule by solving the trips of a few depots anew, many such groups at once.
//!
//! The groups share no vehicle and no capacity of a depot, so every improvement can be kept.

use umlauf_engine::Halt;
use umlauf_engine::tasks::at_once;

use super::bounding::Bounding;
use super::heuristics::{Plan, reschedule, round};
use super::solver::Solver;
use crate::model::{Capacity, Graph, Part, Vehicle};
use crate::tasks::messages::{Task, Weights};

/// Where a part has too few depots to leave some out, its vehicles are dealt into this many groups.
const HANDS: usize = 2;

/// Rounds of the first-order method before a group's plunge.
const ROUNDS: u32 = 10;

pub(super) struct Pass {
    pub weights: Weights,
    pub lean: f64,
    /// Depots in a group.
    pub width: usize,
    /// Whether a vehicle may yet be saved.
    pub fewer: bool,
    pub seed: u64,
}

pub(super) fn improve(solver: &Solver, part: &Part, plan: &Plan, pass: &Pass) -> Result<Option<Plan>, Halt> {
    let mut random = fastrand::Rng::with_seed(pass.seed);
    let groups = match pass.width < part.depots.len() {
        true => by_depots(solver.graph, part, plan, pass.width, &mut random),
        false => by_chance(part, plan, &mut random),
    };
    let mut vehicles = Vec::new();
    let results = at_once(&groups, |group| solve_anew(solver, group, pass));
    for (better, (_, own)) in results.into_iter().zip(&groups) {
        match better {
            Ok(Some(better)) => vehicles.extend(better.vehicles),
            Ok(None) | Err(Halt::Stopped) => vehicles.extend_from_slice(own),
            Err(failure) => return Err(failure),
        }
    }
    Ok(Plan::new(solver.graph, part, vehicles))
}

type Group = (Vec<Capacity>, Vec<Vehicle>);

/// A depot is the likelier to join a group, the more trips it could trade with it.
fn by_depots(graph: &Graph, part: &Part, plan: &Plan, width: usize, random: &mut fastrand::Rng) -> Vec<Group> {
    let mut trade = vec![vec![0u64; part.depots.len()]; part.depots.len()];
    for vehicle in &plan.vehicles {
        let own = part.depot_position(vehicle.depot);
        for depot in vehicle.trips.iter().flat_map(|&trip| graph.depots(trip)) {
            let other = part.depot_position(depot);
            trade[own][other] += 1;
            trade[other][own] += 1;
        }
    }
    let mut free = Vec::from_iter(0..part.depots.len());
    let mut groups = Vec::new();
    while !free.is_empty() {
        let mut members = vec![free.swap_remove(random.usize(..free.len()))];
        while members.len() < width {
            let ties = free.iter().map(|&depot| members.iter().map(|&member| trade[member][depot]).sum::<u64>());
            let chances = ties.enumerate().filter(|&(_, tie)| tie > 0).map(|(at, tie)| (random.u64(..=tie * 16), at));
            let Some((_, next)) = chances.max() else { break };
            members.push(free.swap_remove(next));
        }
        let capacities: Vec<Capacity> = members.into_iter().map(|member| part.depots[member]).collect();
        let is_member = |depot| capacities.iter().any(|capacity| capacity.depot == depot);
        let own = plan.vehicles.iter().filter(|vehicle| is_member(vehicle.depot)).cloned().collect();
        groups.push((capacities, own));
    }
    groups
}

/// At a depot with limits, each group keeps its number of vehicles.
fn by_chance(part: &Part, plan: &Plan, random: &mut fastrand::Rng) -> Vec<Group> {
    let mut vehicles = plan.vehicles.clone();
    random.shuffle(&mut vehicles);
    let group = |own: &[Vehicle]| {
        let capacity = |capacity: &Capacity| {
            let count = own.iter().filter(|vehicle| vehicle.depot == capacity.depot).count() as u32;
            Capacity { least: count.min(capacity.least), most: capacity.most.and(Some(count)), ..*capacity }
        };
        (part.depots.iter().map(capacity).collect(), own.to_vec())
    };
    vehicles.chunks(vehicles.len().div_ceil(HANDS)).map(group).collect()
}

/// Returns a better schedule for the trips of `vehicles`, if it finds one.
fn solve_anew(solver: &Solver, (capacities, vehicles): &Group, pass: &Pass) -> Result<Option<Plan>, Halt> {
    let graph = solver.graph;
    let capacity = |depot| capacities.iter().copied().find(|capacity| capacity.depot == depot);
    let mut trips: Vec<u32> = vehicles.iter().flat_map(|vehicle| &vehicle.trips).copied().collect();
    trips.sort_unstable();
    let choices = trips.iter().flat_map(|&trip| graph.depots(trip).map(move |depot| (trip, depot)));
    let layers = graph.layers(choices.filter(|&(_, depot)| capacity(depot).is_some()));
    let part = Part::new(layers, |depot| capacity(depot).expect("a depot of the group"));
    let Some(now) = Plan::new(graph, &part, vehicles.to_vec()).filter(|_| part.depots.len() > 1) else {
        return Ok(None);
    };

    let mut relaxed = Bounding::new(solver, &part, pass.weights, now.score.vehicles - u32::from(pass.fewer))?;
    relaxed.descend(solver, ROUNDS)?;
    let shares = solver.run_one(Task::Plunge { descent: relaxed.descent, lean: pass.lean, seed: pass.seed })?;
    Ok(reschedule(solver, &part, round(&part, &shares), 2)?.filter(|plan| plan.score < now.score))
}
