//! An open feed, its tables, and the copy of it that has our blocks.
//!
//! The day's trips get block ids that no other trip has, and all others keep theirs. On any other date
//! a block is therefore a subset of one of ours, or of one of the feed's, and as valid as that is.
//! A trip with frequencies needs several vehicles but has one `block_id`, so it is written out as
//! single trips.

use std::borrow::Cow;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use jiff::civil::Date;
use rustc_hash::FxHashMap;
use umlauf_formats::{Archive, Error, Inputs, Labels, Role, Rules, Table, begin_entry, clock, dates::DAY, push_field};
use zip::ZipWriter;

pub const COPY: &str = "gtfs.zip";

/// By trip id: the label of its vehicle.
type Blocks<'a> = FxHashMap<&'a [u8], &'a str>;

type Row<'a> = Vec<Cow<'a, [u8]>>;

/// Takes the rows of a table.
type Sink<'a> = dyn FnMut(&Row) -> Result<(), Error> + 'a;

/// What it takes to copy the feed with new blocks.
pub struct Feed {
    pub archive: Archive,
    /// To read it again, in silence.
    pub inputs: Inputs,
    pub date: Date,
    /// The day's trips that have frequencies.
    pub repeated: Labels,
    pub repeats: Vec<Repeats>,
    /// What the ids of our blocks begin with. No block that stays has it.
    pub block_prefix: String,
}

/// The journeys of a trip with frequencies.
pub struct Repeats {
    /// Each one's id, and how much later than the stop times it runs.
    pub journeys: Vec<(String, i64)>,
    /// The departure, if the stop times begin again at midnight.
    pub overnight_from: Option<i64>,
}

impl Repeats {
    /// A time of its stop times, in a journey that runs `later`.
    fn moved(&self, time: i64, later: i64) -> i64 {
        let is_next_day = self.overnight_from.is_some_and(|departure| time < departure - DAY / 4);
        // A first stop's arrival can lie before the departure that is moved to midnight.
        (time + later + if is_next_day { DAY } else { 0 }).max(0)
    }
}

fn role(column: &str) -> Role {
    const LABELS: [&str; 8] =
        ["stop_id", "parent_station", "route_id", "agency_id", "trip_id", "service_id", "block_id", "date"];
    const NUMBERS: [&str; 6] =
        ["stop_lat", "stop_lon", "route_type", "stop_sequence", "exception_type", "headway_secs"];
    let ends_in = |endings: &[&str]| endings.iter().any(|ending| column.ends_with(ending));
    if LABELS.contains(&column) || ends_in(&["_date", "day"]) {
        Role::Label
    } else if NUMBERS.contains(&column) || ends_in(&["_time"]) {
        Role::Number
    } else if ends_in(&["_name", "_desc", "_headsign"]) {
        Role::Prose
    } else {
        Role::Unused
    }
}

pub(super) fn optional_table(archive: &Archive, file: &str, inputs: &Inputs) -> Result<Option<Table>, Error> {
    // Feeds often carry optional files that have not even a header.
    let source = archive.open(file, inputs)?.filter(|source| source.head.len() == 8);
    source.map(|source| Table::of_feed(source, role)).transpose()
}

pub(super) fn table(archive: &Archive, file: &str, inputs: &Inputs) -> Result<Table, Error> {
    optional_table(archive, file, inputs)?.ok_or_else(|| {
        Error::in_file(&archive.name, format_args!("{file} is missing or empty")).hint("every GTFS feed has it")
    })
}

fn row(table: &Table) -> Row<'_> {
    table.fields().map(Cow::from).collect()
}

impl Feed {
    pub fn write_copy(&self, path: &Path, blocks: &Blocks) -> Result<(), Error> {
        let failed = Error::writing(path);
        let mut zip = ZipWriter::new(BufWriter::new(File::create(path).map_err(&failed)?));
        let is_foreign = self.is_foreign()?;
        for file in self.archive.files() {
            if !(self.rewrites(file) || (is_foreign && self.has_table(file))) {
                self.archive.copy(file, &mut zip).map_err(&failed)?;
                continue;
            }
            begin_entry(&mut zip, file, false).map_err(&failed)?;
            let mut entry = BufWriter::with_capacity(1 << 18, &mut zip);
            let mut line = Vec::new();
            self.rewrite(file, blocks, &mut |row| {
                line.clear();
                for field in row {
                    push_field(&mut line, field);
                    line.push(b',');
                }
                line.pop();
                line.push(b'\n');
                entry.write_all(&line).map_err(&failed)
            })?;
            entry.flush().map_err(&failed)?;
        }
        zip.finish().map_err(|error| failed(error.into()))?.flush().map_err(&failed)
    }

    /// Checks that the tables which we rewrite are as we would write them, and that none is missing.
    pub fn check_copy(&self, path: &Path, blocks: &Blocks) -> Result<(), Error> {
        // Our copy has no stray quotes, and the first rules look for none.
        let plain = Inputs::local(Default::default()).by_rules(Rules::FIRST);
        let copy = Archive::of_zip(plain.open(&path.to_string_lossy())?, "trips.txt")?;
        if let Some(file) = self.archive.files().find(|&file| !copy.files().any(|copied| copied == file)) {
            return Err(Error::in_file(&copy.name, format_args!("{file} is missing")));
        }
        for file in self.archive.files().filter(|file| self.rewrites(file)) {
            let mut copied = table(&copy, file, &plain)?;
            let mut more = true;
            self.rewrite(file, blocks, &mut |expected| {
                if !more || row(&copied) != *expected {
                    return Err(copied.error("this row does not match the feed and schedule.csv"));
                }
                copied.next_row().map(|found| more = found)
            })?;
            if more {
                return Err(copied.error("the feed has no such row"));
            }
        }
        Ok(())
    }

    /// What we rewrite becomes UTF-8 with commas. If it was not, all other tables must follow it.
    fn is_foreign(&self) -> Result<bool, Error> {
        for file in self.archive.files().filter(|file| self.rewrites(file) && self.has_table(file)) {
            let mut table = table(&self.archive, file, &self.inputs)?;
            while table.next_row()? {}
            if table.is_foreign() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn has_table(&self, file: &str) -> bool {
        file.ends_with(".txt") && optional_table(&self.archive, file, &self.inputs).is_ok_and(|table| table.is_some())
    }

    fn rewrites(&self, file: &str) -> bool {
        file == "trips.txt" || (!self.repeats.is_empty() && matches!(file, "stop_times.txt" | "frequencies.txt"))
    }

    fn rewrite(&self, file: &str, blocks: &Blocks, sink: &mut Sink) -> Result<(), Error> {
        let mut table = table(&self.archive, file, &self.inputs)?;
        if !self.rewrites(file) {
            sink(&row(&table))?;
            while table.next_row()? {
                sink(&row(&table))?;
            }
            return Ok(());
        }
        let [id] = table.columns(["trip_id"])?;
        let mut header = row(&table);
        let times = [table.optional_column("arrival_time")?, table.optional_column("departure_time")?];
        let block = table.optional_column("block_id")?.map_or(header.len(), |column| column.0);
        if file == "trips.txt" && block == header.len() {
            header.push(b"block_id".into());
        }
        let width = header.len();
        sink(&header)?;
        while table.next_row()? {
            let mut fields = row(&table);
            fields.resize(width, Cow::default());
            let repeats = self.repeated.find(table.bytes(id)).map(|trip| &self.repeats[trip]);
            let once = repeats.is_none().then_some((table.bytes(id), 0));
            let journeys = repeats.filter(|_| file != "frequencies.txt").into_iter().flat_map(|own| &own.journeys);
            for (journey, later) in journeys.map(|(id, later)| (id.as_bytes(), *later)).chain(once) {
                fields[id.0] = journey.into();
                if let Some(vehicle) = blocks.get(journey).filter(|_| file == "trips.txt") {
                    fields[block] = format!("{}{vehicle}", self.block_prefix).into_bytes().into();
                }
                for column in times.into_iter().filter_map(|column| table.filled(column)) {
                    // What is no time, in mid-trip, stays as it is.
                    if let Some((repeats, Ok(time))) = repeats.map(|repeats| (repeats, clock::read(&table, column))) {
                        fields[column.0] = clock::spell(repeats.moved(time, later)).into_bytes().into();
                    }
                }
                sink(&fields)?;
            }
        }
        Ok(())
    }
}
