//! The primal network simplex, for arcs that arrive late and mostly have no capacities.
//!
//! Problem: send flow along arcs at least cost, keeping each node's balance.
//!
//! Notation: an arc's reduced cost is `cost + potential(tail) - potential(head)`. A flow is optimal
//! when no arc's reduced cost is negative.
//!
//! Invariants: only the arcs of a spanning tree carry flow, and their reduced cost is zero. Tree
//! arcs without flow point towards the root, which rules out cycling (Cunningham, "A network
//! simplex method", 1976).
//!
//! Method: with no capacities, an arc outside the tree has no state. The simplex therefore stores
//! the tree alone, and the caller may offer it any arcs at any time: those that pricing found, or
//! all of them. Only *bounded* arcs, which have a capacity, are kept: outside the tree they may be full.
//!
//! Cost: a pivot walks its cycle twice and moves one subtree; see `tour`.
//!
//! Failure: a negative cycle is `Unbounded`. The caller keeps nodes × the largest cost, and the
//! total supply, within 62 bits.

use crate::arcs::{Arc, Branch};
use crate::basis::{Basis, span};
use crate::bounds::{Bound, Bounds};
use crate::error::FlowError;
use crate::tour::{Graft, Tour};

/// Each block has at most one pivot. So many take a few milliseconds in a tree of a million nodes, and in a small one still
/// far longer than a poll.
const BLOCKS_PER_POLL: usize = 16;

pub struct Simplex {
    branches: Vec<Branch>,
    enter: Vec<u32>,
    tour: Tour,
    /// The two sides of the latest cycle, each from the entering arc upwards.
    sides: [Vec<u32>; 2],
    is_lenient: bool,
    bounds: Bounds,
}

impl Simplex {
    /// Starts from a feasible flow, which also sets the balances. The last node is the root.
    ///
    /// `arcs` lists every arc with flow, cycles allowed, and then arcs without flow that connect
    /// the rest: each of those must point to a node that earlier arcs connect to the root.
    pub fn new(nodes: usize, arcs: impl IntoIterator<Item = (Arc, i64)>) -> Result<Self, FlowError> {
        Self::start(nodes, arcs, false)
    }

    /// The same, but it leaves out an arc that closes a negative cycle, and goes on.
    pub fn lenient(nodes: usize, arcs: impl IntoIterator<Item = (Arc, i64)>) -> Result<Self, FlowError> {
        Self::start(nodes, arcs, true)
    }

    fn start(nodes: usize, arcs: impl IntoIterator<Item = (Arc, i64)>, is_lenient: bool) -> Result<Self, FlowError> {
        let Basis { branches, enter, tour, surplus } = span(nodes, arcs)?;
        let mut simplex = Self {
            branches,
            enter,
            tour,
            sides: [vec![0; nodes], vec![0; nodes]],
            is_lenient,
            bounds: Bounds::default(),
        };
        for (arc, flow) in surplus {
            if !simplex.pivot::<false>(arc, Bound::NONE, flow, simplex.reduced_cost(arc) < 0)? {
                simplex.pivot::<false>(arc, Bound::NONE, flow, false)?;
            }
        }
        Ok(simplex)
    }

    #[inline(always)]
    pub fn reduced_cost(&self, arc: Arc) -> i64 {
        arc.cost.wrapping_add(self.tour.potential(arc.tail)).wrapping_sub(self.tour.potential(arc.head))
    }

    /// The root's potential is zero.
    #[inline]
    pub fn potential(&self, node: u32) -> i64 {
        self.tour.potential(node).wrapping_sub(self.tour.potential(self.branches.len() as u32 - 1))
    }

    /// Fills `potentials` with those of the nodes from `first` on.
    pub fn copy_potentials(&self, first: usize, potentials: &mut [i64]) {
        self.tour.copy_potentials(first, self.tour.potential(self.branches.len() as u32 - 1), potentials);
    }

    /// The arcs that carry flow, but for those that are bounded.
    pub fn flows(&self) -> impl Iterator<Item = (Arc, i64)> + '_ {
        (0..).zip(&self.branches).filter(|&(node, branch)| branch.flow > 0 && !self.bounds.is_at(node)).map(
            |(node, branch)| {
                let (tail, head) = if branch.up() { (node, branch.parent) } else { (branch.parent, node) };
                (Arc { tail, head, cost: self.potential(head) - self.potential(tail) }, branch.flow)
            },
        )
    }

    /// Goes through `arcs` once, and brings in the best of every `block` if it lowers the cost.
    /// Returns the number of pivots; none means that the flow is optimal among these arcs.
    pub fn sweep(&mut self, arcs: &[Arc], block: usize) -> Result<usize, FlowError> {
        let mut pivots = 0;
        for block in arcs.chunks(block) {
            let (mut least, mut best) = (0, 0);
            for (index, &arc) in block.iter().enumerate() {
                let reduced = self.reduced_cost(arc);
                (least, best) = std::hint::select_unpredictable(reduced < least, (reduced, index), (least, best));
            }
            if least < 0 {
                pivots += usize::from(match self.bounds.of_branches.is_empty() {
                    true => self.pivot::<false>(block[best], Bound::NONE, 0, true)?,
                    false => self.pivot::<true>(block[best], Bound::NONE, 0, true)?,
                });
            }
        }
        Ok(pivots)
    }

    /// Takes in a bounded arc without flow, and returns its number. Its `capacity` is above zero.
    pub fn add_bounded(&mut self, arc: Arc, capacity: i64) -> u32 {
        self.bounds.add(arc, capacity, self.branches.len())
    }

    /// What it costs to move the flow of a bounded arc away from its bound. Zero in the tree.
    #[inline]
    pub fn bounded_cost(&self, number: u32) -> i64 {
        let own = &self.bounds.arcs[number as usize];
        if own.is_full { -self.reduced_cost(own.arc) } else { self.reduced_cost(own.arc) }
    }

    /// `sweep` for the bounded arcs with these `numbers`.
    pub fn sweep_bounded(&mut self, numbers: &[u32], block: usize) -> Result<usize, FlowError> {
        let mut pivots = 0;
        for block in numbers.chunks(block) {
            if let Some((..0, number)) = block.iter().map(|&number| (self.bounded_cost(number), number)).min() {
                let own = self.bounds.arcs[number as usize];
                self.bounds.arcs[number as usize].is_full = false;
                let (bound, flow) =
                    (Bound { capacity: own.capacity, number }, if own.is_full { own.capacity } else { 0 });
                pivots += usize::from(self.pivot::<true>(own.arc, bound, flow, !own.is_full)?);
            }
        }
        Ok(pivots)
    }

    /// By bounded arc.
    pub fn bounded_flows(&self) -> Vec<i64> {
        let mut flows = Vec::from_iter(self.bounds.arcs.iter().map(|own| if own.is_full { own.capacity } else { 0 }));
        for (bound, branch) in self.bounds.of_branches.iter().zip(&self.branches) {
            flows.get_mut(bound.number as usize).into_iter().for_each(|flow| *flow = branch.flow);
        }
        flows
    }

    /// `sweep`, unless `stop` comes first. The flow is feasible even then.
    pub fn sweep_until(&mut self, arcs: &[Arc], block: usize, stop: &dyn Fn() -> bool) -> Result<usize, FlowError> {
        let sweep = |stretch| if stop() { Err(FlowError::Stopped) } else { self.sweep(stretch, block) };
        arcs.chunks(block * BLOCKS_PER_POLL).map(sweep).sum()
    }

    /// Sends flow round the cycle that `arc` closes until an arc runs empty or full, and returns whether one does.
    /// `flow` is what the arc carries already.
    fn pivot<const HAS_BOUNDS: bool>(
        &mut self,
        arc: Arc,
        mut bound: Bound,
        flow: i64,
        forward: bool,
    ) -> Result<bool, FlowError> {
        let reduced = self.reduced_cost(arc);
        let (from, to) = if forward { (arc.tail, arc.head) } else { (arc.head, arc.tail) };
        let [down, up] = self.walk_cycle::<HAS_BOUNDS>(from, to);
        let own_residual = if forward { bound.room(flow) } else { flow };
        let amount = down.residual.min(up.residual).min(own_residual);
        if amount == i64::MAX {
            return if self.is_lenient { Ok(false) } else { Err(FlowError::Unbounded) };
        }

        // Of the arcs that run empty, the last one from the cycle's top leaves.
        let (down_nodes, up_nodes) = (&self.sides[0][..down.len], &self.sides[1][..up.len]);
        let (losing, gaining, leaving, new_parent, lifted) = if up.residual == amount {
            (up_nodes, down_nodes, up.tightest, from, amount)
        } else if own_residual == amount {
            down_nodes.iter().for_each(|&node| self.branches[node as usize].send_up(-amount));
            up_nodes.iter().for_each(|&node| self.branches[node as usize].send_up(amount));
            self.bounds.leave(bound, forward);
            return Ok(true);
        } else {
            (down_nodes, up_nodes, down.tightest, to, -amount)
        };

        let (stem, above) = losing.split_at(leaving + 1);
        let moved = self.branches[stem[leaving] as usize].size();
        for &node in gaining {
            let branch = &mut self.branches[node as usize];
            branch.send_up(-lifted);
            branch.grow(moved);
        }
        for &node in above {
            let branch = &mut self.branches[node as usize];
            branch.send_up(lifted);
            branch.size_and_up -= 2 * moved;
        }

        // The stem turns over: each node takes the arc of the node below it.
        let points_up = stem[0] == arc.tail;
        let enter = self.enter[stem[leaving] as usize];
        let new_flow = if forward { flow + amount } else { flow - amount };
        let (mut branch, mut token) = (Branch::new(new_parent, moved, points_up, new_flow), enter);
        for &node in stem {
            let mut old = std::mem::replace(&mut self.branches[node as usize], branch);
            old.send_up(lifted);
            branch = Branch::new(node, moved - old.size(), !old.up(), old.flow);
            token = std::mem::replace(&mut self.enter[node as usize], token) ^ 1;
            if HAS_BOUNDS {
                std::mem::swap(&mut self.bounds.of_branches[node as usize], &mut bound);
            }
        }
        if HAS_BOUNDS {
            self.bounds.leave(bound, branch.flow > 0);
        }
        let shift = if points_up { -reduced } else { reduced };
        self.tour.graft(&Graft { enter, nodes: moved, new_root: stem[0], new_parent, shift });
        Ok(true)
    }

    /// Records the tree paths from `from` and `to` up to where they meet. Flow is to run down the
    /// first and up the second.
    #[inline]
    fn walk_cycle<const HAS_BOUNDS: bool>(&mut self, mut from: u32, mut to: u32) -> [Side; 2] {
        let [mut down, mut up] = [Side { len: 0, residual: i64::MAX, tightest: 0 }; 2];
        let [down_nodes, up_nodes] = &mut self.sides;
        let (mut lower, mut upper) = (self.branches[from as usize], self.branches[to as usize]);
        let room =
            |node: u32, flow| if HAS_BOUNDS { self.bounds.of_branches[node as usize].room(flow) } else { i64::MAX };
        while from != to {
            if lower.size_and_up < upper.size_and_up {
                let residual = if lower.up() { lower.flow } else { room(from, lower.flow) };
                if residual < down.residual {
                    (down.residual, down.tightest) = (residual, down.len);
                }
                down_nodes[down.len] = from;
                down.len += 1;
                from = lower.parent;
                lower = self.branches[from as usize];
            } else {
                let residual = if upper.up() { room(to, upper.flow) } else { upper.flow };
                if residual <= up.residual {
                    (up.residual, up.tightest) = (residual, up.len);
                }
                up_nodes[up.len] = to;
                up.len += 1;
                to = upper.parent;
                upper = self.branches[to as usize];
            }
        }
        [down, up]
    }
}

/// One side of a cycle: its length, the flow that it can take, and the position that limits it.
#[derive(Clone, Copy)]
struct Side {
    len: usize,
    residual: i64,
    tightest: usize,
}
