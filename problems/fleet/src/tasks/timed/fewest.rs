//! The least flow that must enter a timed network: a maximum flow from supplies to demands.
//!
//! Every demand that no supply can reach is met by flow that enters at its zone before the first
//! interval. The nodes that no spare supply reaches form the minimum cut.
//!
//! Method: a greedy start, and then Dinic's blocking flows, whose flow stays cheap. Where that would take many phases,
//! push-relabel ends the search. An arc is a move followed by any wait, so paths have few arcs. What a set of nodes
//! reaches is one earliest interval per zone, so each search handles all of a node's arcs with one vector pass over a
//! row of durations.

use serde::{Deserialize, Serialize};
use umlauf_engine::Stop;

use super::dinic::{DURATIONS_PER_POLL, Dinic, NODES_PER_POLL};
use super::links::unmet;
use super::network::{Horizon, Moves};
use super::{greedy, preflow};
use crate::model::{MAX_INTERVALS, NO_CONNECTION, Network, Plan, Solution};

/// Real cities need 10 to 25 phases. Deeper networks need more phases, and each takes longer.
const MOST_PHASES: usize = 32;
const MOST_LEVELS: usize = 256;

/// Dinic's method has stalled once a phase saves at most this share of the flow that enters. Its first phases mend the
/// greedy start far more quickly than push-relabel does.
const STALLED: f64 = 0.005;

/// The last labelling gives the cut. After a stop it may still look at so many durations, in about a tenth of a second.
const GRACE_DURATIONS: usize = 1 << 29;

/// The nodes that it labels in that time. After a stop a larger network does not begin one.
const GRACE_NODES: usize = GRACE_DURATIONS / DURATIONS_PER_POLL * NODES_PER_POLL;

/// After a stop, empty trips are listed in bands of so many intervals. The links of one band lie together in memory.
const BAND: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum MaximumFlow {
    DinicFirst,
    /// Dinic's method until it stalls. That leaves a few per cent more than the least flow, and a weak cut.
    Rough,
    /// The same, and then push-relabel.
    PushRelabel,
}

impl MaximumFlow {
    /// The quicker of those that find the least flow.
    pub fn exact(has_long_peak: bool) -> Self {
        if has_long_peak { Self::PushRelabel } else { Self::DinicFirst }
    }
}

/// Finds the least flow, and by zone the first interval on the far side of the minimum cut, from 0 to `intervals`.
/// If `stop` turns true first, the flow is still feasible and the cut valid, but they need not meet.
pub fn fewest(horizon: &Horizon, balances: &[i64], method: MaximumFlow, stop: &Stop) -> (Plan, Vec<u32>) {
    assert!(horizon.intervals <= MAX_INTERVALS && balances.len() == horizon.zones * horizon.intervals);
    // All windows that wait get their turn after a stop, and there can be hundreds.
    if stop.is_due() {
        return (Plan::only_waiting(balances.chunks(horizon.intervals)), vec![0; horizon.zones]);
    }
    let late = stop.delayed((GRACE_DURATIONS / DURATIONS_PER_POLL) as u64);
    let label = |dinic: &mut Dinic| (balances.len() <= GRACE_NODES || !stop.is_due()) && dinic.label(&late);
    let mut dinic = Dinic::new(horizon, greedy::serve(horizon, balances, stop));
    let mut phases = MOST_PHASES;
    let mut entering = unmet(&dinic.flow.excess);
    while label(&mut dinic) && !stop.is_due() {
        if phases == 0 || dinic.levels() > MOST_LEVELS {
            if method != MaximumFlow::Rough {
                preflow::maximise(horizon, &mut dinic.flow, stop);
                label(&mut dinic);
            }
            break;
        }
        dinic.augment(stop);
        let before = std::mem::replace(&mut entering, unmet(&dinic.flow.excess));
        let has_stalled = (before - entering) as f64 <= STALLED * before as f64;
        phases = if has_stalled && method != MaximumFlow::DinicFirst { 0 } else { phases - 1 };
    }
    let start = dinic.flow.excess.chunks(horizon.intervals).map(unmet).collect();
    // Otherwise a simplex may follow, whose result depends on their order.
    let band = if stop.is_due() { BAND } else { horizon.intervals };
    let plan = Plan { start, empty_trips: dinic.flow.links.empty_trips(horizon, band) };
    (plan, dinic.reach.into_iter().map(u32::from).collect())
}

/// The same with only the moves that cost nothing. A potential of one before their cut is feasible for all moves.
pub fn fewest_for_nothing(horizon: &Horizon, balances: &[i64], stop: &Stop) -> Solution {
    let Horizon { network, zones, intervals, first, .. } = *horizon;
    let free_steps = |skim: usize| {
        let pairs =
            (0..zones).flat_map(|zone| network.steps_from(skim, zone).iter().zip(network.costs_from(skim, zone)));
        pairs.map(|(&steps, &cost)| if cost == 0 { steps } else { NO_CONNECTION }).collect()
    };
    let (steps, costs) = ((0..network.steps.len()).map(free_steps).collect(), vec![vec![0; zones * zones]]);
    let moves = Moves::new(Network { zones, steps, costs, schedule: network.schedule.clone() }.into());
    let (plan, cut) = fewest(&Horizon::new(&moves, first, intervals), balances, MaximumFlow::DinicFirst, stop);
    let potentials = cut.iter().flat_map(|&time| (0..intervals as u32).map(move |interval| i64::from(interval < time)));
    Solution { plan, potentials: Some(potentials.collect()), ..Solution::default() }
}
