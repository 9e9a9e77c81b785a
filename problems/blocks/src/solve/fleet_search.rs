//! Settles the number of vehicles where no relaxation does.
//!
//! The schedules fall into *cubes* by the depots of a few trips, split ones if there are any, and HiGHS searches each
//! cube as a task of its own.

use umlauf_engine::Halt;

use super::agenda::Agenda;
use super::bounding::Bounding;
use super::branches::{Branch, Pseudocosts};
use super::incumbents::Subproblem;
use super::lagrangean::useful_links;
use super::obstacles;
use super::solver::Solver;
use super::thresholds::RESCHEDULING_PASSES;
use crate::model::{Bounds, Part};
use crate::tasks::messages::{Descent, Link, Nodes, Searched, Task};

/// The most links with which it searches, which bounds the time and memory of a cube's root.
const MAX_LINKS: usize = 60_000;

/// The nodes of all cubes double with each attempt, so that those before cost no more than the one that succeeds. The
/// limit keeps them within 32 bits.
const FIRST_NODES: u32 = 400;
const MAX_DOUBLINGS: u32 = 16;

/// Each attempt has twice the cubes of the one before, until so many trips tell them apart.
const MAX_CUBE_TRIPS: u32 = 5;

/// Looks for a schedule with fewer vehicles, or shows that there is none. `vehicles` bounds them, and `guide` says which
/// trips are split.
pub(super) fn search(
    solver: &Solver,
    subproblem: &Subproblem,
    vehicles: &Bounding,
    guide: &Descent,
    attempt: u32,
    seed: u64,
) -> Result<(), Halt> {
    let part = subproblem.part;
    let fewest = subproblem.bounds().vehicles;
    let most = subproblem.score().map_or(part.trips.len() as u32, |score| score.vehicles - 1);
    let dual_bound = vehicles.duals.dual_bound(part);
    let slack = (fewest..=most).map(|count| -dual_bound.least_cost(count)).max().unwrap_or(0);
    let Some(links) = useful_links(solver, vehicles.relaxation(), &vehicles.duals, slack, MAX_LINKS)? else {
        return Ok(());
    };
    // Neighbours in the ranking are often trips of one vehicle, which would leave most cubes empty.
    let (ranked, _) = Pseudocosts::default().ranked(guide);
    let count = (attempt + 1).min(MAX_CUBE_TRIPS) as usize;
    let cubes = cubes(part, links, ranked.iter().step_by((ranked.len() / count).max(1)).take(count));
    let nodes = (FIRST_NODES << attempt.min(MAX_DOUBLINGS)) / cubes.len() as u32;
    let task =
        |links| Task::Search { part: part.clone(), links, vehicles: [fewest, most], by_cost: false, nodes, seed };
    let mut agenda = Agenda::new(solver);
    cubes.into_iter().for_each(|links| agenda.submit((), task(links)));
    let mut bound = most + 1;
    while let Some(((), answer)) = agenda.take()? {
        let searched = match answer.output() {
            // Other cubes may have found a schedule before the stop.
            Err(Halt::Stopped) => Searched { shares: None, bound: 0 },
            searched => searched?,
        };
        bound = searched.bound.clamp(0, bound.into()) as u32;
        if let Some(shares) = searched.shares {
            subproblem.offer_depots(solver, shares.main_depots(part), RESCHEDULING_PASSES)?;
        }
        if subproblem.score().is_some_and(|score| score.vehicles == fewest) {
            return Ok(());
        }
    }
    if bound as usize > part.trips.len() {
        subproblem.give_up(obstacles::limits(solver.instance, &part.depots));
        return Ok(());
    }
    subproblem.offer_search(Bounds { vehicles: bound, cost: 0 });
    Ok(())
}

/// For each choice of one side of every branch, the `links` that are left.
pub(super) fn cubes<'a>(
    part: &Part,
    links: Vec<Vec<Link>>,
    branches: impl Iterator<Item = &'a Branch>,
) -> Vec<Vec<Vec<Link>>> {
    let mut cubes = vec![links];
    for branch in branches {
        let halves = cubes.iter().flat_map(|links| {
            branch.iter().map(|(exclusion, _)| {
                let mut links = links.clone();
                for (layer, position) in exclusion.pairs(part) {
                    links[layer].retain(|link| link.tail != Nodes::of(&part.layers[layer]).arrival(position));
                }
                links
            })
        });
        cubes = halves.collect();
    }
    cubes
}
