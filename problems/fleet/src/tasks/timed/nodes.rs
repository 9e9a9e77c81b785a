//! A timed network for the simplex, with a node for each zone and interval.

use umlauf_flow::{Arc, FlowError, Simplex};

use super::network::Horizon;
use crate::model::{EmptyTrip, Plan};

/// Node numbers: zone × intervals + interval, then the source of what enters, then the sink.
#[derive(Clone, Copy)]
pub(super) struct Nodes {
    pub intervals: usize,
    pub count: usize,
}

impl Nodes {
    pub fn source(self) -> u32 {
        self.count as u32
    }

    fn entry(self, zone: usize) -> Arc {
        Arc { tail: self.source(), head: (zone * self.intervals) as u32, cost: 0 }
    }

    fn wait(self, zone: usize, interval: usize) -> Arc {
        let tail = (zone * self.intervals + interval) as u32;
        Arc { tail, head: if interval + 1 < self.intervals { tail + 1 } else { self.source() + 1 }, cost: 0 }
    }

    pub fn simplex(self, horizon: &Horizon, balances: &[i64], start: &Plan) -> Result<Simplex, FlowError> {
        let intervals = self.intervals;
        let mut waiting = balances.to_vec();
        let mut shipped = Vec::with_capacity(start.empty_trips.len());
        for trip in &start.empty_trips {
            let [origin, destination, interval] = trip.indices();
            let arrival = interval + horizon.duration(origin, destination, interval);
            if arrival >= intervals {
                return Err(FlowError::BadStart);
            }
            let (tail, head) = (origin * intervals + interval, destination * intervals + arrival);
            waiting[tail] -= trip.vehicles;
            waiting[head] += trip.vehicles;
            let arc = Arc { tail: tail as u32, head: head as u32, cost: horizon.cost(origin, destination, interval) };
            shipped.push((arc, trip.vehicles));
        }
        for (zone, &entered) in waiting.chunks_mut(intervals).zip(&start.start) {
            let mut stock = entered;
            for amount in zone {
                stock += *amount;
                *amount = stock;
            }
        }
        let wait = |zone: usize, interval: usize| (self.wait(zone, interval), waiting[zone * intervals + interval]);
        let waits = (0..horizon.zones).flat_map(|zone| (0..intervals).rev().map(move |interval| wait(zone, interval)));
        let entries = start.start.iter().enumerate().map(|(zone, &amount)| (self.entry(zone), amount));
        let with_flow = waits.clone().chain(entries).chain(shipped).filter(|&(_, flow)| flow != 0);
        let connections = waits.filter(|&(_, flow)| flow == 0).chain([(self.entry(0), 0)]);
        Simplex::new(self.count + 2, with_flow.chain(connections))
    }

    /// The entering and waiting arcs with a negative reduced cost.
    pub fn price_stays(self, potentials: &[i64], source: i64) -> Vec<Arc> {
        let mut arcs = Vec::new();
        for (zone, row) in potentials.chunks(self.intervals).enumerate() {
            if source < row[0] {
                arcs.push(self.entry(zone));
            }
            for (interval, &potential) in row.iter().enumerate() {
                if potential < row.get(interval + 1).copied().unwrap_or(0) {
                    arcs.push(self.wait(zone, interval));
                }
            }
        }
        arcs
    }

    pub fn plan(self, simplex: &Simplex) -> Plan {
        let intervals = self.intervals as u32;
        let mut plan = Plan { start: vec![0; self.count / self.intervals], empty_trips: Vec::new() };
        for (arc, vehicles) in simplex.flows() {
            let (origin, destination) = (arc.tail / intervals, arc.head / intervals);
            if arc.tail == self.source() {
                plan.start[destination as usize] = vehicles;
            } else if arc.head < self.source() && origin != destination {
                plan.empty_trips.push(EmptyTrip { interval: arc.tail % intervals, origin, destination, vehicles });
            }
        }
        plan
    }
}
