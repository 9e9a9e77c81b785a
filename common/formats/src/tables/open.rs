//! Opens a table in any of its formats.

use super::parquet::Parquet;
use super::table::{Role, Table};
use crate::bytes::{Error, Inputs, Kind, Source};

impl Table {
    pub fn new(source: Source) -> Result<Self, Error> {
        Self::open(source, None)
    }

    /// A table of a GTFS feed. Its rows may leave out blank fields at their end, and its prose may lack quotes.
    pub fn of_feed(source: Source, role: fn(&str) -> Role) -> Result<Self, Error> {
        Self::open(source, Some(role))
    }

    fn open(source: Source, role: Option<fn(&str) -> Role>) -> Result<Self, Error> {
        match source.kind() {
            Kind::Text => Self::of_text(source, role),
            Kind::Parquet => Self::of_text(Parquet::open(source)?.into_text(None), role),
            kind => Err(kind.misplaced(&source.name)),
        }
    }
}

impl Inputs {
    pub fn table(&self, name: &str) -> Result<Table, Error> {
        Table::new(self.open(name)?)
    }
}
