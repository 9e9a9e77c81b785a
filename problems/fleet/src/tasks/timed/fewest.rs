//! The least flow that must enter a timed network: a maximum flow from supplies to demands.
//!
//! Every demand that no supply can reach is met by flow that enters at its zone before the first
//! interval. The nodes that no spare supply reaches form the minimum cut.
//!
//! Method: serve demands from their own zone, then greedily from the nearest, then finish with
//! Dinic's blocking flows. An arc is a move followed by any wait, so paths have few arcs. What a set
//! of nodes reaches is one earliest interval per zone, so both searches handle all of a node's arcs
//! with one vector pass over a row of durations.
//!
//! Cost: a phase labels in O(nodes + levels × zones²) steps, and then takes one pass over a row
//! whenever a node's nearest zone drops out. Real cities need about ten phases.

use multiversion::multiversion;

use super::links::{Links, NONE};
use super::network::Horizon;
use super::reach;
use crate::model::{MAX_INTERVALS, Plan};

/// The greedy start serves demands within these fractions of the dearest move, in turn. Near pairs
/// first make a cheaper flow.
const RADII: [u16; 4] = [48, 16, 4, 1];

/// Finds the least flow, and by zone the first interval on the far side of the minimum cut, from 0 to `intervals`.
/// If `stop` turns true or the `phases` run out first, the flow is still feasible and the cut valid, but they need not meet.
pub fn fewest(horizon: &Horizon, balances: &[i64], mut phases: usize, stop: &dyn Fn() -> bool) -> (Plan, Vec<u32>) {
    let nodes = balances.len();
    let intervals = horizon.intervals;
    assert!(intervals <= MAX_INTERVALS && nodes == horizon.zones * intervals);
    let mut search = Search {
        horizon,
        intervals,
        excess: balances.to_vec(),
        links: Links::new(nodes),
        level: vec![NONE; nodes],
        reach: Vec::new(),
        layers: Vec::new(),
    };
    search.wait_in_place();
    for share in RADII {
        search.serve_nearest(horizon.moves.farthest() / share, stop);
    }
    while search.label() && phases > 0 && !stop() {
        search.augment(stop);
        phases -= 1;
    }
    let unmet = |zone: &[i64]| zone.iter().map(|&excess| (-excess).max(0)).sum();
    let start = search.excess.chunks(intervals).map(unmet).collect();
    let plan = Plan { start, empty_trips: search.links.empty_trips(horizon) };
    (plan, search.reach.into_iter().map(u32::from).collect())
}

struct Search<'a> {
    horizon: &'a Horizon<'a>,
    intervals: usize,
    /// By node: spare supply, or unmet demand if negative.
    excess: Vec<i64>,
    links: Links,
    /// By node: arcs from the nearest spare supply; `NONE` if unreached or found to be a dead end.
    level: Vec<u32>,
    /// By zone: the earliest interval that spare supply reaches.
    reach: Vec<u16>,
    layers: Vec<Layer>,
}

/// The nodes of one level.
struct Layer {
    /// By zone: one past the latest interval that may still lead to a demand, and 0 if none does.
    end: Vec<u16>,
    /// By zone: nodes of the level before, from this interval on, have no arc to a live node here.
    exhausted: Vec<u16>,
}

/// A node on the search path, and the link that it was reached against, if any.
#[derive(Clone, Copy)]
struct Step {
    node: usize,
    against: u32,
}

impl Search<'_> {
    fn send(&mut self, tail: usize, head: usize) {
        let amount = self.excess[tail].min(-self.excess[head]);
        self.excess[tail] -= amount;
        self.excess[head] += amount;
        self.links.add(tail, head, amount);
    }

    fn wait_in_place(&mut self) {
        let mut spare = Vec::new();
        for first in (0..self.excess.len()).step_by(self.intervals) {
            spare.clear();
            for node in first..first + self.intervals {
                while let (Some(&tail), true) = (spare.last(), self.excess[node] < 0) {
                    self.send(tail, node);
                    if self.excess[tail] == 0 {
                        spare.pop();
                    }
                }
                if self.excess[node] > 0 {
                    spare.push(node);
                }
            }
        }
    }

    /// Sends each supply, latest first, to the earliest demand that it reaches at the nearest zone,
    /// if that lies within `radius`.
    fn serve_nearest(&mut self, radius: u16, stop: &dyn Fn() -> bool) {
        let Self { horizon, intervals, .. } = *self;
        let demands_end =
            |excess: &[i64]| excess.iter().rposition(|&excess| excess < 0).map_or(0, |last| last as u16 + 1);
        let mut end: Vec<u16> = self.excess.chunks(intervals).map(demands_end).collect();
        for interval in (0..intervals).rev().take_while(|_| !stop()) {
            for origin in 0..horizon.zones {
                let tail = origin * intervals + interval;
                while self.excess[tail] > 0 {
                    let nearest = nearest(horizon, origin, interval, &end);
                    let Some(zone) = nearest.filter(|&zone| horizon.moves.nearness(origin)[zone] <= radius) else {
                        break;
                    };
                    let first = zone * intervals;
                    for head in
                        first + usize::from(arrival(horizon, origin, interval, zone))..first + usize::from(end[zone])
                    {
                        if self.excess[head] < 0 && self.excess[tail] > 0 {
                            self.send(tail, head);
                        }
                    }
                    end[zone] = demands_end(&self.excess[first..first + usize::from(end[zone])]);
                }
            }
        }
    }

    /// Gives each node its level. Returns whether an unmet demand got one.
    fn label(&mut self) -> bool {
        let Self { horizon, intervals, .. } = *self;
        self.level.fill(NONE);
        self.layers.clear();
        self.reach = vec![intervals as u16; horizon.zones];
        let mut left_at = self.reach.clone();
        let mut frontier: Vec<usize> = (0..self.excess.len()).filter(|&node| self.excess[node] > 0).collect();
        frontier.iter().for_each(|&node| self.level[node] = 0);
        let mut found = false;
        while !frontier.is_empty() {
            let level = self.layers.len() as u32 + 1;
            let mut next = Vec::new();
            let mut leave_at = left_at.clone();
            let mut end = vec![0; horizon.zones];
            let mut visit = |node: usize, next: &mut Vec<usize>| {
                if self.level[node] == NONE {
                    self.level[node] = level;
                    next.push(node);
                }
            };
            for &node in &frontier {
                let zone = node as u32 / intervals as u32;
                let interval = (node as u32 % intervals as u32) as u16;
                leave_at[zone as usize] = leave_at[zone as usize].min(interval);
                found |= self.excess[node] < 0;
                self.links.ending_at(node).for_each(|link| visit(link.tail as usize, &mut next));
            }
            let mut reach = self.reach.clone();
            for origin in (0..horizon.zones).filter(|&origin| leave_at[origin] < left_at[origin]) {
                reach::extend(horizon, origin, leave_at[origin], &mut reach);
            }
            for zone in 0..horizon.zones {
                for interval in reach[zone]..self.reach[zone] {
                    visit(zone * intervals + usize::from(interval), &mut next);
                }
                if reach[zone] < self.reach[zone] {
                    end[zone] = self.reach[zone];
                }
            }
            self.layers.push(Layer { end, exhausted: left_at });
            (self.reach, left_at, frontier) = (reach, leave_at, next);
        }
        found
    }

    /// Sends flow along rising levels until no such path is left.
    fn augment(&mut self, stop: &dyn Fn() -> bool) {
        let mut path = Vec::new();
        let mut last_zone = vec![NONE; self.excess.len()];
        for source in 0..self.excess.len() {
            if source % 4096 == 0 && stop() {
                return;
            }
            path.clear();
            path.push(Step { node: source, against: NONE });
            while let (Some(&Step { node, .. }), true) = (path.last(), self.excess[source] > 0) {
                if self.excess[node] < 0 {
                    self.push_along(&mut path);
                } else if let Some(step) = self.advance(node, path.len(), &mut last_zone[node]) {
                    path.push(step);
                } else {
                    self.level[node] = NONE;
                    path.pop();
                }
            }
        }
    }

    /// Finds an arc from `node` to a live node of `level`, at the nearest zone that has one. Any
    /// zone would do for the total, but near ones lower the cost.
    fn advance(&mut self, node: usize, level: usize, last: &mut u32) -> Option<Step> {
        let mut against = self.links.first[node];
        while let Some(link) = self.links.all.get(against as usize) {
            if link.amount > 0 && self.level[link.tail as usize] == level as u32 {
                return Some(Step { node: link.tail as usize, against });
            }
            against = link.next;
        }
        let origin = (node as u32 / self.intervals as u32) as usize;
        let interval = (node as u32 % self.intervals as u32) as u16;
        let layer = &mut self.layers[level - 1];
        if interval >= layer.exhausted[origin] {
            return None;
        }
        let horizon = self.horizon;
        let timed = |zone: usize| (zone, arrival(horizon, origin, interval.into(), zone));
        loop {
            let (zone, arrival) = if interval < layer.end[origin] {
                (origin, interval)
            } else {
                // Zones only drop out, so the last choice is the nearest for as long as it stays.
                let kept =
                    (*last != NONE).then(|| timed(*last as usize)).filter(|&(zone, arrival)| arrival < layer.end[zone]);
                let Some(found) = kept.or_else(|| nearest(horizon, origin, interval.into(), &layer.end).map(timed))
                else {
                    layer.exhausted[origin] = interval;
                    return None;
                };
                *last = found.0 as u32;
                found
            };
            while layer.end[zone] > arrival {
                let head = zone * self.intervals + usize::from(layer.end[zone]) - 1;
                if self.level[head] == level as u32 {
                    return Some(Step { node: head, against: NONE });
                }
                layer.end[zone] -= 1;
            }
        }
    }

    /// Sends what fits along `path`, and shortens it to before the first link that ran empty.
    fn push_along(&mut self, path: &mut Vec<Step>) {
        let source = path[0].node;
        let sink = path[path.len() - 1].node;
        let held = |links: &Links, step: &Step| links.all.get(step.against as usize).map(|link| link.amount);
        let limit = self.excess[source].min(-self.excess[sink]);
        let amount = path.iter().filter_map(|step| held(&self.links, step)).fold(limit, i64::min);
        self.excess[source] -= amount;
        self.excess[sink] += amount;
        for pair in path.windows(2) {
            match self.links.all.get_mut(pair[1].against as usize) {
                Some(link) => link.amount -= amount,
                None => self.links.add(pair[0].node, pair[1].node, amount),
            }
        }
        if let Some(empty) = path.iter().position(|step| held(&self.links, step) == Some(0)) {
            path.truncate(empty);
        }
    }
}

/// The nearest zone that flow at `origin` in `interval` reaches before that zone's `end`.
#[inline]
fn nearest(horizon: &Horizon, origin: usize, interval: usize, end: &[u16]) -> Option<usize> {
    let nearness = horizon.moves.nearness(origin);
    horizon
        .departures(origin, interval)
        .find_map(|(leaving, durations)| nearest_in_time(durations, nearness, leaving, end))
}

/// When flow at `origin` in `interval` can be at `zone`.
#[inline]
fn arrival(horizon: &Horizon, origin: usize, interval: usize, zone: usize) -> u16 {
    let arrivals =
        horizon.departures(origin, interval).map(|(leaving, durations)| durations[zone].saturating_add(leaving));
    arrivals.fold(u16::MAX, u16::min)
}

/// The nearest zone that a move leaving in `interval` reaches before that zone's `end`.
#[multiversion(targets = "simd")]
fn nearest_in_time(durations: &[u16], nearness: &[u16], interval: u16, end: &[u16]) -> Option<usize> {
    const GROUP: usize = 16;
    let count = durations.len();
    let nearness = &nearness[..durations.len()];
    let end = &end[..durations.len()];
    let key = |duration: u16, nearness: u16, end: u16| {
        if duration.saturating_add(interval) < end { nearness } else { u16::MAX }
    };
    let key_at = |zone: usize| key(durations[zone], nearness[zone], end[zone]);
    let Some(last) = count.checked_sub(GROUP) else {
        return (0..count).filter(|&zone| key_at(zone) < u16::MAX).min_by_key(|&zone| key_at(zone));
    };
    // By lane: the least key, and where its group begins. The last group overlaps the one before.
    let mut least = [u16::MAX; GROUP];
    let mut from = [0u16; GROUP];
    for group in 0..count.div_ceil(GROUP) {
        let first = last.min(group * GROUP);
        let [durations, nearness, end] =
            [&durations[first..][..GROUP], &nearness[first..][..GROUP], &end[first..][..GROUP]];
        for lane in 0..GROUP {
            let key = key(durations[lane], nearness[lane], end[lane]);
            from[lane] = if key < least[lane] { first as u16 } else { from[lane] };
            least[lane] = least[lane].min(key);
        }
    }
    let packed = |lane: usize| u32::from(least[lane]) << 16 | (u32::from(from[lane]) + lane as u32);
    let best = (0..GROUP).map(packed).fold(u32::MAX, u32::min);
    (best >> 16 < u32::from(u16::MAX)).then_some(best as usize & 0xffff)
}
