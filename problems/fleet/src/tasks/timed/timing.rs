//! Gives the flows between segments their times of departure, or finds where segments must be split.
//!
//! Problem: a flow may leave at any time at which it lies in its tail and arrives in its head, and in several parts.
//! No zone's *stock* of vehicles may fall below zero in between.
//!
//! Method: the flows of a basis form a forest, so this is exact in two passes. From the leaves up, a segment sends to
//! its parent as early as it can, or receives from it as late as it can. A stock that is still negative is a *shortage*
//! that no timing avoids. From the roots down, each flow is gathered into as few trips as the parent's stock allows, and
//! a shortage is traced to the moments at which the children run out. Once all those are borders of segments, the
//! relaxation sees the shortage.
//!
//! Cost: a few passes over the intervals of the segments that have more than one.

use std::ops::Range;

use umlauf_flow::Arc;

use super::network::Horizon;
use super::segments::Segment;
use crate::model::EmptyTrip;

/// A stretch of shortage is split at its deepest, and into so many equal parts, since one split would mostly just move it.
const PARTS: usize = 4;

const NONE: usize = usize::MAX;

pub(super) struct Timing {
    pub trips: Vec<EmptyTrip>,
    /// The table of stocks at the end of each interval.
    stock: Vec<i64>,
    /// The table of the intervals after which a segment is to be split.
    marks: Vec<bool>,
    /// For a flow between a segment and its parent: the parts, in the segment's own cells.
    parts: Vec<i64>,
}

/// A flow, and when it can leave.
#[derive(Clone, Copy)]
struct Flow {
    ends: [usize; 2],
    zones: [u32; 2],
    amount: i64,
    /// The cells at its tail and its head, if it left in interval 0.
    from: usize,
    to: usize,
    earliest: usize,
    latest: usize,
}

/// A segment, and the flow that joins it to its parent.
#[derive(Clone, Copy)]
struct Branch {
    segment: usize,
    flow: usize,
}

impl Timing {
    /// `moves` are between different zones, and close no cycle.
    pub fn new(horizon: &Horizon, balances: &[i64], segments: &[Segment], moves: &[(Arc, i64)]) -> Self {
        let (marks, parts) = (vec![false; balances.len()], vec![0; balances.len()]);
        let mut timing = Self { trips: Vec::new(), stock: balances.to_vec(), marks, parts };
        let mut flows = Vec::new();
        for flow in moves.iter().map(|&(arc, amount)| Flow::new(horizon, segments, arc, amount)) {
            if flow.earliest < flow.latest {
                flows.push(flow);
            } else {
                timing.stock[flow.from + flow.latest] -= flow.amount;
                timing.stock[flow.to + flow.latest] += flow.amount;
                timing.send(&flow, flow.latest, flow.amount);
            }
        }
        let forest = forest(segments, &flows);
        for &Branch { segment, flow } in forest.iter().rev() {
            let cells = segments[segment].cells(horizon.intervals);
            let mut stock = segments[segment].waiting + segments[segment].borrowed;
            timing.stock[cells.clone()].iter_mut().for_each(|change| {
                stock += *change;
                *change = stock;
            });
            match flows.get(flow) {
                Some(flow) if flow.ends[0] == segment => timing.send_early(flow, cells.end),
                Some(flow) => timing.receive_late(flow, cells.clone()),
                None => {}
            }
            timing.mark_shortages(cells);
        }
        for &Branch { segment, flow } in &forest {
            let cells = segments[segment].cells(horizon.intervals);
            match flows.get(flow) {
                Some(flow) if flow.ends[0] == segment => timing.delay(flow, cells.end),
                Some(flow) => timing.advance(flow, cells.start),
                None => {}
            }
        }
        timing
    }

    /// `segments`, split wherever there is a shortage.
    pub fn split(&self, segments: &[Segment], intervals: usize) -> Vec<Segment> {
        let mut finer = Vec::with_capacity(segments.len());
        for segment in segments {
            let mut rest = *segment;
            for (end, cell) in (segment.start + 1..segment.end).zip(segment.cells(intervals)) {
                if self.marks[cell] {
                    finer.push(Segment { end, ..rest });
                    rest = Segment { start: end, waiting: self.stock[cell].max(0), borrowed: 0, ..rest };
                }
            }
            finer.push(rest);
        }
        finer
    }

    fn send(&mut self, &Flow { zones: [origin, destination], .. }: &Flow, interval: usize, vehicles: i64) {
        if vehicles > 0 {
            self.trips.push(EmptyTrip { interval: interval as u32, origin, destination, vehicles });
        }
    }

    /// The tail's cells hold stocks up to `end`, and the head's still hold changes.
    fn send_early(&mut self, &Flow { amount, from, to, earliest, latest, .. }: &Flow, end: usize) {
        let mut spare = self.stock[from + latest..end].iter().copied().min().unwrap_or(0);
        self.stock[from + latest..end].iter_mut().for_each(|stock| *stock -= amount);
        let mut sent = amount;
        for interval in (earliest..=latest).rev() {
            let mut before = 0;
            if interval > earliest {
                spare = spare.min(self.stock[from + interval - 1]);
                before = spare.clamp(0, amount);
                self.stock[from + interval - 1] -= before;
            }
            self.parts[from + interval] = sent - before;
            self.stock[to + interval] += sent - before;
            sent = before;
        }
    }

    /// The head's `cells` hold stocks, and the tail's still hold changes.
    fn receive_late(&mut self, &Flow { amount, from, to, earliest, latest, .. }: &Flow, cells: Range<usize>) {
        let mut need = self.stock[cells.start..to + earliest].iter().fold(0, |need, &stock| need.max(-stock));
        let mut received = 0;
        for interval in earliest..=latest {
            need = need.max(-self.stock[to + interval]);
            let by_now = if interval < latest { need.min(amount) } else { amount };
            self.stock[to + interval] += by_now;
            self.parts[to + interval] = by_now - received;
            self.stock[from + interval] -= by_now - received;
            received = by_now;
        }
        self.stock[to + latest + 1..cells.end].iter_mut().for_each(|stock| *stock += amount);
    }

    fn mark_shortages(&mut self, cells: Range<usize>) {
        let mut first = cells.start;
        for run in self.stock[cells].chunk_by(|one, next| (*one < 0) == (*next < 0)) {
            if run[0] < 0 {
                let deepest = (0..run.len()).min_by_key(|&place| run[place]);
                let places = (1..PARTS).map(|part| run.len() * part / PARTS).chain(deepest);
                places.for_each(|place| self.marks[first + place] = true);
            }
            first += run.len();
        }
    }

    /// Holds back the parts of a flow to the parent for as long as the parent can wait.
    fn delay(&mut self, flow: &Flow, end: usize) {
        let Flow { amount, from, to, earliest, latest, .. } = *flow;
        let (mut is_wanted, mut sent) = (false, 0);
        for interval in earliest..end - from {
            if interval < latest {
                sent += self.parts[from + interval];
                is_wanted |= self.marks[to + interval] && sent < amount;
            }
            is_wanted = is_wanted && !self.mark_if_empty(from + interval);
        }
        let mut held = 0;
        for interval in earliest..=latest {
            held += self.parts[from + interval];
            if interval < latest && held <= self.stock[to + interval] {
                self.stock[to + interval] -= held;
                self.stock[from + interval] += held;
            } else {
                self.send(flow, interval, std::mem::take(&mut held));
            }
        }
    }

    /// Brings forward the parts of a flow from the parent for as long as the parent can spare them.
    fn advance(&mut self, flow: &Flow, start: usize) {
        let Flow { amount, from, to, earliest, latest, .. } = *flow;
        let (mut is_wanted, mut received) = (false, amount);
        for interval in (earliest..=latest).rev() {
            is_wanted |= interval < latest && self.marks[from + interval] && received > 0;
            received -= self.parts[to + interval];
            is_wanted = is_wanted && !self.mark_if_empty(to + interval);
        }
        (start..to + earliest).rev().for_each(|cell| is_wanted = is_wanted && !self.mark_if_empty(cell));
        let mut held = 0;
        for interval in (earliest..=latest).rev() {
            held += self.parts[to + interval];
            if interval > earliest && held <= self.stock[from + interval - 1] {
                self.stock[from + interval - 1] -= held;
                self.stock[to + interval - 1] += held;
            } else {
                self.send(flow, interval, std::mem::take(&mut held));
            }
        }
    }

    fn mark_if_empty(&mut self, cell: usize) -> bool {
        self.marks[cell] |= self.stock[cell] <= 0;
        self.stock[cell] <= 0
    }
}

impl Flow {
    fn new(horizon: &Horizon, segments: &[Segment], arc: Arc, amount: i64) -> Self {
        let ends = [arc.tail as usize, arc.head as usize];
        let [tail, head] = ends.map(|end| &segments[end]);
        let duration = horizon.duration(tail.zone as usize, head.zone as usize, tail.start as usize);
        Self {
            ends,
            zones: [tail.zone, head.zone],
            amount,
            from: tail.zone as usize * horizon.intervals,
            to: head.zone as usize * horizon.intervals + duration,
            earliest: (tail.start as usize).max((head.start as usize).saturating_sub(duration)),
            latest: (tail.end as usize).min(head.end as usize - duration) - 1,
        }
    }
}

/// The segments with several intervals, each after its parent.
fn forest(segments: &[Segment], flows: &[Flow]) -> Vec<Branch> {
    // Linked lists of the flows at each segment; entry 2f is flow f at its tail, 2f + 1 at its head.
    let (mut first, mut next) = (vec![NONE; segments.len()], Vec::with_capacity(2 * flows.len()));
    for segment in flows.iter().flat_map(|flow| flow.ends) {
        next.push(std::mem::replace(&mut first[segment], next.len()));
    }
    let (mut forest, mut is_seen) = (Vec::new(), vec![false; segments.len()]);
    for root in (0..segments.len()).filter(|&root| segments[root].end - segments[root].start > 1) {
        let mut done = forest.len();
        if !std::mem::replace(&mut is_seen[root], true) {
            forest.push(Branch { segment: root, flow: NONE });
        }
        while let Some(parent) = forest.get(done) {
            let mut entry = first[parent.segment];
            while entry != NONE {
                let segment = flows[entry / 2].ends[1 - entry % 2];
                if !std::mem::replace(&mut is_seen[segment], true) {
                    forest.push(Branch { segment, flow: entry / 2 });
                }
                entry = next[entry];
            }
            done += 1;
        }
    }
    forest
}
