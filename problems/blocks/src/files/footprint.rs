//! The memory that an instance takes, by the peaks of coordinators and workers on generated timetables.

use rustc_hash::FxHashSet;
use umlauf_engine::memory::Footprint;

use crate::model::{Instance, Links};

/// Bytes on the coordinator, and for a task.
const FIXED: [u64; 2] = [70_000_000, 25_000_000];
const PER_TRIP: [u64; 2] = [800, 100];
const PER_TRIP_AND_ITS_DEPOT: [u64; 2] = [110, 350];
const WITH_BATTERIES: [u64; 2] = [0, 45_000_000];
const PER_TRIP_AND_ITS_DEPOT_WITH_BATTERIES: [u64; 2] = [14_000, 3_500];
const PER_PAIR_OF_PLACES: [u64; 2] = [16, 16];
const PER_CELL_OF_A_MATRIX: [u64; 2] = [24, 24];

/// What is known of an instance's size.
#[derive(Default)]
pub(super) struct Extent {
    pub trips: usize,
    /// The depots that may run each trip at each of its times, added up.
    pub choices: usize,
    pub places: usize,
    /// The further rows of dead-heads that hours of the day can make.
    pub periods: usize,
    /// The rows of an `.inp` matrix.
    pub rows: usize,
    pub has_batteries: bool,
}

impl Extent {
    pub fn of(instance: &Instance) -> Self {
        let copies = |trip: u32| instance.timetable().map_or(1, |timetable| timetable.shifts(trip).count());
        let trips = (0..).zip(&instance.trips);
        let choices = trips.map(|(number, trip)| copies(number) * instance.groups[trip.group as usize].len()).sum();
        let (places, rows) = match &instance.links {
            Links::Timetable(timetable) => (timetable.places.len(), 0),
            Links::Matrix(matrix) => (0, matrix.size),
        };
        let timed = instance.timetable().into_iter().flat_map(|timetable| &timetable.timed_drives);
        let changes = timed.flat_map(|([from, _], drives)| {
            drives.iter().flat_map(move |(hours, _)| [(from, hours.start), (from, hours.end)])
        });
        let periods = FxHashSet::from_iter(changes).len().min(instance.trips.len());
        Self { trips: instance.trips.len(), choices, places, periods, rows, has_batteries: instance.has_batteries() }
    }

    pub fn footprint(&self) -> Footprint {
        let Self { trips, choices, places, periods, rows, has_batteries } = *self;
        let counts = [
            (1, FIXED),
            (trips, PER_TRIP),
            (choices, PER_TRIP_AND_ITS_DEPOT),
            (has_batteries.into(), WITH_BATTERIES),
            (usize::from(has_batteries) * choices, PER_TRIP_AND_ITS_DEPOT_WITH_BATTERIES),
            ((places + periods) * places, PER_PAIR_OF_PLACES),
            (rows * rows, PER_CELL_OF_A_MATRIX),
        ];
        let size = if places == 0 { format!("{trips} trips") } else { format!("{trips} trips and {places} places") };
        Footprint::sum(size, counts)
    }
}
