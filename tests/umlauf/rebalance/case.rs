//! Tiny random systems in whole metres and minutes, and brute force for them.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};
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
    stop_time: i64,
    is_open: bool,
    carriers: Option<i64>,
    /// By place: the least and the most stock, and the priority.
    targets: Vec<[i64; 3]>,
}

/// Of the stations and one carrier.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct State {
    stocks: Vec<i64>,
    place: usize,
    load: i64,
    time: i64,
    /// The time of this stop has passed.
    has_stopped: bool,
    /// Those that have set out, where they are limited.
    carriers: i64,
}

fn distance(&[least, most, _]: &[i64; 3], stock: i64) -> i64 {
    (least - stock).max(stock - most).max(0)
}

impl Case {
    pub fn random(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let places = random.usize(4..=5);
        let is_open = random.u8(..3) == 0;
        let mut surpluses = Vec::from_iter((0..places).map(|place| if place == 0 { 0 } else { random.i64(-2..=2) }));
        surpluses[1] -= if is_open { 0 } else { surpluses.iter().sum() };
        let capacities =
            (0..places).map(|place| if place == 0 { 0 } else { surpluses[place].abs() + random.i64(0..=1) }).collect();
        // The quickest way is then also the shortest.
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
            stop_time: random.i64(0..=2),
            is_open,
            carriers: None,
            targets: Vec::new(),
        }
    }

    /// Its shorter ways are often slower, and its shift may bind or not.
    pub fn with_slower_ways(seed: u64) -> Self {
        let shift = [10, 14, 20, 1440][seed as usize % 4];
        Self { shift: Some(shift), ..Self::random(4 * seed) }
    }

    /// With few carriers or with ranges, or both. Its ways break the triangle inequality.
    pub fn with_limits(seed: u64) -> Self {
        let (mut random, mut case) = (Rng::with_seed(seed), Self::random(4 * seed));
        case.shift = (!seed.is_multiple_of(5)).then(|| random.i64(8..18));
        case.carriers = (!seed.is_multiple_of(3)).then(|| random.i64(1..=2));
        let target = |(&surplus, &capacity): (&i64, &i64)| match random.i64(0..=capacity) {
            least if seed % 3 < 2 => [least, random.i64(least..=capacity), random.i64(1..=3)],
            _ => [(-surplus).max(0), (-surplus).max(0), 1],
        };
        case.targets = case.surpluses.iter().zip(&case.capacities).map(target).collect();
        case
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
        let Self { capacity, handling, stop_time, costs: [carrier, travel, riding], .. } = self;
        let open = if self.is_open { "--open-depot" } else { "" };
        let costs = format!("--carrier-cost {carrier} --travel-cost {travel} --riding-cost {riding}");
        let shift = self.shift.map(|shift| format!("--shift {shift}m")).unwrap_or_default();
        let mut limits = self.carriers.map(|own| format!("--carriers {own}")).unwrap_or_default();
        let rows = (0..)
            .zip(&self.targets)
            .skip(1)
            .map(|(place, [least, most, priority])| format!("s{place},{least},{most},{priority}\n"));
        if !self.targets.is_empty() {
            scratch.write("targets.csv", format!("station_id,min,max,priority\n{}", String::from_iter(rows)));
            limits += " --targets targets.csv";
        }
        format!(
            "rebalance in --capacity {capacity} --handling {handling}m --stop-time {stop_time}m {costs} {shift} {open} {limits}"
        )
    }

    /// What one vehicle, one drive or a new carrier leads to, with its cost.
    fn steps(&self, state: &State, is_preemptive: bool) -> Vec<(i64, State)> {
        let State { place, load, time, .. } = *state;
        let clock = |minutes| if self.shift.is_some() { time + minutes } else { 0 };
        let mut steps = Vec::new();
        for (to, &[minutes, metres]) in self.travel[place].iter().enumerate() {
            let cost = self.costs[1] * metres + self.costs[2] * load * minutes;
            steps.push((cost, State { place: to, time: clock(minutes), has_stopped: false, ..state.clone() }));
        }
        for taken in [-1, 1].into_iter().filter(|taken| (0..=self.capacity).contains(&(load + taken))) {
            let mut next = State { load: load + taken, ..state.clone() };
            let surplus = self.surpluses[place];
            next.stocks[place] -= if place == 0 { 0 } else { taken };
            let most = if is_preemptive { self.capacities[place] } else { surplus.abs() };
            let is_allowed = match self.targets.get(place) {
                Some(target) => {
                    let [before, after] = [state, &next].map(|own| distance(target, own.stocks[place]));
                    let is_same_way = (surplus.max(0) - state.stocks[place]) * taken >= 0;
                    is_same_way && (after < before || after == 0)
                }
                None => (0..=most).contains(&next.stocks[place]) && (is_preemptive || taken == surplus.signum()),
            };
            if place == 0 && self.is_open {
                steps.push((0, next));
            } else if place > 0 && is_allowed {
                let minutes = self.handling + if state.has_stopped { 0 } else { self.stop_time };
                steps.push((0, State { time: clock(minutes), has_stopped: true, ..next }));
            }
        }
        let carriers = state.carriers + i64::from(self.carriers.is_some());
        let may_set_out = place == 0 && load == 0 && self.carriers.is_none_or(|most| carriers < most);
        steps.extend(may_set_out.then(|| (self.costs[0], State { time: 0, carriers, ..state.clone() })));
        steps.retain(|(_, state)| self.shift.is_none_or(|shift| state.time <= shift));
        steps
    }

    /// The stocks with which carriers can end, each with its least cost, by a shortest path through all states.
    fn endings(&self, is_preemptive: bool) -> HashMap<Vec<i64>, i64> {
        let first = Vec::from_iter(self.surpluses.iter().map(|&surplus| surplus.max(0)));
        let mut endings = HashMap::from([(first.clone(), 0)]);
        let mut queue = BinaryHeap::from([Reverse((self.costs[0], State { stocks: first, ..State::default() }))]);
        let mut seen = HashMap::new();
        while let Some(Reverse((cost, state))) = queue.pop() {
            let earliest = seen.entry(State { time: 0, ..state.clone() }).or_insert(i64::MAX);
            if (state.place, state.load) == (0, 0) {
                endings.entry(state.stocks.clone()).or_insert(cost);
            }
            if state.time < *earliest {
                *earliest = state.time;
                let steps = self.steps(&state, is_preemptive);
                queue.extend(steps.into_iter().map(|(more, next)| Reverse((cost + more, next))));
            }
        }
        endings
    }

    /// Carriers go one after another, so with preemption, where they could meet, it is the optimum among such plans. It is then
    /// no plan at all under a shift.
    pub fn least_cost(&self, is_preemptive: bool) -> Option<i64> {
        self.endings(is_preemptive).remove(&Vec::from_iter(self.surpluses.iter().map(|surplus| (-surplus).max(0))))
    }

    /// With its least cost.
    pub fn least_unmet(&self) -> (i64, i64) {
        let unmet =
            |stocks: Vec<i64>| self.targets.iter().zip(stocks).map(|(own, stock)| own[2] * distance(own, stock)).sum();
        self.endings(false).into_iter().map(|(stocks, cost)| (unmet(stocks), cost)).min().unwrap()
    }

    pub fn has_shift(&self) -> bool {
        self.shift.is_some()
    }
}
