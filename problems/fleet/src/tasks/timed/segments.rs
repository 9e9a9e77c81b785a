//! Stretches of time in which a zone has one potential.
//!
//! While vehicles wait in a zone, its potential stays. So outside the peaks hours of it can be one node. A move then
//! leaves a segment at its start and counts for the whole of the segment that it arrives in. That is a relaxation, which
//! `timing` makes exact.

use std::ops::Range;

use super::network::Horizon;

/// A zone's segments follow each other in a list of all. No segment has two skims.
#[derive(Clone, Copy, Default)]
pub(super) struct Segment {
    pub zone: u32,
    pub start: u32,
    pub end: u32,
    pub potential: i64,
    /// The flow that waits from the segment before, or enters the network.
    pub waiting: i64,
    /// The flow that it lacks, and takes from nowhere.
    pub borrowed: i64,
}

impl Segment {
    /// Its place in a table.
    pub fn cells(&self, intervals: usize) -> Range<usize> {
        let row = self.zone as usize * intervals;
        row + self.start as usize..row + self.end as usize
    }
}

/// One for each run of equal `potentials`.
pub(super) fn of(horizon: &Horizon, potentials: &[i64]) -> Vec<Segment> {
    let mut segments = Vec::new();
    for (zone, row) in (0..).zip(potentials.chunks(horizon.intervals)) {
        let mut start = 0;
        for &change in horizon.changes.iter().chain([&horizon.intervals]) {
            for run in row[start as usize..change].chunk_by(|one, next| one == next) {
                let end = start + run.len() as u32;
                segments.push(Segment { zone, start, end, potential: run[0], ..Segment::default() });
                start = end;
            }
        }
    }
    segments
}

/// One for each node.
pub(super) fn singly(horizon: &Horizon) -> Vec<Segment> {
    let own = |zone| (0..horizon.intervals as u32).map(move |start| (zone, start));
    let segment = |(zone, start)| Segment { zone, start, end: start + 1, ..Segment::default() };
    (0..horizon.zones as u32).flat_map(own).map(segment).collect()
}

/// The table of their potentials.
pub(super) fn potentials(segments: &[Segment]) -> Vec<i64> {
    let mut table = Vec::with_capacity(segments.iter().map(|segment| (segment.end - segment.start) as usize).sum());
    for segment in segments {
        table.resize(table.len() + (segment.end - segment.start) as usize, segment.potential);
    }
    table
}
