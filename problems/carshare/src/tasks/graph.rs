//! The task graph: which legs can follow each leg and each car.
//!
//! Nodes are the legs and then the cars. Of cars that are alike, the first stands for all. A pair keeps
//! only the best that its links can do; `Roads` lists them when they are needed.

use std::collections::HashMap;

use umlauf_engine::Stop;

use crate::model::{Car, Leg, Link, Part, Roads};

#[derive(Clone, Copy)]
pub(super) struct Pair {
    pub head: u32,
    pub least_metres: u32,
    pub best_gain: i64,
}

pub(super) struct Graph {
    /// By node.
    pub pairs: Vec<Vec<Pair>>,
    /// By car: the first that is like it, and for that one their number.
    pub first_alike: Vec<u32>,
    pub counts: Vec<u32>,
    pub size: usize,
}

/// Where a car is at `node`, with the most charge and the best battery that it can have.
pub(super) fn start_of(part: &Part, node: usize) -> Car {
    node.checked_sub(part.legs.len()).map_or_else(|| part.legs[node].end(), |car| part.cars[car])
}

/// The legs that begin late enough to follow `node`.
pub(super) fn later_legs(part: &Part, node: usize) -> std::ops::Range<usize> {
    let available = start_of(part, node).available;
    let end = part.legs.len();
    let is_last = part.legs.get(node).is_some_and(|leg| leg.is_last);
    if is_last { end..end } else { part.legs.partition_point(|leg| leg.run.start < available)..end }
}

/// Whether the two lie on different routes of one customer.
pub(super) fn are_rivals(part: &Part, node: usize, head: usize) -> bool {
    let is_other = |leg: &Leg| leg.choice != part.legs[head].choice;
    part.legs.get(node).is_some_and(is_other) && part.customer(node as u32) == part.customer(head as u32)
}

/// Replaces `links` with those that some car can take from `node` to `head`.
pub(super) fn usable_links(roads: &Roads, part: &Part, node: usize, head: usize, links: &mut Vec<Link>) {
    let start = start_of(part, node);
    part.links(roads, &start, head as u32, None, links);
    links.retain(|link| link.after(start.charge) >= part.legs[head].used);
}

impl Graph {
    /// None if `stop` comes first.
    pub fn new(roads: &Roads, part: &Part, stop: &Stop) -> Option<Self> {
        let mut firsts = HashMap::new();
        let mut counts = vec![0; part.cars.len()];
        let mut links = Vec::new();
        let first_alike: Vec<u32> =
            (0..).zip(&part.cars).map(|(car, like)| *firsts.entry(like).or_insert(car)).collect();
        first_alike.iter().for_each(|&first| counts[first as usize] += 1);
        let mut pairs_of = |node: usize| {
            let is_own = node.checked_sub(part.legs.len()).is_none_or(|car| counts[car] > 0);
            let heads = later_legs(part, node).filter(|&head| is_own && !are_rivals(part, node, head));
            let pair = |head| {
                usable_links(roads, part, node, head, &mut links);
                let least_metres = links.iter().map(|link| link.metres).min()? as u32;
                Some(Pair { head: head as u32, least_metres, best_gain: links.iter().map(|link| link.gain).max()? })
            };
            heads.filter_map(pair).collect::<Vec<_>>()
        };
        let nodes = 0..part.legs.len() + part.cars.len();
        let pairs: Vec<_> = nodes.map(|node| (!stop.is_due()).then(|| pairs_of(node))).collect::<Option<_>>()?;
        Some(Self { size: pairs.iter().map(Vec::len).sum(), pairs, first_alike, counts })
    }

    /// Gives each duty of a first car to one of its like. None if there are too few.
    pub fn hand_out(&self, duties: impl IntoIterator<Item = (u32, Vec<u32>)>) -> Option<Vec<Vec<u32>>> {
        let mut by_car = vec![Vec::new(); self.counts.len()];
        for (first, legs) in duties {
            let car = (0..by_car.len()).find(|&car| self.first_alike[car] == first && by_car[car].is_empty())?;
            by_car[car] = legs;
        }
        Some(by_car)
    }
}
