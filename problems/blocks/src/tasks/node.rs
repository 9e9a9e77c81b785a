//! One node of the search tree: bound it, and cut it down to the links that could still help.
//!
//! The first-order method finds the prices, and the relaxation of the flow conditions turns them into a
//! bound in whole numbers. So no rounding error can cut off a schedule.

use umlauf_engine::Stop;
use umlauf_engine::tasks::Fault;

use super::descent::Rounds;
use super::fixing::useful_links;
use super::messages::{Bounded, Descent, Duals, Exclusion, Relaxation};
use super::narrowing::narrow;
use super::network::Network;
use super::relaxations;
use crate::model::{COST_UNIT, Graph};

const INFEASIBLE: Bounded = Bounded { bound: i64::MAX, rest: None };

pub(super) fn bound(
    graph: &Graph,
    mut descent: Descent,
    exclusion: &Exclusion,
    cutoff: i64,
    stop: &Stop,
) -> Result<Option<Bounded>, Fault> {
    let links = descent.relaxation.links.take().ok_or("a node came without its links")?;
    let Some(mut descent) = narrow(descent, links, exclusion) else { return Ok(Some(INFEASIBLE)) };
    let relaxation = &descent.relaxation.clone();
    let Relaxation { part, weights, fewest, .. } = relaxation;
    let limit = cutoff.saturating_mul(COST_UNIT);
    let rounds = Rounds::new(graph, relaxation, &descent.iterate);
    let mut best = None::<(i64, Duals)>;
    let mut before = i64::MIN;
    // The exclusion moves potentials further than the settled parent looked.
    descent.iterate.active_margin = descent.iterate.active_margin.max(0.05 * descent.iterate.primal_weight);
    for pass in 1.. {
        rounds.advance(&mut descent.iterate, 2, stop);
        let Some(duals) = feasible_duals(&rounds.networks, &descent, stop)? else { return Ok(None) };
        let bound = duals.dual_bound(part).least_cost(*fewest).clamp(0, i64::MAX.into()) as i64;
        if bound > limit {
            return Ok(Some(Bounded { bound, rest: None }));
        }
        best = best.filter(|(best, _)| *best >= bound).or(Some((bound, duals)));
        // Branching pays once another pass would close little of the gap.
        if (bound.saturating_sub(before) as f64) < 0.1 * (limit - bound) as f64 || pass == 20 {
            break;
        }
        before = bound;
    }

    let (bound, duals) = best.expect("one pass at least");
    let mut links = Vec::new();
    for (network, potentials) in rounds.networks.iter().zip(&duals.potentials) {
        let prices = part.pick(network.layer, &duals.prices);
        let useful = useful_links(network, weights.cost, &prices, potentials, limit - bound, u32::MAX as usize)?;
        links.push(useful.links.into_iter().map(|(link, _)| link).collect());
    }
    let rest = narrow(descent, links, &Exclusion::default());
    Ok(Some(if rest.is_some() { Bounded { bound, rest } } else { INFEASIBLE }))
}

/// Returns none if `stop` comes first.
fn feasible_duals(networks: &[Network], descent: &Descent, stop: &Stop) -> Result<Option<Duals>, Fault> {
    let rough = descent.rough_duals();
    let Relaxation { part, weights, .. } = &descent.relaxation;
    let mut potentials = Vec::new();
    for (network, start) in networks.iter().zip(rough.potentials) {
        let prices = part.pick(network.layer, &rough.prices);
        let Some(relaxed) = relaxations::conditions(network, *weights, prices, start, stop)? else { return Ok(None) };
        potentials.extend(relaxed.duals.potentials);
    }
    Ok(Some(Duals::new(part, potentials)))
}
