//! Trip records: a row for each trip, with its zones and its time.

mod columns;
mod day;
pub(super) mod grid;

use std::borrow::Cow;

use umlauf_engine::memory::Claim;
use umlauf_formats::dates::date_at;
use umlauf_formats::tables::Header;
use umlauf_formats::{Column, Error, Inputs, Kind, Labels, Moment, Parquet, Rules, Selection, Table, some_of};

use super::matrix::Matrix;
use super::part;
use super::request::Files;
use crate::model::MAX_TRIPS;
pub(super) use columns::Columns;
use columns::Ends;

/// Memory is claimed for so many records at a time.
const CLAIMED_AT_ONCE: usize = 1 << 16;

pub(super) const LONGEST_SECONDS: f32 = 4.0 * 3600.0;

/// So many modes are named in a warning.
const MODES_SHOWN: usize = 10;

pub(super) struct Record {
    pub ends: [u16; 2],
    /// NaN without an arrival.
    pub seconds: f32,
    /// From 1970, or from midnight if it has no date.
    departure: i64,
    offset_minutes: Option<i16>,
    /// The trip leaves at any time in this period of the day.
    period: Option<u16>,
    pub trips: f64,
}

impl Record {
    /// Meters are left running, and trips are cancelled.
    pub fn is_credible(&self) -> bool {
        self.seconds > 0.0 && self.seconds <= LONGEST_SECONDS
    }

    /// From UTC, in seconds.
    fn offset(&self) -> Option<i64> {
        self.offset_minutes.map(|minutes| 60 * i64::from(minutes))
    }
}

/// `--exact` needs whole trips at a time of their own. `factor` multiplies them.
fn check_exact(table: &Table, columns: &Columns, has_period: bool, trips: f64, factor: f64) -> Result<(), Error> {
    let (count, hint) = (trips * factor, "give --interval instead");
    if has_period {
        Err(table.bad_field(columns.departure, "is a period, and --exact needs a time").hint(hint))
    } else if (count - count.round()).abs() > 1e-9 * count {
        let cause = if factor == 1.0 { "" } else { " with --scale and --occupancy" };
        Err(table.error(format_args!("this is {count} trips{cause}, and --exact needs whole ones")).hint(hint))
    } else {
        Ok(())
    }
}

#[derive(Default)]
pub(super) struct Records {
    pub all: Vec<Record>,
    /// It has the zones, the first file's name, and no numbers.
    pub zones: Option<Matrix>,
    /// By zone: the file that first names it.
    first_files: Vec<String>,
    have_dates: Option<bool>,
    /// Of the coordinates for a grid.
    are_degrees: Option<bool>,
    /// How many arrivals of the current file cannot be read, and the first.
    bad_arrivals: (usize, Option<Error>),
    /// Whether a credible arrival goes before the pair's travel time, and the most intervals that such a trip has taken.
    pub keep_arrivals: bool,
    pub longest: usize,
}

impl Records {
    /// For a run whose demand must all be records. Without travel times they need their arrivals.
    pub fn read_all(files: &Files, inputs: &Inputs) -> Result<Self, Error> {
        let mut records = Self::default();
        for name in &files.demand {
            let cause = match (&files.travel_times, files.exact) {
                (None, _) => "without --travel-times, the demand must be trip records with departures and arrivals",
                (Some(_), true) => "with --exact, the demand must be trip records with departures",
                (Some(_), false) => "with --grid, the demand must be trip records with departures",
            };
            let hint =
                "if their columns have other names, give --column departure=NAME, and arrival=NAME or minutes=NAME";
            let lack = || Error::in_file(name, cause).hint(hint);
            let find = |header: &Header| {
                let columns = Columns::find(header, false, files.grid_metres)?;
                columns.filter(|own| own.has_arrivals() || files.travel_times.is_some()).ok_or_else(lack)
            };
            let (source, None) = part::open(name, inputs)? else { return Err(lack()) };
            let table = match source.kind {
                Kind::Parquet => {
                    let parquet = Parquet::open(source)?;
                    let only = find(&parquet.header)?.all();
                    Table::new(parquet.into_text(Some(only)))?
                }
                Kind::Array | Kind::Omx | Kind::VisumText | Kind::Tntp | Kind::Xml => return Err(lack()),
                _ => Table::new(source)?,
            };
            let columns = find(&table)?;
            records.read(table, &columns, files)?;
        }
        records.check_any().map(|()| records)
    }

    pub fn read(&mut self, mut table: Table, columns: &Columns, files: &Files) -> Result<(), Error> {
        self.zones.get_or_insert_with(|| Matrix::of(table.source()));
        if let Ends::Grid(grid) = &columns.ends
            && *self.are_degrees.get_or_insert(grid.are_degrees) != grid.are_degrees
        {
            return Err(Error::in_file(table.name(), "it and an earlier file differ in whether they have degrees"));
        }
        let (mut blanks, mut first_blank) = (0, None);
        let mut modes = Labels::default();
        let (earlier, mut is_utc) = (self.all.len(), true);
        while table.next_row()? {
            if !columns.selection.keeps(&table) {
                continue;
            }
            let Some(departure) = self.add_row(&table, columns, files)? else {
                blanks += 1;
                first_blank.get_or_insert_with(|| (table.name().to_owned(), table.line()));
                continue;
            };
            is_utc &= departure.offset == Some(0);
            if let Some(column) = columns.mode.filter(|_| modes.len() < MODES_SHOWN) {
                modes.add(&String::from_utf8_lossy(table.bytes(column)));
            }
        }
        table.warn_if_cut_off();
        if let Some((file, line)) = first_blank {
            let cause =
                format_args!("{blanks} records lack a zone or a time and are left out, the first on line {line}");
            table.control().warn(format!("{file}: {cause}"));
        }
        if let (count, Some(first)) = std::mem::take(&mut self.bad_arrivals) {
            table
                .control()
                .warn(format!("{count} arrivals cannot be read, and are not credible; the first is in {first}"));
        }
        let is_chosen = |column: &Column| columns.selection.columns().any(|own| own.0 == column.0);
        if let Some(column) = columns.mode.filter(|column| modes.len() > 1 && !is_chosen(column)) {
            let (modes, column) = (some_of(&modes.names), &table.names[column.0]);
            table.warn(format!("the trips of all modes count: {modes}; choose with --where {column}=A,B"));
        }
        if self.have_dates == Some(false) {
            table.note_missing("date");
        }
        match self.all.get(earlier) {
            None if earlier == 0 && columns.selection.keeps_all() => {
                return Err(Error::in_file(table.name(), "there are no trip records"));
            }
            None => table.warn("it adds no trip records"),
            Some(_) if is_utc => table.warn("the times are in UTC, so days and intervals count from midnight UTC"),
            Some(Record { period: Some(_), .. }) if files.demand_interval_seconds.is_none() => {
                table.warn(
                    "each trip is spread over the hour that depart names; for other periods, give --demand-interval",
                );
            }
            Some(_) => {}
        }
        Ok(())
    }

    /// Returns its departure, or none if the row lacks that or a zone.
    fn add_row(&mut self, table: &Table, columns: &Columns, files: &Files) -> Result<Option<Moment>, Error> {
        if columns.ends.columns().iter().chain([&columns.departure]).any(|&column| table.is_missing(column)) {
            return Ok(None);
        }
        let ends: [Cow<str>; 2] = match &columns.ends {
            Ends::Zones([origin, destination]) => [table.label(*origin)?.into(), table.label(*destination)?.into()],
            Ends::Grid(grid) => match grid.labels(table)? {
                Some(labels) => labels.map(Cow::from),
                None => return Ok(None),
            },
        };
        let period = columns.period(table, files.demand_interval_seconds.is_some())?;
        let midnight = Moment { seconds: 0, has_date: false, offset: None };
        let departure = match period {
            Some(_) => columns.dates[0].complete(table, midnight)?,
            None => columns.departure(table, self.have_dates == Some(true))?,
        };
        let Some(zones) = &mut self.zones else { return Ok(None) };
        if *self.have_dates.get_or_insert(departure.has_date) != departure.has_date {
            return Err(table.bad_field(columns.departure, "and earlier rows differ in whether they have a date"));
        }
        let seconds =
            if files.travel_times.is_none() || files.exact { columns.seconds(table, departure) } else { Ok(None) };
        let seconds = seconds.unwrap_or_else(|fault| {
            self.bad_arrivals.0 += 1;
            self.bad_arrivals.1.get_or_insert(fault);
            None
        });
        let offset = departure.offset.filter(|_| table.rules() >= Rules::CORRECTED_READING);
        if self.all.len().is_multiple_of(CLAIMED_AT_ONCE) {
            // They may be sorted beside a copy.
            Error::unless_granted(table.control(), Claim::Held((2 * CLAIMED_AT_ONCE * size_of::<Record>()) as u64))?;
        }
        let trips = columns.trips.map_or(Ok(1.0), |column| table.amount(column, MAX_TRIPS as f64))?;
        if files.exact && files.date.is_none_or(|wanted| wanted == date_at(departure.seconds)) {
            check_exact(table, columns, period.is_some(), trips, files.factor())?;
        }
        let mut zone = |label: &str| zones.add_zone(label, Some(table.line()));
        self.all.push(Record {
            ends: [zone(&ends[0])? as u16, zone(&ends[1])? as u16],
            seconds: seconds.unwrap_or(f32::NAN),
            departure: departure.seconds,
            offset_minutes: offset.map(|seconds| (seconds / 60) as i16),
            period: period.map(|period| period as u16),
            trips,
        });
        self.first_files.resize_with(zones.labels.len(), || table.name().into());
        Ok(Some(departure))
    }

    /// Once all files are read. Without `--where`, one with no records has been refused.
    pub fn check_any(&self) -> Result<(), Error> {
        if self.zones.is_some() && self.all.is_empty() { Err(Selection::none_kept("trip record")) } else { Ok(()) }
    }

    pub fn have_periods(&self) -> bool {
        self.all.iter().any(|record| record.period.is_some())
    }
}
