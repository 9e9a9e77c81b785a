//! Passes through a layer's network, in which no link leads back in time.

use umlauf_engine::tasks::Fault;

use super::lanes::lesser;
use super::messages::Link;

/// Sorts `arcs` so that all into a node come before any out of it (Kahn, 1962).
pub(super) fn in_order<A: Copy + Default>(nodes: usize, arcs: &[A], link: impl Fn(A) -> Link) -> Result<Vec<A>, Fault> {
    let (mut ends, mut waiting) = (vec![0u32; nodes + 1], vec![0u32; nodes]);
    for &arc in arcs {
        ends[link(arc).tail as usize] += 1;
        waiting[link(arc).head as usize] += 1;
    }
    (1..=nodes).for_each(|node| ends[node] += ends[node - 1]);
    let mut by_tail = vec![A::default(); arcs.len()];
    for &arc in arcs {
        let end = &mut ends[link(arc).tail as usize];
        *end -= 1;
        by_tail[*end as usize] = arc;
    }
    let mut ordered = Vec::with_capacity(arcs.len());
    let mut ready = Vec::from_iter((0..nodes).filter(|&node| waiting[node] == 0));
    while let Some(node) = ready.pop() {
        let onward = &by_tail[ends[node] as usize..ends[node + 1] as usize];
        ordered.extend_from_slice(onward);
        for head in onward.iter().map(|&arc| link(arc).head as usize) {
            waiting[head] -= 1;
            ready.extend((waiting[head] == 0).then_some(head));
        }
    }
    if ordered.len() < arcs.len() { Err("links run in a circle".into()) } else { Ok(ordered) }
}

/// Lowers each node's labels to the shortest ways before and after it. `arcs` are in order, each with its length.
#[inline(always)]
pub(super) fn label<T: Copy + PartialOrd>(
    arcs: impl DoubleEndedIterator<Item = (Link, T)> + Clone,
    [before, after]: [&mut [T]; 2],
    add: impl Fn(T, T) -> T,
) {
    let reach = |labels: &mut [T], from: u32, to: u32, length: T| {
        labels[to as usize] = lesser(add(labels[from as usize], length), labels[to as usize]);
    };
    arcs.clone().for_each(|(link, length)| reach(before, link.tail, link.head, length));
    arcs.rev().for_each(|(link, length)| reach(after, link.head, link.tail, length));
}
