//! Parquet files, a batch of one column at a time. Any table can be read by way of text.

mod cursor;
mod pages;
mod text;

use std::io;
use std::sync::Arc;

use parquet::basic::Type;
use parquet::errors::Result;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::ColumnDescPtr;

use super::sheet::push_field;
use super::table::{Column, Header};
use crate::bytes::{Error, Piped, Source, Whole, parsed};
use cursor::BATCH;
pub use cursor::{Cursor, Values};
use text::{Meaning, write_rows};

pub struct Parquet {
    pub source: Source,
    pub header: Header,
    pub file: Arc<File>,
}

pub struct File {
    name: String,
    reader: SerializedFileReader<Whole>,
    columns: Vec<ColumnDescPtr>,
}

impl Parquet {
    pub fn open(mut source: Source) -> Result<Self, Error> {
        let whole = Whole::new(&mut source)?;
        let reader = parsed(&source.name, "Parquet", || SerializedFileReader::new(whole))?;
        let columns = reader.metadata().file_metadata().schema_descr().columns().to_vec();
        let names: Vec<_> = columns.iter().map(|column| column.path().string()).collect();
        let header = Header::new(&source.name, 1, names.iter().map(String::as_bytes), &source.dialect);
        Ok(Self { header, file: Arc::new(File { name: source.name.clone(), reader, columns }), source })
    }

    /// With `only` those columns, or else all that are not lists.
    pub fn into_text(self, only: Option<Vec<Column>>) -> Source {
        let Self { source, file, .. } = self;
        let is_wanted = |&number: &usize| only.as_ref().is_none_or(|only| only.iter().any(|column| column.0 == number));
        let numbers = (0..file.columns.len()).filter(|&number| file.columns[number].max_rep_level() == 0);
        let mut columns: Vec<_> = numbers.filter(is_wanted).map(Column).collect();
        // pandas puts a matrix's row labels last.
        if columns.last().is_some_and(|last| file.columns[last.0].name() == "__index_level_0__") {
            columns.rotate_right(1);
        }
        let reader = Piped::start(move |send| {
            let mut header = Vec::new();
            let mut meanings = Vec::new();
            let mut sent = Ok(());
            for column in columns.iter().map(|column| &file.columns[column.0]) {
                push_field(&mut header, column.path().string().as_bytes());
                header.push(b',');
                meanings.push(Meaning::of(column));
            }
            send([header, b"\n".into()].concat())?;
            for group in 0..file.row_groups() {
                let write = |cursors: &[Cursor], rows| {
                    sent = write_rows(cursors, &meanings, rows).and_then(send);
                    sent.is_ok()
                };
                if !file.batches(group, &columns, write).map_err(|error| io::Error::other(error.cause()))? {
                    break;
                }
            }
            sent
        });
        Source { name: source.name, ..Source::of_text(reader, source.control, source.dialect) }
    }
}

impl File {
    pub fn row_groups(&self) -> usize {
        self.reader.num_row_groups()
    }

    /// Whether its values are what their type says: no dates, decimals, lists or unsigned numbers.
    pub fn is_plain(&self, column: Column) -> bool {
        let column = &self.columns[column.0];
        let is_usual = !matches!(column.physical_type(), Type::BOOLEAN | Type::INT96 | Type::FIXED_LEN_BYTE_ARRAY);
        is_usual && column.max_rep_level() == 0 && Meaning::of(column) == Meaning::Plain
    }

    /// Gives `take` each batch of a row group, with its number of rows, until it returns false.
    pub fn batches(
        &self,
        group: usize,
        columns: &[Column],
        mut take: impl FnMut(&[Cursor], usize) -> bool,
    ) -> Result<bool, Error> {
        let cursor = |column: &Column| {
            let reader = self.reader.get_row_group(group)?.get_column_reader(column.0)?;
            let filled = self.columns[column.0].max_def_level();
            Ok(Cursor { reader, filled, levels: Vec::new(), values: Values::Int32(Vec::new()) })
        };
        let mut cursors = parsed(&self.name, "Parquet", || columns.iter().map(cursor).collect::<Result<Vec<_>>>())?;
        let mut left = self.reader.metadata().row_group(group).num_rows().max(0) as usize;
        while left > 0 && !cursors.is_empty() {
            let rows = left.min(BATCH);
            parsed(&self.name, "Parquet", || cursors.iter_mut().try_for_each(|cursor| cursor.advance(rows)))?;
            if !take(&cursors, rows) {
                return Ok(false);
            }
            left -= rows;
        }
        Ok(true)
    }
}
