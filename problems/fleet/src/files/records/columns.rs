//! The columns of trip records, by our names and by those of taxi files, bike systems, ActivitySim and MATSim.

use umlauf_formats::tables::Header;
use umlauf_formats::{
    Column, DAY, DateColumn, Error, Measure, Moment, Rules, Selection, Table, TimeUnit, Unit, dates, float, read_moment,
};

use super::grid::Grid;
use crate::model::MAX_INTERVALS;

/// Origins and destinations. Ids go before names.
const ENDS: [[&str; 2]; 24] = [
    ["origin", "destination"],
    ["pulocationid", "dolocationid"],
    ["pickup_zone", "dropoff_zone"],
    ["origin_zone", "destination_zone"],
    ["start_station_id", "end_station_id"],
    ["from_station_id", "to_station_id"],
    ["startstation_id", "endstation_id"],
    ["start_station_number", "end_station_number"],
    ["start_station_code", "end_station_code"],
    ["departure_station_id", "return_station_id"],
    ["start_rental_zone_hal_id", "end_rental_zone_hal_id"],
    ["pickup_location_id", "dropoff_location_id"],
    ["pickup_community_area", "dropoff_community_area"],
    ["start_zone", "end_zone"],
    ["from_zone", "to_zone"],
    ["otaz", "dtaz"],
    ["start_link", "end_link"],
    ["fromlinkid", "tolinkid"],
    ["start_station", "end_station"],
    ["start_station_name", "end_station_name"],
    ["from_station_name", "to_station_name"],
    ["startstation_name", "endstation_name"],
    ["startstationname", "endstationname"],
    ["checkoutkioskname", "returnkioskname"],
];

const DEPARTURES: [&str; 21] = [
    "departure",
    "departure_time",
    "pickup_datetime",
    "tpep_pickup_datetime",
    "lpep_pickup_datetime",
    "pickup_time",
    "started_at",
    "start_time",
    "timestamp",
    "starttime",
    "starttimems",
    "trip_start_time",
    "trip_start_timestamp",
    "checkouttimelocal",
    "dep_time",
    IN_SECONDS[0],
    IN_SECONDS[1],
    IN_PERIODS,
    "start_datetime",
    "start_date",
    "date_from",
];

/// Our name and MATSim's for seconds since midnight, and ActivitySim's for the period of the day.
const IN_SECONDS: [&str; 2] = ["departure_seconds", "departuretime"];
const IN_PERIODS: &str = "depart";

const ARRIVALS: [&str; 21] = [
    "arrival",
    "arrival_time",
    "dropoff_datetime",
    "tpep_dropoff_datetime",
    "lpep_dropoff_datetime",
    "dropoff_time",
    "ended_at",
    "end_time",
    "stoptime",
    "stop_time",
    "endtime",
    "endtimems",
    "trip_stop_time",
    "trip_end_time",
    "return",
    "return_time",
    "returntimelocal",
    "arrivaltime",
    "end_datetime",
    "end_date",
    "date_until",
];

/// The first so many are unmistakable. A column such as `return` may mean something else, so a duration goes before it.
const SURE_ARRIVALS: usize = 8;

const SECONDS_TAKEN: [&str; 4] = ["trav_time", "tripduration", "duration_sec", "trip_seconds"];

/// Chicago rounds these to quarters of an hour, so a duration goes first.
const ROUGH_ARRIVAL: &str = "trip_end_timestamp";

/// Of a departure and an arrival that have none themselves.
const DATES: [&[&str]; 2] = [
    &["start_date", "departure_date", "pickup_date", "checkoutdatelocal", "trip_date", "date", "service_date"],
    &["arrival_date", "end_date", "dropoff_date", "returndatelocal"],
];

const MODES: [&str; 3] = ["main_mode", "trip_mode", "mode"];

#[derive(Clone, Copy)]
enum Arrival {
    At(Column),
    After(Measure<TimeUnit>),
    /// Seconds, which portals export with commas for thousands.
    Taken(Column),
}

/// What a plain number means as a time.
#[derive(Clone, Copy, PartialEq)]
enum Clock {
    Nothing,
    Seconds,
    Period,
}

/// Where trips begin and end.
pub(super) enum Ends {
    Zones([Column; 2]),
    Grid(Grid),
}

impl Ends {
    fn find(header: &Header, grid_metres: Option<f64>) -> Result<Self, Error> {
        let Some(metres) = grid_metres else {
            let hint = "it has coordinates, of which --grid 500m would make zones";
            return ends(header)
                .map(Self::Zones)
                .map_err(|error| if Grid::suits(header) { error.hint(hint) } else { error });
        };
        Grid::find(header, metres).map(Self::Grid)
    }

    pub fn columns(&self) -> &[Column] {
        match self {
            Self::Zones(columns) => columns,
            Self::Grid(grid) => &grid.columns,
        }
    }
}

pub struct Columns {
    pub(super) ends: Ends,
    pub(super) departure: Column,
    clock: Clock,
    arrival: Option<Arrival>,
    pub(super) dates: [DateColumn; 2],
    pub(super) trips: Option<Column>,
    pub(super) mode: Option<Column>,
    pub(super) selection: Selection,
}

fn find(header: &Header, names: &[&str]) -> Result<Option<Column>, Error> {
    Ok(header.find_column(names)?.map(|(column, _)| column))
}

/// A whole number such as `1,037`.
fn thousands(text: &[u8]) -> Option<f32> {
    let (high, low) = str::from_utf8(text).ok()?.split_once(',').filter(|(_, low)| low.len() == 3)?;
    Some(1000.0 * f32::from(high.parse::<u16>().ok()?) + f32::from(low.parse::<u16>().ok()?))
}

/// The first pair that is complete, unless the user has named one of them.
fn ends(header: &Header) -> Result<[Column; 2], Error> {
    let [origins, destinations] = [0, 1].map(|end| ENDS.map(|names| names[end]));
    let first = [header.column_among(&origins)?, header.column_among(&destinations)?];
    let may_choose = header.rules() >= Rules::CORRECTED_READING && !first.iter().any(|&end| header.is_renamed(end));
    let is_complete = |pair: &[&str; 2]| pair.iter().all(|name| header.names.iter().any(|own| own == name));
    ENDS.into_iter().find(is_complete).filter(|_| may_choose).map_or(Ok(first), |pair| header.columns(pair))
}

impl Arrival {
    /// A name that two columns have is passed over, since arrivals may not be needed.
    fn find(header: &Header, departure: Column) -> Option<Self> {
        let among = |names: &[&str]| header.find_column(names).ok().flatten();
        let named = among(&Vec::from_iter(TimeUnit::NAMES.iter().map(|(name, _)| *name)));
        let named = named.map(|(column, position)| Self::After(Measure::new(column, TimeUnit::NAMES[position].1)));
        let at = among(&ARRIVALS);
        // Unless "start_date" is the departure, "end_date" is only a date.
        let is_moment = |position: usize| ARRIVALS[position] != "end_date" || header.names[departure.0] == "start_date";
        let candidates = [
            at.filter(|&(_, position)| position < SURE_ARRIVALS).map(|(column, _)| Self::At(column)),
            named,
            at.filter(|&(_, position)| is_moment(position)).map(|(column, _)| Self::At(column)),
            among(&SECONDS_TAKEN).map(|(column, _)| Self::Taken(column)),
            among(&[ROUGH_ARRIVAL]).map(|(column, _)| Self::At(column)),
        ];
        candidates.into_iter().flatten().min_by_key(|arrival| !header.is_renamed(arrival.column()))
    }

    fn column(self) -> Column {
        match self {
            Self::At(column) | Self::Taken(column) | Self::After(Measure { column, .. }) => column,
        }
    }
}

impl Columns {
    /// None if the table is another kind of demand. `is_spread` says that the user has given it times.
    pub fn find(header: &Header, is_spread: bool, grid_metres: Option<f64>) -> Result<Option<Self>, Error> {
        if find(header, &["interval"])?.is_some() || (is_spread && find(header, &["trips"])?.is_some()) {
            return Ok(None);
        }
        let Some((departure, position)) = header.find_column(&DEPARTURES)? else { return Ok(None) };
        let names = [DEPARTURES[position], &header.names[departure.0]];
        let clock = if names.iter().any(|name| IN_SECONDS.contains(name)) {
            Clock::Seconds
        } else if names.contains(&IN_PERIODS) {
            // It counts the trips of a tour, and is no weight.
            header.note_known("trip_count");
            Clock::Period
        } else {
            Clock::Nothing
        };
        Ok(Some(Self {
            ends: Ends::find(header, grid_metres)?,
            departure,
            clock,
            arrival: Arrival::find(header, departure),
            dates: [DateColumn::find(header, DATES[0])?, DateColumn::find(header, DATES[1])?],
            trips: header.optional_column("trips")?,
            mode: find(header, &MODES).ok().flatten(),
            selection: Selection::of(header)?,
        }))
    }

    pub fn has_arrivals(&self) -> bool {
        self.arrival.is_some()
    }

    pub fn all(&self) -> Vec<Column> {
        let optional =
            [self.arrival.map(Arrival::column), self.dates[0].column, self.dates[1].column, self.trips, self.mode];
        let all = self.ends.columns().iter().copied().chain([self.departure]).chain(optional.into_iter().flatten());
        all.chain(self.selection.columns()).collect()
    }

    /// The period of the day in which this row's trip leaves, if that is all that it tells. They are hours unless
    /// they `have_length`.
    pub(super) fn period(&self, table: &Table, have_length: bool) -> Result<Option<usize>, Error> {
        if self.clock != Clock::Period || table.bytes(self.departure).contains(&b':') {
            return Ok(None);
        }
        let period = table.whole(self.departure, MAX_INTERVALS - 1)?;
        if period > 24 && !have_length {
            let hint = "if it counts shorter periods from midnight, give their length, as in --demand-interval 30m";
            return Err(table.bad_field(self.departure, "is no hour of the day").hint(hint));
        }
        Ok(Some(period))
    }

    fn moment(&self, table: &Table, column: Column) -> Result<Moment, Error> {
        let is_number = || float(table.bytes(column), b'.').is_some_and(|number| number < 1e8);
        if self.clock == Clock::Seconds && is_number() {
            return Ok(Moment { seconds: table.amount(column, 1e8)? as i64, has_date: false, offset: None });
        }
        let hint =
            || format!("if it counts seconds from midnight, give --column {}={}", IN_SECONDS[0], table.names[column.0]);
        read_moment(table, column).map_err(|error| if is_number() { error.hint(hint()) } else { error })
    }

    /// Among times that `have_dates`, some writers leave out that of midnight.
    pub(super) fn departure(&self, table: &Table, have_dates: bool) -> Result<Moment, Error> {
        let at_midnight = |error| {
            let date = dates::read(table, self.departure).ok().filter(|_| have_dates).ok_or(error)?;
            Ok(Moment { seconds: dates::midnight(date), has_date: true, offset: None })
        };
        self.dates[0].complete(table, self.moment(table, self.departure).or_else(at_midnight)?)
    }

    /// How long this row's trip takes, if it says.
    pub(super) fn seconds(&self, table: &Table, departure: Moment) -> Result<Option<f32>, Error> {
        let read = |duration: Measure<TimeUnit>| duration.read_any(table).map(|seconds| Some(seconds as f32));
        let column = match self.arrival.filter(|arrival| !table.is_missing(arrival.column())) {
            None => return Ok(None),
            Some(Arrival::After(duration)) => return read(duration),
            Some(Arrival::Taken(column)) => {
                return thousands(table.bytes(column))
                    .map_or_else(|| read(Measure::new(column, TimeUnit::Seconds)), |all| Ok(Some(all)));
            }
            Some(Arrival::At(column)) => column,
        };
        let mut arrival = self.moment(table, column)?;
        if departure.has_date && table.stated(self.dates[1].column).is_some() {
            arrival = self.dates[1].complete(table, arrival)?;
        }
        let is_corrected = table.rules() >= Rules::CORRECTED_READING;
        let clock_change = match [departure.offset, arrival.offset] {
            [None, _] | [_, None] if is_corrected => 0,
            [before, after] => after.unwrap_or(0) - before.unwrap_or(0),
        };
        let seconds = arrival.seconds - departure.seconds - clock_change;
        let have_dates = arrival.has_date && (departure.has_date || !is_corrected);
        Ok(Some(if have_dates { seconds } else { seconds.rem_euclid(DAY) } as f32))
    }
}
