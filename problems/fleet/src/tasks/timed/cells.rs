//! The cells of the demand as bounded arcs, each of which leads from its arrival back to its departure.
//!
//! A pivot moves no more flow than the smallest cell on its cycle has. So the large cells come first, as in capacity scaling.

use std::ops::Range;

use rayon::prelude::*;
use umlauf_engine::Stop;
use umlauf_flow::{Arc, Simplex};

use super::nodes::Nodes;
use crate::model::{Demand, Unserved};

/// Each stage takes cells that are so many times smaller, and so many times as many at once. That with the largest batch takes all.
const SHRINKAGE: usize = 3;
const FIRST_BATCH: usize = 4;
const MOST_BATCH: usize = 2_000;

/// The demand's cells, of which some are bounded arcs.
pub(super) struct Cells<'a> {
    demand: &'a Demand,
    nodes: Nodes,
    price: i64,
    /// Smaller cells are not taken yet.
    least: i64,
    /// The most that one node adds at once.
    batch: usize,
    /// By node, unless none is: whether each of its cells is such an arc.
    taken: Vec<Vec<bool>>,
    /// By bounded arc: the node at which its cell leaves, and its place there.
    origins: Vec<[u32; 2]>,
}

impl<'a> Cells<'a> {
    /// It begins with the largest, which have about half of the trips.
    pub fn new(demand: &'a Demand, nodes: Nodes, price: i64) -> Self {
        let (mut uses, mut by_size) = (vec![0; demand.lists.len()], [0i64; i64::BITS as usize]);
        demand.rows.iter().for_each(|&list| uses[list as usize] += 1);
        for (list, uses) in demand.lists.iter().zip(uses) {
            list.iter().for_each(|own| by_size[own.amount.ilog2() as usize] += uses * own.amount);
        }
        let half = by_size.iter().sum::<i64>() / 2;
        let power = (0..by_size.len()).rfind(|&power| by_size[power..].iter().sum::<i64>() > half).unwrap_or(0);
        Self {
            demand,
            nodes,
            price,
            least: 1 << power,
            batch: FIRST_BATCH,
            taken: vec![Vec::new(); nodes.count],
            origins: Vec::new(),
        }
    }

    pub fn arcs(&self) -> Range<u32> {
        0..self.origins.len() as u32
    }

    /// Whether those of any size are taken.
    pub fn takes_all(&self) -> bool {
        self.least == 0
    }

    pub fn take_smaller(&mut self) {
        self.least = if self.batch < MOST_BATCH { self.least / SHRINKAGE as i64 } else { 0 };
        self.batch = MOST_BATCH.min(self.batch * SHRINKAGE);
    }

    /// Where the cell arrives, which may be the sink.
    #[inline]
    fn end(&self, interval: usize, destination: u16, steps: u16) -> usize {
        let (Nodes { intervals, count }, arrival) = (self.nodes, interval + usize::from(steps));
        if arrival < intervals { usize::from(destination) * intervals + arrival } else { count + 1 }
    }

    /// Gives the simplex those of each node that would gain most by going unserved.
    pub fn extend(&mut self, simplex: &mut Simplex, potentials: &[i64], stop: &Stop) {
        let Self { least, batch: most, .. } = *self;
        let best = |(node, &before): (usize, &i64)| {
            let (interval, taken) = (node % self.nodes.intervals, &self.taken[node]);
            let gains = self.demand.row(node).iter().enumerate().filter(|(_, own)| own.amount >= least).filter_map(
                |(place, own)| {
                    let after = potentials.get(self.end(interval, own.destination, own.steps)).copied().unwrap_or(0);
                    let gain = before - after - self.price;
                    (gain > 0 && taken.get(place) != Some(&true))
                        .then(|| (-i128::from(gain) * i128::from(own.amount), place))
                },
            );
            let mut gains = Vec::from_iter(gains);
            if gains.len() > most {
                gains.select_nth_unstable(most);
            }
            Vec::from_iter(gains.into_iter().take(most).map(|(_, place)| (node, place)))
        };
        // At the optimum no potential is below zero, so no cell of any other node gains.
        let nodes = potentials.par_iter().enumerate().filter(|&(_, &own)| own > self.price && !stop.is_due());
        for (node, place) in nodes.flat_map_iter(best).collect::<Vec<_>>() {
            let row = self.demand.row(node);
            let tail = self.end(node % self.nodes.intervals, row[place].destination, row[place].steps) as u32;
            simplex.add_bounded(Arc { tail, head: node as u32, cost: self.price }, row[place].amount);
            self.taken[node].resize(row.len(), false);
            self.taken[node][place] = true;
            self.origins.push([node as u32, place as u32]);
        }
    }

    pub fn unserved(&self, simplex: &Simplex) -> Vec<Unserved> {
        let intervals = self.nodes.intervals as u32;
        let of_arc = |(&[node, place], trips): (&[u32; 2], i64)| {
            let own = self.demand.row(node as usize)[place as usize];
            Unserved {
                interval: node % intervals,
                origin: (node / intervals) as u16,
                destination: own.destination,
                steps: own.steps,
                trips,
            }
        };
        let mut all = Vec::from_iter(
            self.origins.iter().zip(simplex.bounded_flows()).filter(|&(_, trips)| trips > 0).map(of_arc),
        );
        all.par_sort_unstable();
        all
    }
}
