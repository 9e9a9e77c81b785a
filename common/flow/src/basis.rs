//! The spanning tree that a simplex starts from.

use crate::arcs::{Arc, Branch};
use crate::error::FlowError;
use crate::tour::Tour;

pub(crate) struct Basis {
    pub branches: Vec<Branch>,
    /// By node: the token that enters its subtree.
    pub enter: Vec<u32>,
    pub tour: Tour,
    /// Arcs that carry flow, but would close a cycle.
    pub surplus: Vec<(Arc, i64)>,
}

/// Spans the nodes with the earliest of `arcs` that close no cycle. The last node is the root.
pub(crate) fn span(nodes: usize, arcs: impl IntoIterator<Item = (Arc, i64)>) -> Result<Basis, FlowError> {
    let mut leader: Vec<u32> = (0..nodes as u32).collect();
    let (mut tree, mut surplus) = (Vec::with_capacity(nodes), Vec::new());
    for (arc, flow) in arcs {
        let (tail, head) = (find(&mut leader, arc.tail), find(&mut leader, arc.head));
        if flow < 0 {
            return Err(FlowError::BadStart);
        } else if tail != head {
            leader[tail.min(head) as usize] = tail.max(head);
            tree.push((arc, flow));
        } else if flow > 0 {
            surplus.push((arc, flow));
        }
    }
    if tree.len() + 1 != nodes {
        return Err(FlowError::BadStart);
    }

    // Linked lists of the arcs at each node; entry 2a is arc a at its tail, 2a + 1 at its head.
    const END: u32 = u32::MAX;
    let (mut first, mut next) = (vec![END; nodes], Vec::with_capacity(2 * nodes));
    for node in tree.iter().flat_map(|(arc, _)| [arc.tail, arc.head]) {
        next.push(std::mem::replace(&mut first[node as usize], next.len() as u32));
    }

    let root = nodes - 1;
    let mut branches = vec![Branch::new(END, 1, false, 0); nodes];
    let enter: Vec<u32> = (0..nodes).map(|node| Tour::arc_token(nodes, node)).collect();
    let mut potentials = vec![0i64; nodes];
    let mut sequence = Vec::with_capacity(3 * nodes);
    sequence.push(root as u32);
    let mut node = root;
    loop {
        let entry = first[node];
        if entry != END {
            first[node] = next[entry as usize];
            let (arc, flow) = tree[entry as usize / 2];
            let up = entry % 2 == 1;
            let (child, cost) = if up { (arc.tail, -arc.cost) } else { (arc.head, arc.cost) };
            if child != branches[node].parent {
                if flow == 0 && !up {
                    return Err(FlowError::BadStart);
                }
                branches[child as usize] = Branch::new(node as u32, 1, up, flow);
                potentials[child as usize] = potentials[node].checked_add(cost).ok_or(FlowError::Overflow)?;
                sequence.extend([enter[child as usize], child]);
                node = child as usize;
            }
        } else if node == root {
            return Ok(Basis { branches, enter, tour: Tour::new(&sequence, &potentials), surplus });
        } else {
            sequence.push(enter[node] ^ 1);
            let done = branches[node];
            node = done.parent as usize;
            branches[node].grow(done.size());
        }
    }
}

fn find(leader: &mut [u32], mut node: u32) -> u32 {
    while leader[node as usize] != node {
        leader[node as usize] = leader[leader[node as usize] as usize];
        node = leader[node as usize];
    }
    node
}
