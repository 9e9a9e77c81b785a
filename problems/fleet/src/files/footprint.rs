//! The memory that an instance takes, by the peaks of coordinators and workers on generated cities.

use umlauf_engine::memory::Footprint;

use crate::model::Demand;

/// Bytes on the coordinator, and for a task.
const FIXED: [u64; 2] = [25_000_000, 20_000_000];
const PER_PAIR: [u64; 2] = [37, 21];
const PER_PAIR_OF_FURTHER_PERIODS: [u64; 2] = [28, 20];
const PER_ZONE_AND_INTERVAL: [u64; 2] = [140, 260];

/// While the demand is read, each thread has a cell for every arrival after the last interval too.
const PER_LATE_ARRIVAL: [u64; 2] = [72, 0];

/// For a fleet that is too small: each cell that is stored, and each cell of each interval, of which those in the peaks take part.
const PER_STORED_CELL: [u64; 2] = [50, 50];
const PER_CELL: [u64; 2] = [3, 5];

/// For trips at their own times, and what a curve adds.
const PER_EXACT_TRIP: [u64; 2] = [250, 120];
const PER_EXACT_TRIP_OF_CURVE: [u64; 2] = [200, 0];
const PER_EXACT_PAIR: [u64; 2] = [70, 40];

pub fn of_exact(zones: usize, periods: usize, trips: usize, has_curve: bool) -> Footprint {
    let counts = [
        (1, FIXED),
        (zones * zones * periods, PER_EXACT_PAIR),
        (trips, PER_EXACT_TRIP),
        (trips * usize::from(has_curve), PER_EXACT_TRIP_OF_CURVE),
    ];
    Footprint::sum(format!("{trips} trips in {zones} zones"), counts)
}

/// The same footprint with the cells of the `demand`.
pub fn with_cells(Footprint { size, coordinator, task }: Footprint, demand: &Demand) -> Footprint {
    let stored = demand.lists.iter().map(Vec::len).sum();
    let all = (0..demand.rows.len()).map(|node| demand.row(node).len()).sum();
    Footprint::sum(
        format!("{size} with {all} cells"),
        [(1, [coordinator, task]), (stored, PER_STORED_CELL), (all, PER_CELL)],
    )
}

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
