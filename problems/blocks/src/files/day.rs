//! The trips of one day as their file gives them.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use umlauf_formats::{Column, Error, Inputs, Labels, Position, Table, quoted};

use crate::model::{Energy, MAX_TRIPS, Run};

#[derive(Default)]
pub(super) struct Day {
    /// The file, for messages.
    pub name: String,
    pub journeys: Vec<Journey>,
    pub unscheduled: Vec<[String; 2]>,
    /// The trips whose times begin again at midnight.
    pub overnight: Vec<String>,
    /// Pairs of trips between which passengers stay aboard, on whatever days both run.
    pub in_seat: Vec<[usize; 2]>,
    /// Every trip, route and stop of the file, whether this day needs it or not.
    pub trips: Labels,
    pub routes: Labels,
    pub stops: Labels,
    pub block_ids: Labels,
    /// By their former ids: see `find_heirs`.
    pub heirs: FxHashMap<Vec<u8>, usize>,
    /// The name of each route type.
    pub route_types: BTreeMap<usize, String>,
    /// By stop.
    pub positions: Vec<Option<Position>>,
    /// By stop of a feed: the one that it is a platform of.
    pub stations: Vec<Option<usize>>,
}

pub(super) struct Journey {
    pub id: String,
    /// The row that it comes from; a trip with frequencies makes many journeys.
    pub trip: usize,
    pub route: usize,
    pub route_type: usize,
    pub block: Option<usize>,
    /// If a table gives them.
    pub metres: Option<u32>,
    pub energy: Option<Energy>,
    /// With stops for places.
    pub run: Run,
}

/// The blocks that the file brings along.
pub(super) struct OwnBlocks {
    pub blocks: usize,
    /// A block is in use from its first departure to its last arrival.
    pub at_once: i64,
    pub trips_without: usize,
}

/// The word in the id of a trip's twin for the dates that a written feed leaves as they were.
pub(super) const OTHER_DATES: &str = "other-dates";

/// The ids that a trip had before written feeds split it by dates, the latest first.
pub(super) fn former_ids(id: &str) -> impl Iterator<Item = &str> {
    fn before_split(id: &str) -> Option<&str> {
        let (former, word) = id.rsplit_once('@')?;
        (word == OTHER_DATES || (word.len() == 8 && word.bytes().all(|byte| byte.is_ascii_digit()))).then_some(former)
    }
    std::iter::successors(before_split(id), |id| before_split(id))
}

/// By each former id that none of `ids` has: the number of the trip that runs in its place.
pub(super) fn heirs<'a>(ids: impl Iterator<Item = &'a String> + Clone) -> FxHashMap<&'a str, usize> {
    let former = ids.clone().enumerate().flat_map(|(number, id)| former_ids(id).map(move |id| (id, number)));
    let mut heirs = FxHashMap::from_iter(former);
    ids.for_each(|id| _ = heirs.remove(&**id));
    heirs
}

/// What a row of rules is about.
pub(super) enum Subject {
    Trip(usize),
    Route(usize),
}

impl Day {
    /// Those of a table that names trips, routes or both.
    pub fn subject_columns(table: &Table) -> Result<[Option<Column>; 2], Error> {
        Ok(match table.optional_column("trip_id")? {
            None => [None, Some(table.column_among(&["route_id"])?)],
            trip => [trip, table.optional_column("route_id")?],
        })
    }

    pub fn subject(&self, table: &Table, [trip, route]: [Option<Column>; 2]) -> Result<Subject, Error> {
        match (Self::named(table, trip, &self.trips), Self::named(table, route, &self.routes)) {
            (Some(trip), _) => self.trip(table, trip).map(Subject::Trip),
            (None, Some(route)) => self.routes.known(table, route, "routes", &self.name).map(Subject::Route),
            (None, None) => Err(table.error("this row names neither a route nor a trip")),
        }
    }

    /// Notes the journeys that a written feed has split off from a trip that does not run on this day.
    pub fn find_heirs(&mut self) {
        let heirs = heirs(self.journeys.iter().map(|journey| &journey.id));
        self.heirs = heirs.into_iter().map(|(id, journey)| (id.into(), journey)).collect();
    }

    /// The one in `column`, or that which runs in its place.
    fn trip(&self, table: &Table, column: Column) -> Result<usize, Error> {
        let heir = self.heirs.get(table.bytes(column)).map(|&journey| Ok(self.journeys[journey].trip));
        heir.unwrap_or_else(|| self.trips.known(table, column, "trips", &self.name))
    }

    /// For a trip in `column` that is no journey's id: the journey that runs in its place, if any does.
    pub fn heir(&self, table: &Table, column: Column) -> Result<Option<usize>, Error> {
        self.trip(table, column).map(|_| self.heirs.get(table.bytes(column)).copied())
    }

    pub fn warn_of_overnight_trips(&self, inputs: &Inputs) {
        if let Some(first) = self.overnight.first() {
            let (name, count, first) = (&self.name, self.overnight.len(), quoted(first));
            let cause = "seem to arrive before they depart, and are taken to run over midnight";
            inputs.control.warn(format!("{name}: {count} trips, such as {first}, {cause}"));
        }
    }

    pub fn check_size(&self, inputs: &Inputs) -> Result<(), Error> {
        if let Some([trip, reason]) = self.unscheduled.first() {
            let count = self.unscheduled.len();
            let trip = quoted(trip);
            if self.journeys.is_empty() {
                return Err(Error::in_file(&self.name, format_args!("no trip can be scheduled; trip {trip} {reason}")));
            }
            let total = count + self.journeys.len();
            inputs.control.warn(format!(
                "{count} of {total} trips cannot be scheduled, and unscheduled.csv names them; trip {trip} {reason}"
            ));
        }
        match self.journeys.len() {
            0 => Err(Error::in_file(&self.name, "there are no trips")),
            1..=MAX_TRIPS => Ok(()),
            count => Err(Error::in_file(&self.name, format_args!("{count} trips are more than {MAX_TRIPS}"))),
        }
    }

    /// `column`, if it names something. "NA" is a blank unless one of those `known` has that id.
    pub fn named(table: &Table, column: Option<Column>, known: &Labels) -> Option<Column> {
        table.stated(column).or(table.filled(column).filter(|&column| known.find(table.bytes(column)).is_some()))
    }

    /// How many each trip makes on this day.
    pub fn journeys_by_trip(&self) -> Vec<u32> {
        let mut counts = vec![0; self.trips.len()];
        self.journeys.iter().for_each(|journey| counts[journey.trip] += 1);
        counts
    }

    /// The journeys of each of the file's own blocks, in their order. The block of a trip with frequencies cannot have
    /// meant one vehicle, so its journeys have none.
    pub fn blocks(&self) -> Vec<(usize, Vec<u32>)> {
        let counts = self.journeys_by_trip();
        let mut blocks = BTreeMap::<usize, Vec<u32>>::new();
        for (number, journey) in (0..).zip(&self.journeys).filter(|(_, journey)| counts[journey.trip] == 1) {
            journey.block.into_iter().for_each(|block| blocks.entry(block).or_default().push(number));
        }
        blocks.into_iter().collect()
    }

    pub fn own_blocks(&self) -> Option<OwnBlocks> {
        let mut spans: FxHashMap<usize, (i64, i64)> = FxHashMap::default();
        for (block, run) in self.journeys.iter().filter_map(|journey| Some((journey.block?, journey.run))) {
            let (begins, ends) = spans.entry(block).or_insert((run.departure, run.arrival));
            (*begins, *ends) = (run.departure.min(*begins), run.arrival.max(*ends));
        }
        let mut changes: Vec<_> = spans.values().flat_map(|&(begins, ends)| [(begins, 1), (ends, -1)]).collect();
        changes.sort_unstable();
        let in_use = changes.iter().scan(0, |in_use, (_, change)| {
            *in_use += change;
            Some(*in_use)
        });
        let trips_without = self.journeys.iter().filter(|journey| journey.block.is_none()).count();
        Some(OwnBlocks { blocks: spans.len(), at_once: in_use.max()?, trips_without })
    }
}
