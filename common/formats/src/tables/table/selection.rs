//! The rows that `--where` keeps.

use std::sync::Arc;

use super::header::{Column, Header};
use super::reader::Table;
use crate::bytes::{Condition, Error};

/// The conditions on one table's columns.
pub struct Selection(Vec<(Column, Arc<Condition>)>);

impl Selection {
    /// For a table that must have the column of every condition.
    pub fn of(header: &Header) -> Result<Self, Error> {
        for condition in &header.dialect.conditions {
            header.columns([condition.column.as_str()]).map_err(|error| error.hint("--where names that column"))?;
        }
        Self::where_possible(header)
    }

    /// For one of several tables, which leaves the other conditions to those.
    pub fn where_possible(header: &Header) -> Result<Self, Error> {
        let mut found = Vec::new();
        for condition in &header.dialect.conditions {
            if let Some(column) = header.optional_column(&condition.column)? {
                condition.note_use();
                found.push((column, condition.clone()));
            }
        }
        Ok(Self(found))
    }

    pub fn columns(&self) -> impl Iterator<Item = Column> {
        self.0.iter().map(|(column, _)| *column)
    }

    pub fn keeps(&self, table: &Table) -> bool {
        self.keeps_with(table, None)
    }

    /// The field in one column may also go by an `alias`.
    pub fn keeps_with(&self, table: &Table, alias: Option<(Column, &str)>) -> bool {
        let fails = |(column, condition): &&(Column, Arc<Condition>)| {
            let alias = alias.filter(|(own, _)| own.0 == column.0).map(|(_, alias)| alias.as_bytes());
            !(condition.accepts(table.bytes(*column)) | alias.is_some_and(|alias| condition.accepts(alias)))
        };
        // Every condition sees the row, so that each knows which of its values occur.
        self.0.iter().filter(fails).count() == 0
    }
}
