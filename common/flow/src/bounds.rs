//! The arcs of a simplex that have a capacity.

use crate::arcs::Arc;

#[derive(Clone, Copy)]
pub(crate) struct BoundedArc {
    pub arc: Arc,
    pub capacity: i64,
    /// And outside the tree.
    pub is_full: bool,
}

/// An arc's capacity, and its number among the bounded arcs.
#[derive(Clone, Copy)]
pub(crate) struct Bound {
    pub capacity: i64,
    pub number: u32,
}

impl Bound {
    pub const NONE: Self = Self { capacity: i64::MAX, number: u32::MAX };

    #[inline(always)]
    pub fn room(self, flow: i64) -> i64 {
        if self.capacity == i64::MAX { i64::MAX } else { self.capacity - flow }
    }
}

#[derive(Default)]
pub(crate) struct Bounds {
    pub arcs: Vec<BoundedArc>,
    /// By node, once there is any: that of the arc to its parent.
    pub of_branches: Vec<Bound>,
}

impl Bounds {
    pub fn add(&mut self, arc: Arc, capacity: i64, nodes: usize) -> u32 {
        self.of_branches.resize(nodes, Bound::NONE);
        self.arcs.push(BoundedArc { arc, capacity, is_full: false });
        self.arcs.len() as u32 - 1
    }

    /// Whether the arc to the parent of `node` is bounded.
    pub fn is_at(&self, node: u32) -> bool {
        self.of_branches.get(node as usize).is_some_and(|bound| bound.number != Bound::NONE.number)
    }

    /// For any arc that is now outside the tree.
    #[inline]
    pub fn leave(&mut self, bound: Bound, is_full: bool) {
        self.arcs.get_mut(bound.number as usize).into_iter().for_each(|own| own.is_full = is_full);
    }
}
