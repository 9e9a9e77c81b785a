//! The two Lagrangean relaxations, and the fixing of links by their duals, as batches of tasks.

use umlauf_engine::Halt;

use super::solver::Solver;
use crate::tasks::messages::{Duals, Link, Links, Relaxation, Relaxed, Task};

/// Relaxes the flow conditions at the prices of `duals`, one task for each layer. Returns the vehicles
/// that would gain, and prices that are lowered just so far that none does.
pub(super) fn relax_conditions(solver: &Solver, relaxation: &Relaxation, duals: &Duals) -> Result<Relaxed, Halt> {
    let Relaxation { ref part, weights, .. } = *relaxation;
    let task = |(layer, potentials): (_, &Vec<i64>)| Task::Conditions {
        prices: part.pick(layer, &duals.prices),
        layer: layer.clone(),
        weights,
        potentials: potentials.clone(),
    };
    let mut vehicles = Vec::new();
    let mut potentials = Vec::new();
    for layer in solver.run::<Relaxed>(part.layers.iter().zip(&duals.potentials).map(task))? {
        vehicles.extend(layer.vehicles);
        potentials.extend(layer.duals.potentials);
    }
    Ok(Relaxed { vehicles, duals: Duals::new(part, potentials) })
}

/// Relaxes flow conservation, with the potentials of `duals` for multipliers, if it has any.
pub(super) fn relax_conservation(solver: &Solver, relaxation: &Relaxation, duals: &Duals) -> Result<Relaxed, Halt> {
    let Relaxation { ref part, weights, .. } = *relaxation;
    solver.run_one(Task::Conservation { part: part.clone(), weights, multipliers: duals.potentials.clone() })
}

/// By layer: every link that a vehicle can use with a reduced cost up to `slack`, unless there are more
/// than `most`. No reduced cost may be negative at `duals`.
pub(super) fn useful_links(
    solver: &Solver,
    Relaxation { part, weights, .. }: &Relaxation,
    duals: &Duals,
    slack: i128,
    most: usize,
) -> Result<Option<Vec<Vec<Link>>>, Halt> {
    let slack = slack.clamp(-1, i128::from(i64::MAX / 2)) as i64;
    let task = |(layer, potentials): (_, &Vec<i64>)| {
        let prices = part.pick(layer, &duals.prices);
        let count = most * prices.len() / part.trips.len() + 1;
        Task::Fix { layer: layer.clone(), weights: *weights, prices, potentials: potentials.clone(), slack, count }
    };
    let layers: Vec<Links> = solver.run(part.layers.iter().zip(&duals.potentials).map(task))?;
    let is_whole = layers.iter().all(|layer| layer.complete_up_to >= slack);
    let links: Vec<Vec<_>> =
        layers.into_iter().map(|layer| layer.links.into_iter().map(|(link, _)| link).collect()).collect();
    Ok((is_whole && links.iter().map(Vec::len).sum::<usize>() <= most).then_some(links))
}
