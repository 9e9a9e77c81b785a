//! An open feed, and what its copy needs to know of the trips.

use std::collections::BTreeSet;

use jiff::civil::Date;
use umlauf_formats::{Archive, DAY, Inputs, Labels, Position};

use super::calendar::Calendar;
use super::times::Dwell;
use super::trips::TripRow;
use crate::model::Run;

pub struct Feed {
    pub date: Date,
    pub(super) archive: Archive,
    /// To read it again, in silence.
    pub(super) inputs: Inputs,
    /// What the ids of our blocks begin with. No block that stays has it.
    pub(super) block_prefix: String,
    pub(super) calendar: Calendar,
    pub(super) rows: Vec<TripRow>,
    pub(super) trips: Labels,
    /// By trip, as its stop times have it.
    pub(super) runs: Vec<Option<Run>>,
    /// By trip.
    pub(super) planned: Vec<Option<Planned>>,
    /// Pairs of a planned trip and one of other dates, which `transfers.txt` gives one vehicle.
    pub(super) links_to_other_dates: BTreeSet<[usize; 2]>,
    /// Whether `stop_times.txt` is something else than UTF-8 with commas.
    pub(super) has_foreign_times: bool,
    /// Their ids and positions, once the day has no more use for them.
    pub stops: (Labels, Vec<Option<Position>>),
    /// So many of those are its own, and the rest are chargers.
    pub own_stops: usize,
}

impl Feed {
    /// The rows of planned trips that the feed ties to other trips, by a block or by a link to other dates.
    pub(super) fn tied_rows(&self) -> impl Iterator<Item = &TripRow> {
        let is_linked = |trip: usize| self.links_to_other_dates.range([trip, 0]..[trip + 1, 0]).next().is_some();
        self.rows
            .iter()
            .filter(move |row| self.planned[row.trip].is_some() && (row.block.is_some() || is_linked(row.trip)))
    }
}

/// A trip that the day's schedule runs.
pub(super) struct Planned {
    /// Each one's id, and how much later than the stop times it runs.
    pub journeys: Vec<(String, i64)>,
    pub has_frequencies: bool,
    /// The departure, if the stop times begin again at midnight.
    pub overnight_from: Option<i64>,
    /// At its first and its last stop.
    pub dwells: [Dwell; 2],
}

impl Planned {
    /// A time of its stop times, in a journey that runs `later`.
    pub fn moved(&self, time: i64, later: i64) -> i64 {
        let is_next_day = self.overnight_from.is_some_and(|departure| time < departure - DAY / 4);
        // A first stop's arrival can lie before the departure that is moved to midnight.
        (time + later + if is_next_day { DAY } else { 0 }).max(0)
    }
}

/// `id`, made longer until none of those `taken` has it.
pub fn unused(mut id: String, taken: &Labels) -> String {
    while taken.find(id.as_bytes()).is_some() {
        id.push('+');
    }
    id
}

/// As GTFS spells it.
pub fn compact(date: Date) -> String {
    date.strftime("%Y%m%d").to_string()
}
