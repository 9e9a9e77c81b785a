//! The files of `blocks`.

pub mod checkpoint;
mod day;
mod depots;
mod drives;
mod generate;
mod gtfs;
mod inp;
mod options;
mod proof;
mod schedule;
mod trips_table;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};
use umlauf_engine::Summary;
use umlauf_formats::bytes::{Archive, Kind};
use umlauf_formats::tables::Table;
use umlauf_formats::{Dialect, Error, FileName, Inputs, input_files};

use crate::model::Instance;
pub use generate::{Network, generate};
pub use options::{Arguments, Size};
pub use proof::{read_proof, write_proof};
pub use schedule::{SCHEDULE, Schedule};

input_files! {
    /// The input files by name, and the rules that make an instance of them.
    #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
    #[serde(deny_unknown_fields)]
    pub struct Files {
        /// A GTFS feed, a trips table or an `.inp` file.
        pub timetable: FileName,
        pub date: Option<Date>,
        pub depots: Option<FileName>,
        pub depot_groups: Option<FileName>,
        pub deadheads: Option<FileName>,
        pub layover_seconds: Option<u32>,
        pub max_wait_seconds: Option<u32>,
        #[serde(default)]
        pub no_interlining: bool,
        /// How much longer than the great circle a dead-head is, unless it is listed.
        pub detour: Option<f64>,
        pub speed_kmh: Option<f64>,
        /// The `schedule.csv` of an earlier result.
        pub start: Option<FileName>,
        #[serde(default, skip_serializing_if = "Dialect::is_plain")]
        pub tables: Dialect,
    }
}

/// An instance, and what the result tells about its files.
pub struct Loaded {
    pub instance: std::sync::Arc<Instance>,
    /// The id of each trip that cannot be scheduled, and why.
    unscheduled: Vec<[String; 2]>,
    own_blocks: Option<day::OwnBlocks>,
    feed: Option<gtfs::Feed>,
}

impl Loaded {
    pub fn describe(&self, mut summary: Summary) -> Summary {
        summary = summary.with("unscheduled", self.unscheduled.len());
        if let Some(feed) = &self.feed {
            summary = summary.with("date", feed.date.to_string());
        }
        match &self.own_blocks {
            Some(own) => (summary.with("feed_blocks", own.blocks).with("feed_blocks_at_once", own.at_once))
                .with("feed_trips_without_block", own.trips_without),
            None => summary,
        }
    }
}

pub fn read_instance(files: &Files, inputs: &Inputs) -> Result<Loaded, Error> {
    let inputs = &inputs.in_dialect(&files.tables)?;
    let loaded = read_any(files, inputs)?;
    inputs.dialect.check_all_used().map(|()| loaded)
}

fn read_any(files: &Files, inputs: &Inputs) -> Result<Loaded, Error> {
    let name = &files.timetable;
    let path = inputs.path(name)?;
    let archive = if path.is_dir() {
        Archive::of_folder(name, path)?
    } else {
        let source = inputs.open(name)?;
        if inp::is_inp(&source) {
            return inp::read(source, files, inputs);
        } else if source.kind() != Kind::Zip {
            if files.date.is_some() {
                return Err(Error::in_file("--date", "only a GTFS feed has a calendar"));
            }
            return trips_table::read(Table::new(source)?)?.into_instance(None, files, inputs);
        }
        Archive::of_zip(source, "stop_times.txt")?
    };
    let (day, feed) = gtfs::read(archive, files.date, inputs)?;
    day.into_instance(Some(feed), files, inputs)
}
