//! An open feed, and its tables.

use jiff::civil::Date;
use umlauf_formats::{Archive, Error, Inputs, Labels, Table};

/// What it takes to copy the feed with new blocks.
pub struct Feed {
    pub archive: Archive,
    /// To read it again, in silence.
    pub inputs: Inputs,
    pub date: Date,
    /// The day's trips that have frequencies.
    pub repeated: Labels,
    /// For each of them, every journey's id and how much later than the stop times it runs.
    pub journeys: Vec<Vec<(String, i64)>>,
    /// What the ids of our blocks begin with. No block that stays has it.
    pub block_prefix: String,
}

pub(super) fn optional_table(archive: &Archive, file: &str, inputs: &Inputs) -> Result<Option<Table>, Error> {
    // Feeds often carry optional files that have not even a header.
    let source = archive.open(file, inputs)?.filter(|source| source.head.len() == 8);
    source.map(|source| Table::new(source).map(Table::with_short_rows)).transpose()
}

pub(super) fn table(archive: &Archive, file: &str, inputs: &Inputs) -> Result<Table, Error> {
    optional_table(archive, file, inputs)?.ok_or_else(|| {
        Error::in_file(&archive.name, format_args!("{file} is missing or empty")).hint("every GTFS feed has it")
    })
}
