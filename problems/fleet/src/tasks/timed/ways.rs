//! The ways from one zone to all others, by way of further zones where there is no connection.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::model::{NO_CONNECTION, Network};

/// With more connections for each zone than this, the direct ones give the lie of the land.
const SPARSE: usize = 32;

pub(super) struct Ways<'a> {
    network: &'a Network,
    skim: usize,
    /// By zone: those that it is connected to. Empty unless the network is sparse.
    connections: Vec<Vec<usize>>,
}

impl<'a> Ways<'a> {
    pub fn new(network: &'a Network, skim: usize) -> Self {
        let connected = |origin| {
            let steps = network.steps_from(skim, origin);
            (0..network.zones).filter(move |&zone| zone != origin && steps[zone] != NO_CONNECTION)
        };
        let most = SPARSE.min(network.zones / 2) * network.zones;
        let is_sparse = (0..network.zones).flat_map(connected).nth(most).is_none();
        let connections = (0..network.zones).filter(|_| is_sparse).map(|origin| connected(origin).collect()).collect();
        Self { network, skim, connections }
    }

    /// By destination: the duration and the cost of the cheapest way.
    pub fn from(&self, origin: usize) -> (Cow<'a, [u16]>, Cow<'a, [i64]>) {
        let Self { network, skim, .. } = *self;
        if self.connections.is_empty() {
            return (network.steps_from(skim, origin).into(), network.costs_from(skim, origin).into());
        }
        let (mut steps, mut costs) = (vec![NO_CONNECTION; network.zones], vec![0; network.zones]);
        let mut queue = BinaryHeap::from([Reverse((0, 0u16, origin))]);
        while let Some(Reverse((cost, duration, zone))) = queue.pop() {
            if steps[zone] == NO_CONNECTION && duration < NO_CONNECTION {
                (steps[zone], costs[zone]) = (duration.max(1), cost);
                let (onward_steps, onward_costs) = (network.steps_from(skim, zone), network.costs_from(skim, zone));
                let onward =
                    |&next: &usize| (cost + onward_costs[next], duration.saturating_add(onward_steps[next]), next);
                queue.extend(self.connections[zone].iter().map(onward).map(Reverse));
            }
        }
        (steps.into(), costs.into())
    }
}
