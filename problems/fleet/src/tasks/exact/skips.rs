//! The trips that a fleet which is too small may leave unserved. Each is an arc from its arrival back to its departure, for one vehicle.

use umlauf_flow::{Arc, Simplex};

use super::buckets::Buckets;
use super::events::Events;

pub struct Skips {
    pub price: i64,
    /// By trip, as the latest simplex began.
    is_unserved: Vec<bool>,
    /// By trip: the bucket of its departure, or `TAKEN` if the simplex has an arc that reverses its state.
    heads: Vec<u32>,
    /// By such arc: its trip.
    trips: Vec<u32>,
}

const TAKEN: u32 = u32::MAX;

impl Skips {
    /// At first all `are_unserved`, or none.
    pub fn new(events: &Events, price: i64, are_unserved: bool) -> Self {
        let count = events.trips.len();
        Self { price, is_unserved: vec![are_unserved; count], heads: vec![0; count], trips: Vec::new() }
    }

    #[inline]
    pub fn is_unserved(&self, trip: usize) -> bool {
        self.is_unserved[trip]
    }

    /// For a new simplex.
    pub fn begin(&mut self, buckets: &Buckets) {
        for bucket in buckets.departures() {
            let own = &buckets.all[bucket as usize].events;
            self.heads[buckets.events.trip(own.start)..][..own.len()].fill(bucket);
        }
        self.trips.clear();
    }

    /// Gives the simplex the trips whose state is wrong by the `potentials` of the buckets.
    pub fn extend(&mut self, simplex: &mut Simplex, buckets: &Buckets, potentials: &[i64]) {
        for tail in 0..buckets.departures().start {
            for trip in buckets.all[tail as usize].events.clone().map(|event| buckets.events.trip(event)) {
                let head = self.heads[trip];
                let Some(before) = potentials.get(head as usize) else { continue };
                let gain = before - potentials[tail as usize] - self.price;
                let arc = match self.is_unserved[trip] {
                    false if gain > 0 => Arc { tail, head, cost: self.price },
                    true if gain < 0 => Arc { tail: head, head: tail, cost: -self.price },
                    _ => continue,
                };
                simplex.add_bounded(arc, 1);
                self.heads[trip] = TAKEN;
                self.trips.push(trip as u32);
            }
        }
    }

    pub fn count(&self) -> u32 {
        self.trips.len() as u32
    }

    pub fn end(&mut self, simplex: &Simplex) {
        for (&trip, flow) in self.trips.iter().zip(simplex.bounded_flows()) {
            self.is_unserved[trip as usize] ^= flow > 0;
        }
    }
}
