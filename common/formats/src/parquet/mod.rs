//! Parquet files, a batch of one column at a time. Any table can be read by way of text.

mod pages;
mod text;

use std::sync::Arc;

use parquet::basic::Type;
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{ByteArray, DataType};
use parquet::errors::{ParquetError, Result};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::ColumnDescPtr;

use crate::error::Error;
use crate::foreign::{Whole, parsed};
use crate::inputs::Source;
use crate::table::{Column, Header};

const BATCH: usize = 4096;

pub(crate) struct Parquet {
    pub source: Source,
    pub header: Header,
    pub file: Arc<File>,
}

pub(crate) struct File {
    name: String,
    reader: SerializedFileReader<Whole>,
    columns: Vec<ColumnDescPtr>,
}

/// The values of a batch, less those that are null.
pub(crate) enum Values {
    Int32(Vec<i32>),
    Int64(Vec<i64>),
    Single(Vec<f32>),
    Double(Vec<f64>),
    Bytes(Vec<ByteArray>),
}

pub(crate) struct Cursor {
    reader: ColumnReader,
    /// The level of a row that is not null, and that of each row. Both are 0 in a column that has no nulls.
    filled: i16,
    levels: Vec<i16>,
    pub values: Values,
}

impl Parquet {
    pub fn open(mut source: Source) -> Result<Self, Error> {
        let whole = Whole::new(&mut source)?;
        let reader = parsed(&source.name, "Parquet", || SerializedFileReader::new(whole))?;
        let columns = reader.metadata().file_metadata().schema_descr().columns().to_vec();
        let names: Vec<_> = columns.iter().map(|column| column.path().string()).collect();
        let header = Header::new(&source.name, 1, names.iter().map(String::as_bytes), &source.habits);
        Ok(Self { header, file: Arc::new(File { name: source.name.clone(), reader, columns }), source })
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
        is_usual && column.max_rep_level() == 0 && text::Meaning::of(column) == text::Meaning::Plain
    }

    /// Gives `take` each batch of a row group, with its number of rows, until it returns false.
    pub fn batches(
        &self,
        group: usize,
        columns: &[Column],
        mut take: impl FnMut(&[Cursor], usize) -> bool,
    ) -> Result<bool, Error> {
        let cursor = |column: &Column| {
            let (reader, filled) = (
                self.reader.get_row_group(group)?.get_column_reader(column.0)?,
                self.columns[column.0].max_def_level(),
            );
            Ok(Cursor { reader, filled, levels: Vec::new(), values: Values::Int32(Vec::new()) })
        };
        let mut cursors: Vec<Cursor> =
            parsed(&self.name, "Parquet", || columns.iter().map(cursor).collect::<Result<_>>())?;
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

fn read<T: DataType>(reader: &mut ColumnReaderImpl<T>, rows: usize, levels: &mut Vec<i16>) -> Result<Vec<T::T>> {
    let mut values = Vec::with_capacity(rows);
    levels.clear();
    match reader.read_records(rows, Some(levels), None, &mut values)? {
        (found, ..) if found == rows => Ok(values),
        _ => Err(ParquetError::General("a column has fewer rows than the file says".into())),
    }
}

impl Cursor {
    fn advance(&mut self, rows: usize) -> Result<()> {
        let levels = &mut self.levels;
        self.values = match &mut self.reader {
            ColumnReader::Int32ColumnReader(reader) => Values::Int32(read(reader, rows, levels)?),
            ColumnReader::Int64ColumnReader(reader) => Values::Int64(read(reader, rows, levels)?),
            ColumnReader::FloatColumnReader(reader) => Values::Single(read(reader, rows, levels)?),
            ColumnReader::DoubleColumnReader(reader) => Values::Double(read(reader, rows, levels)?),
            ColumnReader::ByteArrayColumnReader(reader) => Values::Bytes(read(reader, rows, levels)?),
            ColumnReader::BoolColumnReader(reader) => {
                Values::Int32(read(reader, rows, levels)?.into_iter().map(i32::from).collect())
            }
            ColumnReader::Int96ColumnReader(reader) => {
                Values::Int64(read(reader, rows, levels)?.iter().map(|time| time.to_seconds()).collect())
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                Values::Bytes(read(reader, rows, levels)?.into_iter().map(Into::into).collect())
            }
        };
        Ok(())
    }

    fn is_filled(&self, row: usize) -> bool {
        self.filled == 0 || self.levels.get(row) == Some(&self.filled)
    }
}
