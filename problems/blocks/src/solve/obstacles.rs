//! Why there is no schedule, in the planner's words.

use std::collections::BTreeSet;

use umlauf_engine::JobError;

use super::plan::counts;
use super::solver::Solver;
use crate::model::{Chains, Depot, Graph, Instance, Part, VehicleRange};
use crate::tasks::messages::Scheduled;

/// Depots that a message lists one by one.
const LISTED: usize = 12;

/// The simplex weighs a vehicle above all cost, and a trip left out above all vehicles.
pub(super) fn check_range(graph: &Graph) -> Result<(), JobError> {
    let trips = graph.originals().count() as i128 + 1;
    let dearest = graph.dearest_link;
    if 65 * trips * trips * i128::from(dearest) < i128::from(i64::MAX) {
        return Ok(());
    }
    Err(JobError::BadInput(format!(
        "with {} trips, a link that costs {dearest} is too much to add up in 64 bits\n  \
         look for a stop or depot with a wrong position",
        trips - 1
    )))
}

/// What can be seen without solving anything.
pub(super) fn plain(instance: &Instance, graph: &Graph, chains: &Chains) -> Option<String> {
    let limits = &graph.limits;
    let none = vec![0; instance.depots.len()];
    let has_room = Vec::from_iter((0..instance.depots.len() as u32).map(|depot| limits.room(depot, &none) > 0));
    let depots_of = |original| graph.picks(original).map(|pick| pick.depot);
    if let Some(lost) = graph.originals().find(|&own| !depots_of(own).any(|depot| has_room[depot as usize])) {
        let depots = list(instance, limits.of(&Vec::from_iter(BTreeSet::from_iter(depots_of(lost)))).each());
        let trip = &instance.trips[chains.first_trip(lost) as usize].id;
        return Some(format!("trip {trip:?} has no depot with room for a vehicle: {depots}"));
    }
    limits.each().filter(|(_, range)| range.least > 0).find_map(|(depots, VehicleRange { least, .. })| {
        let allowed = graph.originals().filter(|&own| depots_of(own).any(|depot| depots.contains(&depot)));
        let trips = allowed.take(least as usize).count() as u32;
        let name = name(instance, depots);
        (least > trips).then(|| format!("depot {name} has min_vehicles {least}, but may run only {trips} trips"))
    })
}

/// What an optimal solution of the relaxation of flow conservation shows, if anything.
pub(super) fn in_relaxation(
    Solver { instance, chains, .. }: &Solver,
    part: &Part,
    relaxed: &Scheduled,
) -> Option<String> {
    if let Some(&trip) = relaxed.left_out.first() {
        let id = &instance.trips[chains.first_trip(trip) as usize].id;
        return Some(format!(
            "no vehicle can get from a depot to trip {id:?} and back, if the other trips are to be run too"
        ));
    }
    if relaxed.keeps_limits {
        return None;
    }
    let counts = counts(part, &relaxed.vehicles);
    // A depot that is just full shares the blame: the excess could have been put there as well.
    let is_tight = |&(depots, range): &(&[u32], VehicleRange)| {
        let count = part.limits.used(depots, &counts);
        part.limits.are_shared() || range.breach(count + 1) + range.breach(count.saturating_sub(1)) > 0
    };
    let total: Option<u64> = part.limits.depots.iter().map(|capacity| capacity.range.most.map(u64::from)).sum();
    let short = total.filter(|&total| total < relaxed.vehicles.len() as u64);
    let in_all = short
        .map(|total| format!("; their capacity is {total}, and the trips need {} vehicles", relaxed.vehicles.len()));
    Some(blame(instance, part.limits.each().filter(is_tight)) + &in_all.unwrap_or_default())
}

/// For a proof that says no more than that the depots of `part` together cannot do it.
pub(super) fn limits(instance: &Instance, part: &Part) -> String {
    blame(instance, part.limits.each())
}

/// The same for vehicles with batteries.
pub(super) fn with_batteries(instance: &Instance, part: &Part) -> String {
    match list(instance, part.limits.each().filter(|(_, range)| range.is_limited())) {
        none if none.is_empty() => "no schedule keeps to the batteries and the points of the chargers".into(),
        limited => {
            format!("no schedule keeps to the batteries, the chargers and the capacity of these depots: {limited}")
        }
    }
}

pub(super) fn too_few(instance: &Instance, needed: u32) -> String {
    format!(
        "the trips need at least {needed} vehicles, and --vehicles is {}",
        instance.most_vehicles.unwrap_or_default()
    )
}

fn blame<'a>(instance: &Instance, limits: impl Iterator<Item = (&'a [u32], VehicleRange)> + Clone) -> String {
    match list(instance, limits.clone().filter(|(_, range)| range.is_limited())) {
        none if none.is_empty() => {
            format!("vehicles cannot run every trip and return to their depots: {}", list(instance, limits))
        }
        limited => format!("no schedule keeps to the capacity of these depots: {limited}"),
    }
}

/// What `depots` have in common.
fn name(instance: &Instance, depots: &[u32]) -> String {
    let all = || depots.iter().map(|&depot| &instance.depots[depot as usize]);
    let first = &instance.depots[depots[0] as usize];
    let common = |of: fn(&Depot) -> &String| {
        if all().all(|own| of(own) == of(first)) { of(first).clone() } else { String::new() }
    };
    Depot { id: common(|depot| &depot.id), type_id: common(|depot| &depot.type_id), ..first.clone() }.name()
}

fn list<'a>(instance: &Instance, limits: impl Iterator<Item = (&'a [u32], VehicleRange)> + Clone) -> String {
    let describe = |(depots, range): (&[u32], VehicleRange)| {
        let least = (range.least > 0).then(|| format!(" min_vehicles {}", range.least));
        let most = range.most.map(|most| format!(" max_vehicles {most}"));
        let name = name(instance, depots);
        let all = if name.starts_with("of ") { "all " } else { "" };
        format!("{all}{name}{}{}", least.unwrap_or_default(), most.unwrap_or_default())
    };
    let more = limits.clone().count().checked_sub(LISTED + 1).map(|more| format!("and {} more", more + 1));
    Vec::from_iter(limits.take(LISTED).map(describe).chain(more)).join(", ")
}
