//! The memory that an instance takes, by the peaks of coordinators and workers on generated cities.

use umlauf_engine::memory::Footprint;

/// Bytes on the coordinator, and for a task.
const FIXED: [u64; 2] = [25_000_000, 20_000_000];
const PER_PAIR: [u64; 2] = [37, 21];
const PER_PAIR_OF_FURTHER_PERIODS: [u64; 2] = [28, 20];
const PER_ZONE_AND_INTERVAL: [u64; 2] = [140, 260];

/// While the demand is read, each thread has a cell for every arrival after the last interval too.
const PER_LATE_ARRIVAL: [u64; 2] = [72, 0];

/// What is known of an instance's size.
#[derive(Default)]
pub struct Extent {
    pub zones: usize,
    /// Of the travel times.
    pub periods: usize,
    pub intervals: usize,
    /// The intervals of the longest trip.
    pub longest: usize,
}

impl Extent {
    pub fn footprint(&self) -> Footprint {
        let Self { zones, periods, intervals, longest } = *self;
        let counts = [
            (1, FIXED),
            (zones * zones, PER_PAIR),
            (zones * zones * periods.saturating_sub(1), PER_PAIR_OF_FURTHER_PERIODS),
            (zones * intervals, PER_ZONE_AND_INTERVAL),
            (zones * longest, PER_LATE_ARRIVAL),
        ];
        let size =
            if intervals == 0 { format!("{zones} zones") } else { format!("{zones} zones × {intervals} intervals") };
        Footprint::sum(size, counts)
    }
}
