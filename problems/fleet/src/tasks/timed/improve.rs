//! The cheapest flow in a timed network, from a feasible one with the same total that enters.
//!
//! Method: the network simplex starts from the caller's flow and keeps its tree throughout. Each
//! round, pricing gives every node its best arc, and the simplex sweeps those and the earlier arcs
//! that are still nearly tight. It ends when a full scan finds no negative reduced cost.

use rayon::prelude::*;
use umlauf_engine::Stop;
use umlauf_flow::FlowError;

use super::network::Horizon;
use super::nodes::Nodes;
use super::pricing::Pricer;
use super::{closure, segments};
use crate::model::Plan;
use crate::tasks::sweeps::{Blocks, Sweeper};

// These were chosen by experiment on the benchmark cities.

/// An arc is kept while its reduced cost is below this share of a short move's cost.
const KEPT_SLACK: f64 = 0.6;
/// A full scan follows a round that makes this share of the pivots that the last full scan brought.
const RESCAN: f64 = 0.7;
/// A rough solve ends once a full scan brings fewer pivots than this share of the nodes.
const ROUGH: f64 = 0.01;

const NODES_PER_THREAD: usize = 1 << 14;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// End once little changes: the outcome is only a start for another solve.
    Rough,
    Optimal,
}

/// Improves the feasible flow `start` until it is optimal or `stop` turns true. The total that
/// enters stays the same, but may enter elsewhere.
///
/// Unless the effort is rough, it comes with the table of potentials that bound its cost. A stop may leave none.
pub fn improve(
    horizon: &Horizon,
    balances: &[i64],
    start: &Plan,
    effort: Effort,
    stop: &Stop,
) -> Result<(Plan, Option<Vec<i64>>), FlowError> {
    let nodes = Nodes { intervals: horizon.intervals, count: balances.len() };
    horizon.dearest_path()?;
    let mut simplex = nodes.simplex(horizon, balances, start)?;
    let mut pricer = Pricer::new(horizon);
    let segments = segments::singly(horizon);
    pricer.set_segments(&segments);
    let slack = (horizon.moves.typical_cost() as f64 * KEPT_SLACK) as i64 + 1;
    let mut sweeper = Sweeper::new(Blocks::LARGE, slack);
    let mut potentials = vec![0; nodes.count];
    let (mut full, mut after_full) = (false, 0);
    while !stop.is_due() {
        potentials.par_chunks_mut(NODES_PER_THREAD).enumerate().for_each(|(part, potentials)| {
            simplex.copy_potentials(part * NODES_PER_THREAD, potentials);
        });
        let (mut found, stays) = rayon::join(
            || {
                let highest = potentials.iter().fold(0, |highest, potential| potential.wrapping_abs().max(highest));
                pricer.set_potentials(&segments, &potentials, highest);
                if full {
                    pricer.extend(0, stop);
                }
                pricer.scan(stop)
            },
            || {
                sweeper.drop_slack(|arc| simplex.reduced_cost(arc));
                nodes.price_stays(&potentials, simplex.potential(nodes.source()))
            },
        );
        found.extend(stays);
        if found.is_empty() && full && !stop.is_due() {
            return Ok((nodes.plan(&simplex), Some(potentials)));
        }
        let pivots = sweeper.sweep(&mut simplex, found, stop)?;
        if full && effort == Effort::Rough && (pivots as f64) < ROUGH * nodes.count as f64 {
            break;
        } else if full || after_full == 0 {
            after_full = pivots;
        }
        full = pivots as f64 <= RESCAN * after_full as f64;
    }
    let bounding = (effort == Effort::Optimal).then(|| closure::feasible(&mut pricer, potentials, stop)).flatten();
    Ok((nodes.plan(&simplex), bounding))
}
