//! A stretch of one layer's day, which the consensus method can solve apart from the rest.
//!
//! An arc belongs to the *window* of its tail, and one from the source to that of its head. The nodes that arcs from
//! before a cut lead to make up its *seam*. For each of them the window before has an *outlet*, which takes vehicles,
//! and the window after an *inlet*, which gives them. The coordinator brings the two to agree, as it does a trip's shares.
//!
//! To the first-order method an outlet or an inlet is one more job, of whose two nodes one is *pinned* to a potential.
//! A window numbers its trips first, then its inlets, and then its outlets.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::iterates::Nodes;
use crate::model::Layer;

#[derive(Clone, Serialize, Deserialize)]
pub struct Window {
    pub layer: Layer,
    /// Where it begins and ends, unless its layer does.
    pub seams: [Option<Seam>; 2],
}

/// Where a layer is cut into two windows.
#[derive(Clone, Serialize, Deserialize)]
pub struct Seam {
    /// The position of the first trip beyond it, and the first such node of the depot's line.
    pub trip: u32,
    pub line_node: u32,
    /// Those beyond it that an arc from before it leads to, in ascending order.
    pub nodes: Vec<u32>,
}

impl Window {
    /// Their positions in the layer.
    pub fn trips(&self) -> Range<u32> {
        let [first, last] = self.seams.each_ref().map(|seam| seam.as_ref().map(|seam| seam.trip));
        first.unwrap_or(0)..last.unwrap_or(self.layer.trips.len() as u32)
    }

    /// The layer's nodes that its inlets stand for, and those that its outlets do.
    pub fn ports(&self) -> [&[u32]; 2] {
        self.seams.each_ref().map(|seam| seam.as_ref().map_or(&[][..], |seam| &seam.nodes))
    }

    pub fn nodes(&self) -> Nodes {
        Nodes { trips: (self.trips().len() + self.ports().map(<[u32]>::len).iter().sum::<usize>()) as u32 }
    }

    /// The entries of its inlets and the exits of its outlets.
    pub(super) fn pinned(&self) -> Vec<u32> {
        let (nodes, trips) = (self.nodes(), self.trips().len());
        let outlets = trips + self.ports()[0].len()..nodes.trips as usize;
        let entries = (trips..outlets.start).map(|inlet| nodes.departure(inlet));
        entries.chain(outlets.map(|outlet| nodes.arrival(outlet))).collect()
    }
}
