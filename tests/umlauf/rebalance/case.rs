//! Tiny random systems in whole metres and minutes, and brute force for them.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};
use std::fmt::Write;

use fastrand::Rng;

use crate::support::Scratch;

pub struct Case {
    /// The depot comes first.
    surpluses: Vec<i64>,
    capacities: Vec<i64>,
    /// Minutes and metres.
    travel: Vec<Vec<[i64; 2]>>,
    capacity: i64,
    /// For a carrier, a metre, and a vehicle's minute.
    costs: [i64; 3],
    shift: Option<i64>,
    handling: i64,
    is_open: bool,
    /// The quickest way is also the shortest. The search settles on one way for each pair of places.
    pub is_even: bool,
}

/// The stocks, and a carrier's place, load and time.
type State = (Vec<i64>, usize, i64, i64);

impl Case {
    pub fn random(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let places = random.usize(4..=5);
        let is_open = random.u8(..3) == 0;
        let mut surpluses = Vec::from_iter((0..places).map(|place| if place == 0 { 0 } else { random.i64(-2..=2) }));
        surpluses[1] -= if is_open { 0 } else { surpluses.iter().sum() };
        let capacities =
            (0..places).map(|place| if place == 0 { 0 } else { surpluses[place].abs() + random.i64(0..=1) }).collect();
        let is_even = !seed.is_multiple_of(4);
        let mut drive = |is_stay| {
            let minutes = random.i64(1..6);
            if is_stay { [0; 2] } else { [minutes, if is_even { 4 * minutes } else { random.i64(1..20) }] }
        };
        let travel = (0..places).map(|from| (0..places).map(|to| drive(from == to)).collect()).collect();
        let costs = [[0, 1, 0], [9, 1, 0], [5, 1, 2], [7, 0, 1]][random.usize(..4)];
        let shift = (random.u8(..3) == 0).then(|| random.i64(3..14));
        Self {
            surpluses,
            capacities,
            travel,
            capacity: random.i64(1..=3),
            costs,
            shift,
            handling: random.i64(0..=1),
            is_open,
            is_even,
        }
    }

    /// Returns the words that solve it.
    pub fn write(&self, scratch: &Scratch) -> String {
        let [mut stations, mut travel] =
            ["station_id,surplus,capacity\n", "origin,destination,minutes,metres\n"].map(String::from);
        for (from, row) in self.travel.iter().enumerate() {
            writeln!(stations, "s{from},{},{}", self.surpluses[from], self.capacities[from]).unwrap();
            row.iter()
                .enumerate()
                .for_each(|(to, [minutes, metres])| writeln!(travel, "s{from},s{to},{minutes},{metres}").unwrap());
        }
        scratch.write("in/stations.csv", stations);
        scratch.write("in/travel.csv", travel);
        let Self { capacity, handling, costs: [carrier, travel, riding], .. } = self;
        let open = if self.is_open { "--open-depot" } else { "" };
        let costs = format!("--carrier-cost {carrier} --travel-cost {travel} --riding-cost {riding}");
        let shift = self.shift.map(|shift| format!("--shift {shift}m")).unwrap_or_default();
        format!("rebalance in --capacity {capacity} --handling {handling}m {costs} {shift} {open}")
    }

    /// What one vehicle, one drive or a new carrier leads to, with its cost.
    fn steps(&self, (stocks, place, load, time): &State, is_preemptive: bool) -> Vec<(i64, State)> {
        let place = *place;
        let load = *load;
        let clock = |minutes| if self.shift.is_some() { time + minutes } else { 0 };
        let mut steps = Vec::new();
        for (to, &[minutes, metres]) in self.travel[place].iter().enumerate() {
            let cost = self.costs[1] * metres + self.costs[2] * load * minutes;
            steps.push((cost, (stocks.clone(), to, load, clock(minutes))));
        }
        for taken in [-1, 1].into_iter().filter(|taken| (0..=self.capacity).contains(&(load + taken))) {
            let mut stocks = stocks.clone();
            let surplus = self.surpluses[place];
            stocks[place] -= if place == 0 { 0 } else { taken };
            let most = if is_preemptive { self.capacities[place] } else { surplus.abs() };
            if place == 0 && self.is_open {
                steps.push((0, (stocks, place, load + taken, *time)));
            } else if place > 0 && (0..=most).contains(&stocks[place]) && (is_preemptive || taken == surplus.signum()) {
                steps.push((0, (stocks, place, load + taken, clock(self.handling))));
            }
        }
        steps.extend((place == 0 && load == 0).then(|| (self.costs[0], (stocks.clone(), 0, 0, 0))));
        steps.retain(|(_, state)| self.shift.is_none_or(|shift| state.3 <= shift));
        steps
    }

    /// The shortest path through all states. Carriers go one after another, so with preemption, where they
    /// could meet, it is the optimum among such plans. It is then no plan at all under a shift.
    pub fn least_cost(&self, is_preemptive: bool) -> Option<i64> {
        let [first, last] =
            [1, -1].map(|sign| Vec::from_iter(self.surpluses.iter().map(|surplus| (sign * surplus).max(0))));
        let fixed = if first == last { 0 } else { self.costs[0] };
        let mut queue = BinaryHeap::from([Reverse((fixed, (first, 0, 0, 0)))]);
        let mut seen = HashSet::new();
        while let Some(Reverse((cost, state))) = queue.pop() {
            if (&state.0, state.1, state.2) == (&last, 0, 0) {
                return Some(cost);
            } else if seen.insert(state.clone()) {
                let steps = self.steps(&state, is_preemptive);
                queue.extend(steps.into_iter().map(|(more, next)| Reverse((cost + more, next))));
            }
        }
        None
    }

    pub fn has_shift(&self) -> bool {
        self.shift.is_some()
    }
}
