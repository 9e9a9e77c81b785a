//! The least empty travel of a given fleet: a network simplex on buckets that are split where the potentials ask for it.
//!
//! Problem: vehicles flow from a source to the lines of departures, from the lines of arrivals to a sink, and by moves from
//! arrivals to departures. Wide buckets hold vehicles up, so more may be *hired* at a price, which rises until none is.
//!
//! Method: each *round* builds a simplex from the last one's flow and potentials, and pivots until little is found. Then the
//! buckets are split at which a move between single events would gain. That is only where a zone's potential steps down, and a
//! day has about a hundred such steps in each zone, however many trips it has. It ends when nothing gains.
//!
//! Cost: about twenty pivots for each bucket. In a busy city the buckets grow with the square root of the trips.

use umlauf_engine::Stop;
use umlauf_flow::{Arc, FlowError, Simplex};

use super::buckets::Buckets;
use super::events::{Events, Lines, indices};
use super::links::{Links, UNSERVED};
use super::pricing::{Grain, Runs, Shortlist};
use super::skips::Skips;
use crate::model::Travel;
use crate::tasks::sweeps::{Blocks, Sweeper};

// These were chosen by experiment, on the taxis of Manhattan and on a made-up city of 1,500 zones.

/// The first price of a hired vehicle in dearest moves, and the factor by which it rises.
const FIRST_HIRE: i64 = 2;
const HIRE_GROWTH: i64 = 4;

/// Unless it may be the last, a round ends with a scan that finds at most this share of the runs.
const FEW_FINDS: f64 = 0.02;

/// The shortlist is extended once a scan finds this share of what the last extension brought. After an extension that adds less
/// than that other share, only the last rounds try again.
const RESCAN: f64 = 0.7;
const SATURATED: f64 = 0.002;

/// An arc is kept while its reduced cost is below this share of the dearest move.
const KEPT_SLACK: f64 = 0.012;
const BLOCKS: Blocks = Blocks { fresh: 8, kept: 32 };

/// Potentials stay far enough below 64 bits.
const HIGHEST_PRICE: i64 = i64::MAX / 16;

pub struct Cheapest<'a> {
    lines: &'a Lines,
    buckets: Buckets<'a>,
    shortlist: Shortlist<'a>,
    is_saturated: bool,
    sweeper: Sweeper,
    skips: Option<Skips>,
    moves: Vec<(Arc, i64)>,
    fleet: i64,
    hire_price: i64,
    source_potential: i64,
}

impl<'a> Cheapest<'a> {
    /// Without `skips`, the `fleet` must be enough.
    pub fn new(travel: &'a Travel, events: &'a Events, lines: &'a Lines, fleet: i64, skips: Option<Skips>) -> Self {
        let dearest = travel.dearest();
        // One more vehicle serves no more trips than the others do on average.
        let most_trips = events.trips.len() as i64 / fleet.max(1) + 1;
        let hire_price = skips
            .as_ref()
            .map_or(FIRST_HIRE * dearest + 1, |own| own.price.saturating_mul(most_trips).min(HIGHEST_PRICE));
        Self {
            lines,
            buckets: Buckets::new(events, lines, hire_price),
            shortlist: Shortlist::new(travel),
            is_saturated: false,
            sweeper: Sweeper::new(BLOCKS, (KEPT_SLACK * dearest as f64) as i64 + 1),
            skips,
            moves: Vec::new(),
            fleet,
            hire_price,
            source_potential: hire_price,
        }
    }

    /// If `stop` turns true first, vehicles may still be hired.
    pub fn solve(&mut self, stop: &Stop) -> Result<(), FlowError> {
        let mut may_be_last = false;
        while !stop.is_due() {
            let hired = self.round(may_be_last, stop)?;
            tracing::debug!(buckets = self.buckets.all.len(), hired, pairs = self.shortlist.len(), "round");
            let is_split = self.split(may_be_last, stop);
            if may_be_last && !is_split {
                if hired == 0 {
                    break;
                }
                let price = self.hire_price.saturating_mul(HIRE_GROWTH);
                self.hire_price = Some(price).filter(|&own| own <= HIGHEST_PRICE).ok_or(FlowError::Overflow)?;
            }
            may_be_last = !is_split;
        }
        Ok(())
    }

    fn is_served(&self, event: u32) -> bool {
        self.skips.as_ref().is_none_or(|own| !own.is_unserved(self.buckets.events.trip(event)))
    }

    fn hire(&self) -> [Arc; 2] {
        let (source, sink) = (self.buckets.source(), self.buckets.sink());
        [Arc { tail: sink, head: source, cost: self.hire_price }, Arc { tail: source, head: sink, cost: 0 }]
    }

    /// Each part of the flow hangs from a root that no flow can leave, by an arc that gives it its old potential.
    fn simplex(&self) -> Result<Simplex, FlowError> {
        let Self { buckets, .. } = self;
        let mut amounts = Vec::from_iter(buckets.all.iter().map(|bucket| match self.skips {
            None => bucket.events.len() as i64,
            Some(_) => bucket.events.clone().filter(|&event| self.is_served(event)).count() as i64,
        }));
        for (arc, flow) in &self.moves {
            amounts[arc.tail as usize] -= flow;
            amounts[arc.head as usize] -= flow;
        }
        let (mut flows, mut used) = (self.moves.clone(), 0);
        for (number, line) in buckets.lines.iter().enumerate() {
            let (is_arrivals, mut waiting) = (number < buckets.zones(), 0);
            for bucket in
                (0..line.len() as u32).map(|own| if is_arrivals { line.start + own } else { line.end - 1 - own })
            {
                waiting += amounts[bucket as usize];
                flows.push((buckets.wait(number, bucket), waiting));
            }
            used += if is_arrivals { 0 } else { waiting };
        }
        flows.push((self.hire()[usize::from(used < self.fleet)], (used - self.fleet).abs()));
        let potentials = buckets.all.iter().map(|own| own.potential).chain([self.source_potential, 0]);
        let root = buckets.sink() + 1;
        let anchors =
            (0..root).rev().zip(potentials.rev()).map(|(tail, own)| (Arc { tail, head: root, cost: -own }, 0));
        Simplex::new(root as usize + 1, flows.into_iter().filter(|&(_, flow)| flow != 0).chain(anchors))
    }

    /// Returns the vehicles that are hired.
    fn round(&mut self, may_be_last: bool, stop: &Stop) -> Result<i64, FlowError> {
        let (mut simplex, hire) = (self.simplex()?, self.hire());
        let Self { buckets, shortlist, is_saturated, sweeper, skips, .. } = self;
        skips.iter_mut().for_each(|own| own.begin(buckets));
        let mut potentials = vec![0; buckets.sink() as usize + 1];
        let (mut is_full, mut after_full) = (false, 0);
        loop {
            simplex.copy_potentials(0, &mut potentials);
            let runs = Runs::new(buckets, &potentials, Grain::Ports);
            if is_full && (may_be_last || !*is_saturated) {
                *is_saturated = shortlist.extend(&runs, stop) < SATURATED;
            }
            let mut found = shortlist.scan(&runs);
            found.extend(runs.waits().chain(hire).filter(|&arc| simplex.reduced_cost(arc) < 0));
            skips.iter_mut().filter(|_| is_full).for_each(|own| own.extend(&mut simplex, buckets, &potentials));
            let count = skips.as_ref().map_or(0, Skips::count);
            let finds = found.len() + (0..count).filter(|&own| simplex.bounded_cost(own) < 0).count();
            let is_dry = finds as f64 <= if may_be_last { 0.0 } else { FEW_FINDS * runs.len() as f64 };
            if (is_dry && is_full) || stop.is_due() {
                break;
            }
            after_full = if is_full || after_full == 0 { finds } else { after_full };
            is_full = is_dry || finds as f64 <= RESCAN * after_full as f64;
            sweeper.drop_slack(|arc| simplex.reduced_cost(arc));
            sweeper.sweep(&mut simplex, found, stop)?;
            if count > 0 {
                sweeper.take_turns(&mut simplex, count, stop)?;
            }
        }
        skips.iter_mut().for_each(|own| own.end(&simplex));
        let potential = |node: u32| simplex.potential(node) - simplex.potential(hire[0].tail);
        buckets.all.iter_mut().zip(0..).for_each(|(bucket, number)| bucket.potential = potential(number));
        sweeper.kept.retain(|arc| buckets.is_move(arc));
        self.source_potential = potential(buckets.source());
        self.moves = simplex.flows().filter(|(arc, _)| buckets.is_move(arc)).collect();
        Ok(simplex.flows().find(|(arc, _)| *arc == hire[0]).map_or(0, |(_, flow)| flow))
    }

    /// Returns whether any bucket is split.
    fn split(&mut self, may_be_last: bool, stop: &Stop) -> bool {
        let potentials = Vec::from_iter(self.buckets.all.iter().map(|own| own.potential));
        let runs = Runs::new(&self.buckets, &potentials, Grain::Events);
        if may_be_last || !self.is_saturated {
            self.is_saturated &= self.shortlist.extend(&runs, stop) == 0.0;
        }
        let wanted = self.shortlist.too_wide(&runs);
        let Some(ports) = self.buckets.split(&wanted) else { return false };
        for arc in self.moves.iter_mut().map(|(arc, _)| arc).chain(&mut self.sweeper.kept) {
            (arc.tail, arc.head) = (ports[arc.tail as usize], ports[arc.head as usize]);
        }
        true
    }

    /// In each line, the moves take the first arrivals, or serve the last departures.
    pub fn links(&self) -> Links<'a> {
        let (buckets, mut links) = (&self.buckets, Links::new(self.buckets.events, self.lines));
        let all = self.lines.iter().cloned().flatten();
        all.filter(|&event| !self.is_served(event)).for_each(|event| links.mates[event as usize] = UNSERVED);
        let line_of = |bucket: u32| buckets.lines.partition_point(|line| line.end <= bucket);
        let (mut moves, mut rest, mut sent) = (self.moves.clone(), self.lines.clone(), Vec::new());
        moves.sort_unstable();
        for (arc, flow) in moves {
            let arrivals = rest[line_of(arc.tail)].by_ref().filter(|&event| self.is_served(event));
            sent.extend(arrivals.take(flow as usize).map(|arrival| (arc.head, arrival)));
        }
        sent.sort_unstable();
        for (head, arrival) in sent.into_iter().rev() {
            let departure = rest[line_of(head)].rfind(|&event| self.is_served(event));
            links.join(arrival, departure.expect("a flow serves no more than there are"));
        }
        links
    }

    /// By trip, or zero for those of other lines. After a stop too they never rise with time, nor fall below zero.
    pub fn potentials(&self) -> Vec<i64> {
        let Buckets { events, all, lines, .. } = &self.buckets;
        let mut table = vec![0; events.trips.len()];
        for line in &lines[lines.len() / 2..] {
            let mut potential = 0;
            for bucket in all[indices(line)].iter().rev() {
                potential = bucket.potential.clamp(potential, self.hire_price);
                table[events.trip(bucket.events.start)..][..bucket.events.len()].fill(potential);
            }
        }
        table
    }
}
