//! Finds the moves that gain more potential than they cost: between ports for the simplex, or between single events to see
//! which buckets are too wide.
//!
//! A zone's potential falls in a few steps over the day. So only *runs* of buckets with one potential are compared, by
//! one pass over the runs of two lines. A scan takes the pairs of zones on a shortlist, and an extension tries all others.

use std::ops::Range;

use rayon::prelude::*;
use umlauf_engine::Stop;
use umlauf_flow::Arc;

use super::buckets::{Bucket, Buckets};
use super::events::indices;
use crate::model::{NO_WAY, Travel};

/// The shortlist begins with so many of the cheapest moves from each zone.
const NEIGHBOURS: usize = 12;

#[derive(Clone, Copy, PartialEq)]
pub enum Grain {
    Ports,
    Events,
}

struct Run {
    buckets: Range<u32>,
    first: u32,
    last: u32,
    potential: i64,
}

pub struct Runs<'a> {
    buckets: &'a Buckets<'a>,
    all: Vec<Run>,
    /// By line: its runs.
    lines: Vec<Range<usize>>,
}

/// A move from one run to another that gains.
#[derive(Clone, Copy)]
struct Find {
    runs: [u32; 2],
    /// The first second in which it can leave, and the last.
    leaving: [u32; 2],
    seconds: u32,
    cost: i64,
    gain: i64,
}

impl<'a> Runs<'a> {
    /// `potentials` are by bucket.
    pub fn new(buckets: &'a Buckets, potentials: &[i64], grain: Grain) -> Self {
        let mut runs = Self { buckets, all: Vec::new(), lines: Vec::new() };
        for (number, line) in buckets.lines.iter().enumerate() {
            let (first_run, mut start) = (runs.all.len(), line.start);
            for own in potentials[indices(line)].chunk_by(|one, next| one == next) {
                let end = start + own.len() as u32;
                let (one, other) = (&buckets.all[start as usize], &buckets.all[end as usize - 1]);
                let [first, last] = match grain {
                    Grain::Events => [one.first, other.last],
                    Grain::Ports if number < buckets.zones() => [one.last, other.last],
                    Grain::Ports => [one.first, other.first],
                };
                runs.all.push(Run { buckets: start..end, first, last, potential: own[0] });
                start = end;
            }
            runs.lines.push(first_run..runs.all.len());
        }
        runs
    }

    pub fn len(&self) -> usize {
        self.all.len()
    }

    /// The waits at the ends of all runs. Any other gains nothing.
    pub fn waits(&self) -> impl Iterator<Item = Arc> {
        self.lines.iter().enumerate().flat_map(move |(line, runs)| {
            let border =
                move |run: &Run| if line < self.buckets.zones() { run.buckets.end - 1 } else { run.buckets.start };
            self.all[runs.clone()].iter().map(move |run| self.buckets.wait(line, border(run)))
        })
    }

    /// Reports each run of `origin` that gains by the first run of `destination` that it reaches in some period. Unless a wait
    /// gains, no other move between the two does.
    #[inline]
    fn compare(&self, travel: &Travel, [origin, destination]: [usize; 2], mut report: impl FnMut(Find)) {
        let (Range { start: mut first, end }, heads) =
            (self.lines[origin].clone(), &self.lines[travel.zones + destination]);
        for period in &travel.periods {
            let (seconds, cost) = travel.way(period.skim, [origin, destination]);
            while first + 1 < end && self.all[first + 1].first <= period.start {
                first += 1;
            }
            let mut head = heads.start;
            for (tail, from) in (first..end).zip(&self.all[first..end]).take_while(|(_, own)| own.first < period.end) {
                let due = from.first.max(period.start) + seconds;
                while head < heads.end && self.all[head].last < due {
                    head += 1;
                }
                let Some(to) = self.all[..heads.end].get(head) else { break };
                let gain = to.potential.wrapping_sub(from.potential).wrapping_sub(cost);
                if gain > 0 {
                    let latest = (to.last - seconds).min(period.end - 1);
                    let leaving = [latest.min(due.max(to.first) - seconds), latest];
                    report(Find { runs: [tail as u32, head as u32], leaving, seconds, cost, gain });
                }
            }
        }
    }

    /// Any ports of the two runs gain as much. Those in the middle have the most vehicles to move.
    fn arc(&self, travel: &Travel, &Find { runs, leaving: [earliest, latest], seconds, cost, .. }: &Find) -> Arc {
        let [from, to] = runs.map(|run| &self.all[run as usize]);
        let buckets = |run: &Run| &self.buckets.all[indices(&run.buckets)];
        let middle = earliest.midpoint(from.last.clamp(earliest, latest));
        let tail = buckets(from).partition_point(|own| own.last <= middle) - 1;
        let due = buckets(from)[tail].last.max(travel.periods_from(earliest)[0].start) + seconds;
        let head = buckets(to).partition_point(|own: &Bucket| own.first < due);
        Arc { tail: from.buckets.start + tail as u32, head: to.buckets.start + head as u32, cost }
    }
}

pub struct Shortlist<'a> {
    travel: &'a Travel,
    /// By origin: its destinations.
    partners: Vec<Vec<u16>>,
}

impl<'a> Shortlist<'a> {
    pub fn new(travel: &'a Travel) -> Self {
        let nearest = |origin: usize| {
            let way = |zone: u16| travel.way(0, [origin, zone.into()]);
            let mut all = Vec::from_iter((0..travel.zones as u16).filter(|&zone| way(zone).0 < NO_WAY));
            if all.len() > NEIGHBOURS {
                all.select_nth_unstable_by_key(NEIGHBOURS, |&zone| (way(zone).1, zone));
            }
            all[..all.len().min(NEIGHBOURS)].to_vec()
        };
        Self { travel, partners: (0..travel.zones).map(nearest).collect() }
    }

    pub fn len(&self) -> usize {
        self.partners.iter().map(Vec::len).sum()
    }

    /// Adds each run's best move that is not listed, if that gains. Returns the share by which the list has grown.
    pub fn extend(&mut self, runs: &Runs, stop: &Stop) -> f64 {
        let travel = self.travel;
        let extend = |(origin, partners): (usize, &mut Vec<u16>)| {
            let (own, mut is_listed) = (&runs.lines[origin], vec![false; travel.zones]);
            partners.iter().for_each(|&zone| is_listed[usize::from(zone)] = true);
            let mut best = vec![(0, 0); own.len()];
            for zone in (0..travel.zones).filter(|&zone| !is_listed[zone] && !own.is_empty()) {
                runs.compare(travel, [origin, zone], |find| {
                    let best = &mut best[find.runs[0] as usize - own.start];
                    *best = (find.gain, zone).max(*best);
                });
            }
            let before = partners.len();
            best.retain(|&(gain, zone)| gain > 0 && !std::mem::replace(&mut is_listed[zone], true));
            partners.extend(best.iter().map(|&(_, zone)| zone as u16));
            partners.len() - before
        };
        let added = self.partners.par_iter_mut().enumerate().filter(|_| !stop.is_due()).map(extend).sum::<usize>();
        added as f64 / self.len() as f64
    }

    fn compare_all(&self, runs: &Runs, mut report: impl FnMut(Find)) {
        for (origin, partners) in self.partners.iter().enumerate() {
            partners.iter().for_each(|&zone| runs.compare(self.travel, [origin, zone.into()], &mut report));
        }
    }

    /// For runs of ports: each one's best move out or in, if that gains.
    pub fn scan(&self, runs: &Runs) -> Vec<Arc> {
        let (mut finds, mut best) = (Vec::new(), vec![(0, usize::MAX); runs.len()]);
        self.compare_all(runs, |find| {
            let number = finds.len();
            for run in find.runs {
                if find.gain > best[run as usize].0 {
                    best[run as usize] = (find.gain, number);
                    finds.resize(number + 1, find);
                }
            }
        });
        let is_best = |(number, find): &(usize, &Find)| find.runs.iter().any(|&run| best[run as usize].1 == *number);
        finds.iter().enumerate().filter(is_best).map(|(_, find)| runs.arc(self.travel, find)).collect()
    }

    /// For runs of events, by bucket: whether a move gains that leaves before its port, or arrives after it.
    pub fn too_wide(&self, runs: &Runs) -> Vec<bool> {
        let mut marks = vec![false; runs.buckets.all.len()];
        self.compare_all(runs, |Find { runs: [from, to], .. }| {
            marks[runs.all[from as usize].buckets.start as usize] = true;
            marks[runs.all[to as usize].buckets.end as usize - 1] = true;
        });
        marks
    }
}
