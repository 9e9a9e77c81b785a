//! Which trips lie on any day that a battery lasts for.

use umlauf_engine::Stop;

use super::labelling::{Care, best_pair};
use super::messages::Market;
use super::network::Network;
use super::supply::Supply;
use crate::model::{Graph, Occupancy, Part};

/// By trip of `part`. None if the stop comes first.
pub fn can_be_run(graph: &Graph, part: &Part, stop: &Stop) -> Option<Vec<bool>> {
    let supply = Supply::at(&Market { weight: 0, points: Vec::new(), occupancy: Occupancy::free(graph) });
    let mut found = vec![false; part.trips.len()];
    for layer in &part.layers {
        let prices = vec![0; layer.trips.len()];
        let network = Network::new(graph, layer, &prices, &supply, stop);
        let (forward, backward) = (network.whole_pass::<true>(Care::Bound)?, network.whole_pass::<false>(Care::Bound)?);
        for (node, row) in (0..).zip(part.rows(layer)) {
            found[row as usize] |= best_pair(forward.of(node), backward.of(node)).is_some();
        }
    }
    Some(found)
}
