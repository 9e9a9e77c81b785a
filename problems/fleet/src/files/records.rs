//! Trip records: a row for each trip, with its zones and its time. One day of them is the demand.

use std::collections::BTreeMap;

use jiff::SignedDuration;
use umlauf_engine::Control;
use umlauf_formats::dates::{self, DAY, EPOCH};
use umlauf_formats::tables::Header;
use umlauf_formats::{Column, Error, Inputs, Kind, Parquet, Selection, Table};

use super::balances::Balances;
use super::matrix::Matrix;
use super::part::Part;
use super::request::Files;
use crate::model::{MAX_INTERVALS, MAX_TRIPS};

/// Our name for each column, and then those of New York's taxi files and of bike-sharing systems.
const ORIGIN: [&str; 5] = ["origin", "pulocationid", "pickup_zone", "origin_zone", "start_station_id"];
const DESTINATION: [&str; 5] = ["destination", "dolocationid", "dropoff_zone", "destination_zone", "end_station_id"];
const DEPARTURE: [&str; 9] = [
    "departure",
    "departure_time",
    "pickup_datetime",
    "tpep_pickup_datetime",
    "lpep_pickup_datetime",
    "pickup_time",
    "started_at",
    "start_time",
    "timestamp",
];
const ARRIVAL: [&str; 8] = [
    "arrival",
    "arrival_time",
    "dropoff_datetime",
    "tpep_dropoff_datetime",
    "lpep_dropoff_datetime",
    "dropoff_time",
    "ended_at",
    "end_time",
];

const LONGEST_SECONDS: f32 = 4.0 * 3600.0;

pub(super) struct Columns {
    ends: [Column; 2],
    departure: Column,
    arrival: Option<Column>,
    trips: Option<Column>,
    selection: Selection,
}

impl Columns {
    /// None if the table is another kind of demand. `is_spread` says that the user has given it times.
    pub fn find(header: &Header, is_spread: bool) -> Result<Option<Self>, Error> {
        let trips = header.optional_column("trips")?;
        if header.optional_column("interval")?.is_some() || (is_spread && trips.is_some()) {
            return Ok(None);
        }
        let Some(departure) = header.optional_column_among(&DEPARTURE)? else { return Ok(None) };
        let ends = [header.column_among(&ORIGIN)?, header.column_among(&DESTINATION)?];
        let arrival = header.optional_column_among(&ARRIVAL)?;
        Ok(Some(Self { ends, departure, arrival, trips, selection: Selection::of(header)? }))
    }

    pub fn all(&self) -> Vec<Column> {
        let mut all =
            Vec::from_iter(self.ends.into_iter().chain([self.departure]).chain(self.arrival).chain(self.trips));
        for column in self.selection.columns() {
            all.extend(all.iter().all(|own| own.0 != column.0).then_some(column));
        }
        all
    }
}

pub(super) struct Record {
    pub ends: [u16; 2],
    /// NaN without an arrival.
    pub seconds: f32,
    /// From 1970, or from midnight if it has no date.
    departure: i64,
    trips: f64,
}

impl Record {
    /// Meters are left running, and trips are cancelled.
    pub fn is_credible(&self) -> bool {
        self.seconds > 0.0 && self.seconds <= LONGEST_SECONDS
    }
}

#[derive(Default)]
pub(super) struct Records {
    pub all: Vec<Record>,
    /// It has the zones, the first file's name, and no numbers.
    pub zones: Option<Matrix>,
    have_dates: Option<bool>,
    /// Whether a credible arrival goes before the pair's travel time, and the most intervals that such a trip has taken.
    pub keep_arrivals: bool,
    pub longest: usize,
}

impl Records {
    /// For a run without travel times, whose demand must all be records with arrivals.
    pub fn read_all(files: &Files, inputs: &Inputs) -> Result<Self, Error> {
        let mut records = Self::default();
        for name in &files.demand {
            let cause = "without --travel-times, the demand must be trip records with departures and arrivals";
            let lack = || Error::in_file(name, cause);
            let find = |header: &Header| {
                Columns::find(header, false)?.filter(|columns| columns.arrival.is_some()).ok_or_else(lack)
            };
            let table = match Part::open(name, inputs)? {
                (Part { times: None, .. }, source) if source.kind() == Kind::Text => Table::new(source)?,
                (Part { times: None, .. }, source) if source.kind() == Kind::Parquet => {
                    let parquet = Parquet::open(source)?;
                    let only = find(&parquet.header)?.all();
                    Table::new(parquet.into_text(Some(only)))?
                }
                _ => return Err(lack()),
            };
            let columns = find(&table)?;
            records.read(table, &columns)?;
        }
        records.check_selection()?;
        Ok(records)
    }

    pub fn read(&mut self, mut table: Table, columns: &Columns) -> Result<(), Error> {
        let zones = self.zones.get_or_insert_with(|| Matrix::new(table.name(), table.control().allowance.zones));
        let [origin, destination] = columns.ends;
        let mut blank_lines = Vec::new();
        let (earlier, mut is_utc) = (self.all.len(), true);
        while table.next_row()? {
            if !columns.selection.keeps(&table) {
                continue;
            } else if [origin, destination, columns.departure].into_iter().any(|column| table.is_missing(column)) {
                blank_lines.push(table.line());
                continue;
            }
            let departure = dates::read_moment(&table, columns.departure)?;
            if *self.have_dates.get_or_insert(departure.has_date) != departure.has_date {
                return Err(table.bad_field(columns.departure, "and earlier rows differ in whether they have a date"));
            }
            is_utc &= departure.offset == Some(0);
            let arrival = columns.arrival.filter(|&column| !table.is_missing(column));
            let arrival = arrival.map(|column| dates::read_moment(&table, column)).transpose()?;
            let seconds = arrival.map_or(f32::NAN, |arrival| {
                let [from, to] = [departure, arrival].map(|moment| moment.seconds - moment.offset.unwrap_or(0));
                (if arrival.has_date { to - from } else { (to - from).rem_euclid(DAY) }) as f32
            });
            let trips = columns.trips.map_or(Ok(1.0), |column| table.amount(column, MAX_TRIPS as f64))?;
            let mut zone = |column| zones.add_zone(table.label(column)?, Some(table.line()));
            let ends = [zone(origin)? as u16, zone(destination)? as u16];
            self.all.push(Record { ends, seconds, departure: departure.seconds, trips });
        }
        table.warn_if_cut_off();
        if let Some(line) = blank_lines.first() {
            let count = blank_lines.len();
            table.warn(format!("{count} records lack a zone or a time and are left out, the first on line {line}"));
        }
        if self.all.is_empty() && columns.selection.columns().next().is_none() {
            return Err(Error::in_file(table.name(), "there are no trip records"));
        } else if self.all.len() == earlier {
            table.warn("it adds no trip records");
        } else if is_utc {
            table.warn("the times are in UTC, so days and intervals count from midnight UTC");
        }
        Ok(())
    }

    /// Without `--where`, a file with no records has been refused.
    fn check_selection(&self) -> Result<(), Error> {
        match self.zones {
            Some(_) if self.all.is_empty() => Err(Error::in_file("--where", "no trip record meets it")),
            _ => Ok(()),
        }
    }

    /// The start of the day to solve, unless the records have no dates.
    fn midnight(&self, files: &Files, name: &str, control: &Control) -> Result<Option<i64>, Error> {
        let mut days = BTreeMap::<i64, usize>::new();
        self.all.iter().for_each(|record| *days.entry(record.departure.div_euclid(DAY) * DAY).or_default() += 1);
        let busiest = days.iter().rev().max_by_key(|(_, count)| **count).filter(|_| self.have_dates == Some(true));
        let date = |midnight: &i64| EPOCH.saturating_add(SignedDuration::from_secs(*midnight));
        match (files.date, busiest) {
            (None, None) => Ok(None),
            (Some(_), None) => Err(Error::in_file("--date", "only trip records with dates have a day to choose")),
            (None, Some((midnight, count))) => {
                if days.len() > 1 {
                    let day = date(midnight);
                    control
                        .warn(format!("no --date is given, so this is the busiest day: {day}, with {count} records"));
                }
                Ok(Some(*midnight))
            }
            (Some(wanted), Some((busiest, _))) => {
                let [first, last] = [days.keys().next(), days.keys().last()].map(|end| date(end.unwrap_or(busiest)));
                let hint =
                    format!("the records run from {first} to {last}, and their busiest day is {}", date(busiest));
                let lack = || Error::in_file(name, format_args!("no trip leaves on {wanted}")).hint(hint);
                days.into_keys().find(|midnight| date(midnight) == wanted).map(Some).ok_or_else(lack)
            }
        }
    }

    pub fn add_day(&mut self, files: &Files, balances: &mut Balances, control: &Control) -> Result<(), Error> {
        self.check_selection()?;
        let midnight = self.midnight(files, self.zones.as_ref().map_or("", |own| &own.name), control)?;
        let Some(own) = &self.zones else { return Ok(()) };
        let is_today =
            |record: &&Record| midnight.is_none_or(|midnight| (midnight..midnight + DAY).contains(&record.departure));
        let zones = balances.zones;
        let zone = |end: u16| {
            let label = own.labels.names[end as usize].as_bytes();
            zones.labels.find(label).ok_or_else(|| zones.unknown(label, &own.name, own.first_lines[end as usize]))
        };
        for record @ &Record { ends: [from, to], departure, seconds, trips } in self.all.iter().filter(is_today) {
            let [from, to] = [zone(from)?, zone(to)?];
            let departure = (departure - midnight.unwrap_or(0)) as f64;
            let interval = (departure / files.interval_seconds).min(MAX_INTERVALS as f64) as usize;
            let added = if self.keep_arrivals && record.is_credible() {
                // The division may have added a little to an arrival at the very start of an interval.
                let arrival = ((departure + f64::from(seconds)) / files.interval_seconds - 1e-9).ceil() as usize;
                let steps = (arrival - interval).max(1);
                let rounding = steps as f64 - f64::from(seconds) / files.interval_seconds;
                self.longest = self.longest.max(if trips > 0.0 { steps } else { 0 });
                balances.add_record([from, to], interval, steps, rounding as f32, trips)
            } else {
                balances.cover(interval + 1).and_then(|()| balances.add(from, to, interval..interval + 1, trips))
            };
            added.map_err(|cause| Error::in_file(&own.name, cause))?;
        }
        Ok(())
    }
}
