//! The cells of the demand as bounded arcs, which come to the simplex as they are priced.

use std::cmp::Reverse;

use rayon::prelude::*;
use umlauf_engine::Stop;
use umlauf_flow::{Arc, Simplex};

use super::arcs::{Arcs, Link};
use crate::model::{Demand, Price, Rides};

/// The most cells of one node that come at once. While a whole trip's price shakes the potentials, nearly all seem wrong.
const BATCH: usize = 32;

pub struct Cells<'a> {
    arcs: Arcs<'a>,
    demand: &'a Demand,
    /// The most intervals that a trip takes.
    longest: usize,
    /// By node, unless it would be all zeros: each cell's unserved trips as the latest simplex began. Those that it has
    /// are stored with their bits flipped.
    rows: Vec<Vec<i64>>,
    /// By bounded arc: its node and its place there, and whether it serves trips again.
    taken: Vec<(u32, u32, bool)>,
}

/// What the trips of each node would gain by going unserved.
pub struct Gains {
    /// See `Arcs::continued`.
    table: Vec<i64>,
    /// By interval: no trip that leaves then arrives at a lower potential.
    lowest: Vec<i64>,
    zones: usize,
    trip_price: i64,
}

impl Gains {
    fn may_be_positive(&self, zone: usize, interval: usize) -> bool {
        self.table[interval * self.zones + zone] - self.trip_price > self.lowest[interval]
    }

    /// For the cells that leave there.
    #[inline]
    pub fn from(&self, zone: usize, interval: usize) -> impl Fn(&Rides) -> i64 {
        let (table, zones) = (&self.table[interval * self.zones..], self.zones);
        let before = table[zone] - self.trip_price;
        move |own| {
            before.wrapping_sub(table[usize::from(own.steps).wrapping_mul(zones).wrapping_add(own.destination.into())])
        }
    }
}

impl<'a> Cells<'a> {
    /// All are served. None without a demand.
    pub fn new(arcs: Arcs<'a>) -> Option<Self> {
        let demand = arcs.demand?;
        let longest = demand.lists.iter().flatten().map(|own| own.steps).max().unwrap_or(0).into();
        Some(Self { arcs, demand, longest, rows: vec![Vec::new(); demand.rows.len()], taken: Vec::new() })
    }

    /// The same cells in another network.
    pub fn moved(self, arcs: Arcs<'a>) -> Self {
        Self { arcs, ..self }
    }

    pub fn gains(&self, potentials: &[i64], price: Price) -> Gains {
        let (zones, intervals) = (self.arcs.network.zones, self.arcs.intervals);
        let table = self.arcs.continued(potentials, price, intervals + self.longest + 1);
        let mut lowest = Vec::from_iter(table.chunks(zones).map(|row| row.iter().copied().fold(i64::MAX, i64::min)));
        (1..lowest.len()).for_each(|time| lowest[time] = lowest[time].min(lowest[time - 1]));
        Gains { table, lowest: lowest.split_off(self.longest), zones, trip_price: self.arcs.trip_price * price.parts }
    }

    /// Leaves unserved just the cells that gain by it.
    pub fn follow(&mut self, gains: &Gains) {
        self.rows.par_iter_mut().enumerate().for_each(|(node, row)| {
            let ((zone, interval), cells) = (self.arcs.place(node as u32), self.demand.row(node));
            let gain = gains.from(zone, interval);
            let is_any = gains.may_be_positive(zone, interval) && cells.iter().any(|own| gain(own) > 0);
            let unserved = |own: &Rides| if gain(own) > 0 { own.amount } else { 0 };
            *row = if is_any { cells.iter().map(unserved).collect() } else { Vec::new() };
        });
    }

    /// Between two simplexes.
    pub fn flows(&self) -> impl Iterator<Item = (Link, i64)> {
        let of_node = |(node, row): (u32, &'_ Vec<i64>)| {
            let all = (0..).zip(row).filter(|&(_, &amount)| amount > 0);
            Vec::from_iter(all.map(|(place, &amount)| (Link::Skip { node, place }, amount)))
        };
        (0..).zip(&self.rows).flat_map(of_node)
    }

    pub fn count(&self) -> u32 {
        self.taken.len() as u32
    }

    /// Gives the simplex each node's cells that would gain most by going unserved, or by being served.
    pub fn extend(&mut self, simplex: &mut Simplex, gains: &Gains, price: Price, stop: &Stop) {
        let Self { arcs, demand, rows, taken, .. } = self;
        let wrong = |(node, row): (usize, &mut Vec<i64>)| {
            let ((zone, interval), cells) = (arcs.place(node as u32), demand.row(node));
            let (gain, mut places) = (gains.from(zone, interval), Vec::new());
            if row.is_empty() && gains.may_be_positive(zone, interval) && cells.iter().any(|own| gain(own) > 0) {
                row.resize(cells.len(), 0);
            }
            for ((place, own), unserved) in (0..).zip(cells).zip(&*row) {
                let gain = gain(own);
                if (gain > 0) & (0..own.amount).contains(unserved) | (gain < 0) & (*unserved > 0) {
                    places.push((Reverse(i128::from(gain.abs()) * i128::from(own.amount)), place));
                }
            }
            if places.len() > BATCH {
                places.select_nth_unstable(BATCH);
            }
            let take = |&(_, place): &(_, u32)| {
                row[place as usize] = !row[place as usize];
                (node as u32, place, !row[place as usize])
            };
            Vec::from_iter(places.iter().take(BATCH).map(take))
        };
        let nodes = rows.par_chunks_mut(arcs.intervals).enumerate().filter(|_| !stop.is_due());
        let nodes = nodes.flat_map_iter(|(zone, rows)| (zone * arcs.intervals..).zip(rows));
        for (node, place, unserved) in nodes.flat_map_iter(wrong).collect::<Vec<_>>() {
            let arc = arcs.course(Link::Skip { node, place }).at(price);
            let back = Arc { tail: arc.head, head: arc.tail, cost: -arc.cost };
            for (arc, room, is_back) in [(arc, arcs.cell(node, place).amount - unserved, false), (back, unserved, true)]
            {
                if room > 0 {
                    simplex.add_bounded(arc, room);
                    taken.push((node, place, is_back));
                }
            }
        }
    }

    /// Takes over the flows of a simplex that is done.
    pub fn end(&mut self, simplex: &Simplex) {
        for ((node, place, is_back), flow) in self.taken.drain(..).zip(simplex.bounded_flows()) {
            let unserved = &mut self.rows[node as usize][place as usize];
            *unserved = (*unserved).max(!*unserved) + if is_back { -flow } else { flow };
        }
    }
}
