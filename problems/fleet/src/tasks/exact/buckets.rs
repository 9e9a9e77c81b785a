//! Events that follow each other in a line, as one node of the simplex.
//!
//! The arrivals of a *bucket* are free at its last second, and its departures must be served at its first: that is its *port*.
//! So any flow between buckets can be driven, and stays a flow when they are split.
//!
//! Node numbers: the buckets of each line in turn, then the source of the vehicles, then their sink.

use std::ops::Range;

use umlauf_flow::Arc;

use super::events::{Events, Lines, indices};

/// The first buckets lie within stretches of so many seconds.
const FIRST_WIDTH: u32 = 512;

/// Narrower buckets are split once the wider ones are at most this share of all that are wanted. Splitting all at once leaves
/// fine buckets wherever a step in the potentials passes by, which takes a quarter longer.
const FEW_WIDE: f64 = 0.1;

#[derive(Clone)]
pub struct Bucket {
    pub events: Range<u32>,
    /// The seconds of its first event and its last.
    pub first: u32,
    pub last: u32,
    pub potential: i64,
}

pub struct Buckets<'a> {
    pub events: &'a Events,
    pub all: Vec<Bucket>,
    /// By line: its buckets.
    pub lines: Lines,
    /// Narrower buckets are not split yet.
    width: u32,
}

impl<'a> Buckets<'a> {
    /// Those of arrivals have no potential, and those of departures have that `price`.
    pub fn new(events: &'a Events, lines: &Lines, price: i64) -> Self {
        let with_width = |width: u32| {
            let mut buckets = Self { events, all: Vec::new(), lines: Vec::new(), width };
            for (number, line) in lines.iter().enumerate() {
                let (first, mut start) = (buckets.source(), line.start);
                for own in events.seconds[indices(line)].chunk_by(|one, next| one / width == next / width) {
                    buckets.push(start..start + own.len() as u32, if 2 * number < lines.len() { 0 } else { price });
                    start += own.len() as u32;
                }
                buckets.lines.push(first..buckets.source());
            }
            buckets
        };
        let wide = with_width(FIRST_WIDTH);
        let is_sparse = lines.iter().map(Range::len).sum::<usize>() <= 2 * wide.all.len();
        if is_sparse { with_width(1) } else { wide }
    }

    fn push(&mut self, events: Range<u32>, potential: i64) {
        let [first, last] = [events.start, events.end - 1].map(|event| self.events.seconds[event as usize]);
        self.all.push(Bucket { events, first, last, potential });
    }

    pub fn zones(&self) -> usize {
        self.lines.len() / 2
    }

    pub fn source(&self) -> u32 {
        self.all.len() as u32
    }

    pub fn sink(&self) -> u32 {
        self.source() + 1
    }

    /// The buckets of all departures.
    pub fn departures(&self) -> Range<u32> {
        self.lines[self.zones()].start..self.source()
    }

    pub fn is_move(&self, arc: &Arc) -> bool {
        arc.tail < self.departures().start && self.departures().contains(&arc.head)
    }

    /// The arc by which vehicles wait after a `bucket` of arrivals, or before one of departures.
    #[inline]
    pub fn wait(&self, line: usize, bucket: u32) -> Arc {
        let Range { start, end } = self.lines[line];
        if line < self.zones() {
            Arc { tail: bucket, head: if bucket + 1 < end { bucket + 1 } else { self.sink() }, cost: 0 }
        } else {
            Arc { tail: if bucket > start { bucket - 1 } else { self.source() }, head: bucket, cost: 0 }
        }
    }

    /// Halves the widest of those that are `wanted`. Returns by old bucket the new one that has its port, unless none is split.
    pub fn split(&mut self, wanted: &[bool]) -> Option<Vec<u32>> {
        let widths =
            Vec::from_iter(self.all.iter().zip(wanted).filter(|own| *own.1).map(|(own, _)| own.last - own.first));
        let wider = |least: u32| widths.iter().filter(|&&width| width >= least).count();
        let count = Some(wider(1)).filter(|&count| count > 0)?;
        while self.width > 1 && wider(self.width) as f64 <= FEW_WIDE * count as f64 {
            self.width /= 2;
        }
        let (old, mut ports) = (std::mem::take(&mut self.all), Vec::with_capacity(wanted.len()));
        for line in 0..self.lines.len() {
            let start = self.source();
            for number in indices(&self.lines[line]) {
                let (own @ Bucket { events, first, last, potential }, next) = (&old[number], self.source());
                if wanted[number] && last - first >= self.width {
                    let middle = self.events.first_from(events, first.midpoint(*last) + 1);
                    self.push(events.start..middle, *potential);
                    self.push(middle..events.end, *potential);
                } else {
                    self.all.push(own.clone());
                }
                ports.push(if line < self.zones() { self.source() - 1 } else { next });
            }
            self.lines[line] = start..self.source();
        }
        Some(ports)
    }
}
