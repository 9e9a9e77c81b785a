//! A timed network that may repeat, and in which trips may go unserved.
//!
//! Node numbers: zone × intervals + interval, then the source of the vehicles, then their sink. If the horizon repeats those two
//! are idle, and an arc costs a vehicle's price each time that it passes the end.

use umlauf_flow::Arc;

use crate::model::{Demand, EmptyTrip, Network, Plan, Price, Rides, Unserved};

/// An arc by what it means, which no price changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Link {
    Enter {
        zone: u32,
    },
    Wait {
        node: u32,
    },
    Move {
        node: u32,
        zone: u32,
    },
    /// From the arrival of the cell at that `place` among the node's back to its departure.
    Skip {
        node: u32,
        place: u32,
    },
}

/// Links with their amounts.
pub type Flows = Vec<(Link, i64)>;

#[derive(Clone, Copy)]
pub struct Arcs<'a> {
    pub network: &'a Network,
    pub intervals: usize,
    pub is_cyclic: bool,
    pub demand: Option<&'a Demand>,
    /// Of a trip that is not served.
    pub trip_price: i64,
}

/// An arc's cost leaves out the vehicle's price for its `rounds`.
pub struct Course {
    pub arc: Arc,
    pub rounds: i64,
}

impl Course {
    /// In parts of a unit.
    #[inline]
    pub fn at(&self, price: Price) -> Arc {
        Arc { cost: self.arc.cost * price.parts + self.rounds * price.units, ..self.arc }
    }
}

impl Arcs<'_> {
    #[inline]
    pub fn source(&self) -> u32 {
        (self.network.zones * self.intervals) as u32
    }

    #[inline]
    pub fn sink(&self) -> u32 {
        self.source() + 1
    }

    /// The node of a zone at any `time`, and the rounds until then.
    #[inline]
    pub fn node(&self, zone: usize, time: usize) -> (u32, i64) {
        match time < self.intervals {
            true => ((zone * self.intervals + time) as u32, 0),
            false if self.is_cyclic => {
                ((zone * self.intervals + time % self.intervals) as u32, (time / self.intervals) as i64)
            }
            false => (self.sink(), 0),
        }
    }

    /// Its zone and its interval.
    #[inline]
    pub fn place(&self, node: u32) -> (usize, usize) {
        ((node / self.intervals as u32) as usize, (node % self.intervals as u32) as usize)
    }

    pub fn cell(&self, node: u32, place: u32) -> Rides {
        self.demand.expect("only cells can be skipped").row(node as usize)[place as usize]
    }

    #[inline]
    pub fn course(&self, link: Link) -> Course {
        let onward = |tail: u32, (head, rounds), cost| Course { arc: Arc { tail, head, cost }, rounds };
        match link {
            Link::Enter { zone } => onward(self.source(), self.node(zone as usize, 0), 0),
            Link::Wait { node } => {
                let (zone, interval) = self.place(node);
                onward(node, self.node(zone, interval + 1), 0)
            }
            Link::Move { node, zone } => {
                let ((origin, interval), zone) = (self.place(node), zone as usize);
                let arrival = interval + usize::from(self.network.steps(origin, zone, interval));
                onward(node, self.node(zone, arrival), self.network.cost(origin, zone, interval))
            }
            Link::Skip { node, place } => {
                let Rides { destination, steps, .. } = self.cell(node, place);
                let (tail, rounds) = self.node(destination.into(), self.place(node).1 + usize::from(steps));
                onward(tail, (node, -rounds), self.trip_price)
            }
        }
    }

    /// Of an arc that is no skip. None unless it is in the network.
    pub fn link(&self, Arc { tail, head, .. }: Arc) -> Option<Link> {
        let (origin, zone) = (self.place(tail).0 as u32, self.place(head).0 as u32);
        match [tail, head].map(|node| node < self.source()) {
            [true, true] if origin != zone => Some(Link::Move { node: tail, zone }),
            [true, is_inside] if is_inside || head == self.sink() => Some(Link::Wait { node: tail }),
            [false, true] if tail == self.source() => Some(Link::Enter { zone }),
            _ => None,
        }
    }

    /// By zone and interval: what the cells add up to.
    pub fn balances(&self) -> Vec<i64> {
        let mut balances = vec![0; self.sink() as usize + 1];
        for node in 0..self.source() {
            for (place, own) in (0..).zip(self.demand.map_or(&[][..], |own| own.row(node as usize))) {
                balances[self.course(Link::Skip { node, place }).arc.tail as usize] += own.amount;
                balances[node as usize] -= own.amount;
            }
        }
        balances.truncate(self.source() as usize);
        balances
    }

    /// Potentials at which no trip is worth serving.
    pub fn too_dear(&self) -> Vec<i64> {
        let left = |node: u32| if node == self.sink() { 0 } else { self.intervals - self.place(node).1 };
        (0..=self.sink()).map(|node| left(node) as i64 * (self.trip_price + 1)).collect()
    }

    /// Of a `plan` that serves all.
    pub fn flows(&self, balances: &[i64], plan: &Plan) -> Flows {
        let of_trip = |trip: &EmptyTrip| {
            let node = self.node(trip.origin as usize, trip.interval as usize).0;
            (Link::Move { node, zone: trip.destination }, trip.vehicles)
        };
        let (mut flows, mut changes) =
            (Vec::from_iter(plan.empty_trips.iter().map(of_trip)), [balances, &[0; 2]].concat());
        for &(link, amount) in &flows {
            let Arc { tail, head, .. } = self.course(link).arc;
            changes[tail as usize] -= amount;
            changes[head as usize] += amount;
        }
        for ((zone, mut stock), row) in (0..).zip(plan.start.iter().copied()).zip(changes.chunks(self.intervals)) {
            flows.push((Link::Enter { zone }, stock));
            for (node, change) in (zone * self.intervals as u32..).zip(row) {
                stock += change;
                flows.push((Link::Wait { node }, stock));
            }
        }
        flows.retain(|&(link, amount)| amount > 0 && self.has(link));
        flows
    }

    /// No vehicle enters a horizon that repeats, and one of a single interval has no waits.
    pub fn has(&self, link: Link) -> bool {
        let Arc { tail, head, .. } = self.course(link).arc;
        tail != head && !(self.is_cyclic && tail == self.source())
    }

    /// The empty trips of `flows`, and the trips that they leave unserved, in order.
    pub fn trips(&self, flows: &Flows) -> (Vec<EmptyTrip>, Vec<Unserved>) {
        let (mut empty_trips, mut unserved) = (Vec::new(), Vec::new());
        for &(link, amount) in flows.iter().filter(|(_, amount)| *amount > 0) {
            let (Link::Move { node, .. } | Link::Skip { node, .. }) = link else { continue };
            let (origin, interval) = (self.place(node).0, self.place(node).1 as u32);
            match link {
                Link::Move { zone, .. } => {
                    empty_trips.push(EmptyTrip { interval, origin: origin as u32, destination: zone, vehicles: amount })
                }
                Link::Skip { place, .. } => {
                    let Rides { destination, steps, .. } = self.cell(node, place);
                    unserved.push(Unserved { interval, origin: origin as u16, destination, steps, trips: amount });
                }
                _ => {}
            }
        }
        // A stable sort keeps the order of the links within an interval.
        unserved.sort_by_key(|own| own.interval);
        (empty_trips, unserved)
    }

    /// A table by time and then zone, for so many intervals. It goes on beyond the horizon as an arc's head would.
    pub fn continued(&self, potentials: &[i64], price: Price, length: usize) -> Vec<i64> {
        let at = |(node, rounds): (u32, i64)| potentials[node as usize] - rounds * price.units;
        (0..length).flat_map(|time| (0..self.network.zones).map(move |zone| at(self.node(zone, time)))).collect()
    }
}
