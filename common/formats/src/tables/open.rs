//! Opens a table in any of its formats.

use super::parquet::Parquet;
use super::table::Table;
use crate::bytes::{Error, Inputs, Kind, Source};

impl Table {
    pub fn new(source: Source) -> Result<Self, Error> {
        match source.kind() {
            Kind::Text => Self::of_text(source),
            Kind::Parquet => Self::of_text(Parquet::open(source)?.into_text(None)),
            kind => Err(kind.misplaced(&source.name)),
        }
    }
}

impl Inputs {
    pub fn table(&self, name: &str) -> Result<Table, Error> {
        Table::new(self.open(name)?)
    }
}
