//! The flow of `fewest`, as links from one node to a later one: a move, then a wait.

use super::network::Horizon;
use crate::model::EmptyTrip;

pub(super) const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(super) struct Link {
    pub tail: u32,
    /// The next link with the same head.
    pub next: u32,
    pub amount: i64,
}

pub(super) struct Links {
    /// By node: the first link that ends there.
    pub first: Vec<u32>,
    pub all: Vec<Link>,
}

impl Links {
    pub fn new(nodes: usize) -> Self {
        Self { first: vec![NONE; nodes], all: Vec::with_capacity(nodes) }
    }

    pub fn add(&mut self, tail: usize, head: usize, amount: i64) {
        let mut index = self.first[head];
        while let Some(link) = self.all.get_mut(index as usize) {
            if link.tail as usize == tail {
                link.amount += amount;
                return;
            }
            index = link.next;
        }
        let next = std::mem::replace(&mut self.first[head], self.all.len() as u32);
        self.all.push(Link { tail: tail as u32, next, amount });
    }

    /// The links with flow that end at `head`.
    pub fn ending_at(&self, head: usize) -> impl Iterator<Item = &Link> {
        let link = |index: u32| self.all.get(index as usize);
        std::iter::successors(link(self.first[head]), move |previous| link(previous.next))
            .filter(|link| link.amount > 0)
    }

    /// Each move leaves as late as it can, so that flow waits where it came free.
    pub fn empty_trips(&self, horizon: &Horizon) -> Vec<EmptyTrip> {
        let intervals = horizon.intervals;
        let mut trips = Vec::new();
        for head in 0..self.first.len() {
            for link in self.ending_at(head) {
                let (origin, destination) = (link.tail as usize / intervals, head / intervals);
                if origin != destination {
                    let due = head % intervals;
                    let is_in_time = |&leaving: &usize| leaving + horizon.duration(origin, destination, leaving) <= due;
                    let interval = (0..due).rfind(is_in_time).expect("a link can be driven") as u32;
                    let (origin, destination) = (origin as u32, destination as u32);
                    trips.push(EmptyTrip { interval, origin, destination, vehicles: link.amount });
                }
            }
        }
        trips
    }
}
