//! The arcs of a network, and those of its spanning tree.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Arc {
    pub tail: u32,
    pub head: u32,
    pub cost: i64,
}

/// A node and the arc to its parent.
#[derive(Clone, Copy)]
pub(crate) struct Branch {
    pub parent: u32,
    /// Twice the nodes in the subtree, plus one if the arc points to the parent.
    pub size_and_up: u32,
    pub flow: i64,
}

impl Branch {
    pub fn new(parent: u32, size: u32, up: bool, flow: i64) -> Self {
        Self { parent, size_and_up: 2 * size + u32::from(up), flow }
    }

    pub fn size(self) -> u32 {
        self.size_and_up / 2
    }

    pub fn grow(&mut self, nodes: u32) {
        self.size_and_up += 2 * nodes;
    }

    pub fn up(self) -> bool {
        self.size_and_up % 2 == 1
    }

    pub fn send_up(&mut self, amount: i64) {
        self.flow += if self.up() { amount } else { -amount };
    }
}
