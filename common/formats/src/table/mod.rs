//! The one reader for tables: a header, then rows that are streamed and never held.

mod numbers;
mod records;

use std::fmt::Display;

use records::Records;
use umlauf_model::control::Control;

use crate::Error;
use crate::error::quoted;
use crate::inputs::Source;

#[derive(Clone, Copy)]
pub(crate) struct Column(pub usize);

pub(crate) struct Table {
    records: Records,
    header: Vec<String>,
    header_line: u64,
    short_rows: bool,
}

impl Table {
    pub fn new(source: Source) -> Result<Self, Error> {
        let mut table = Self { records: Records::new(source)?, header: Vec::new(), header_line: 0, short_rows: false };
        if !table.next_filled()? {
            return Err(Error::in_file(table.name(), "the file is empty"));
        }
        let name = |index| String::from_utf8_lossy(table.records.field(index)).to_lowercase();
        table.header = (0..table.records.width()).map(name).collect();
        table.header_line = table.line();
        Ok(table)
    }

    /// Lets rows leave out blank fields at their end, as those of many GTFS feeds do.
    pub fn with_short_rows(self) -> Self {
        Self { short_rows: true, ..self }
    }

    /// The fields of the current row; before the first row, those of the header as it is spelt.
    pub fn fields(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.header.len()).map(|index| self.records.field(index))
    }

    pub fn name(&self) -> &str {
        &self.records.source.name
    }

    pub fn control(&self) -> &Control {
        &self.records.source.control
    }

    pub fn line(&self) -> u64 {
        self.records.line
    }

    pub fn optional_column(&self, name: &str) -> Result<Option<Column>, Error> {
        let mut found = (0..self.header.len()).filter(|&index| self.header[index] == name).map(Column);
        match (found.next(), found.next()) {
            (first, None) => Ok(first),
            _ => Err(Error::at_line(self.name(), self.header_line, format_args!("two columns are named \"{name}\""))),
        }
    }

    /// The first column that has one of `names`.
    pub fn optional_column_among(&self, names: &[&str]) -> Result<Option<Column>, Error> {
        names.iter().find_map(|name| self.optional_column(name).transpose()).transpose()
    }

    /// The same, but it must be there. An error gives the first of the names.
    pub fn column_among(&self, names: &[&str]) -> Result<Column, Error> {
        self.optional_column_among(names)?.map_or_else(|| self.columns([names[0]]).map(|[column]| column), Ok)
    }

    pub fn columns<const N: usize>(&self, names: [&str; N]) -> Result<[Column; N], Error> {
        let mut columns = [Column(0); N];
        for (column, name) in columns.iter_mut().zip(names) {
            *column = self.optional_column(name)?.ok_or_else(|| {
                let hint = format!("the header is {}; it needs {}", quoted(self.header.join(",")), names.join(","));
                Error::at_line(self.name(), self.header_line, format_args!("there is no column \"{name}\"")).hint(hint)
            })?;
        }
        Ok(columns)
    }

    /// Moves to the next row that is not blank. Returns false at the end.
    #[inline]
    pub fn next_row(&mut self) -> Result<bool, Error> {
        if !self.next_filled()? {
            return Ok(false);
        }
        if self.records.width() != self.header.len() {
            if !self.short_rows || self.records.width() > self.header.len() {
                return Err(self.wrong_width());
            }
            self.records.pad_to(self.header.len());
        }
        Ok(true)
    }

    /// Whether the file has ended without a line end.
    pub fn ends_abruptly(&self) -> bool {
        self.records.ends_abruptly
    }

    /// Warns if the last row has no line end: its last number may have lost digits.
    pub fn warn_if_cut_off(&self) {
        if self.ends_abruptly() {
            let warning = format!("{}: the last row has no line end; check that the file is not cut off", self.name());
            self.records.source.control.warn(warning);
        }
    }

    #[inline]
    fn next_filled(&mut self) -> Result<bool, Error> {
        while self.records.advance()? {
            if (0..self.records.width()).any(|index| !self.records.field(index).is_empty()) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    #[cold]
    fn wrong_width(&self) -> Error {
        let (found, wanted) = (self.records.width(), self.header.len());
        let error = self.error(format_args!("this row has {found} fields, and the header has {wanted}"));
        match (found < wanted, self.ends_abruptly()) {
            (true, true) => error.hint("the file ends here: it is probably cut off"),
            (true, false) => error,
            (false, _) => error.hint("decimals need a point, and text with a comma needs quotes"),
        }
    }

    #[inline]
    pub fn bytes(&self, column: Column) -> &[u8] {
        self.records.field(column.0)
    }

    /// Text that names something: not blank, and UTF-8.
    pub fn label(&self, column: Column) -> Result<&str, Error> {
        match std::str::from_utf8(self.bytes(column)) {
            Ok("") => Err(self.error(format_args!("{} is blank", self.header[column.0]))),
            Ok(text) => Ok(text),
            Err(_) => Err(self.bad_field(column, "is not UTF-8 text")),
        }
    }

    /// A finite number from 0 to `most`.
    #[inline]
    pub fn amount(&self, column: Column, most: f64) -> Result<f64, Error> {
        match numbers::float(self.bytes(column)) {
            Some(value) if (0.0..=most).contains(&value) => Ok(value),
            Some(value) => Err(self.bad_field(column, out_of_range(value, most))),
            None => Err(self.bad_field(column, "is not a number")),
        }
    }

    /// A number from -`most` to `most`.
    pub fn signed(&self, column: Column, most: f64) -> Result<f64, Error> {
        let value = numbers::float(self.bytes(column)).filter(|value| value.abs() <= most);
        value.ok_or_else(|| self.bad_field(column, format_args!("is not a number from -{most} to {most}")))
    }

    /// `column`, if the table has it and this row's field is not blank.
    pub fn filled(&self, column: impl Into<Option<Column>>) -> Option<Column> {
        column.into().filter(|&column| !self.bytes(column).is_empty())
    }

    /// A whole number from 0 to `most`.
    #[inline]
    pub fn whole(&self, column: Column, most: usize) -> Result<usize, Error> {
        let value = self.amount(column, most as f64)?;
        let whole = value as u64;
        if whole as f64 == value { Ok(whole as usize) } else { Err(self.bad_field(column, "is not a whole number")) }
    }

    /// A number in units of 10^-`places`, with no rounding.
    pub fn exact(&self, column: Column, places: u32) -> Result<i64, Error> {
        numbers::exact(self.bytes(column), places).ok_or_else(|| {
            self.bad_field(column, format_args!("is not a number in range with at most {places} decimals"))
        })
    }

    #[cold]
    pub fn bad_field(&self, column: Column, cause: impl Display) -> Error {
        self.error(format_args!("{} {} {cause}", self.header[column.0], quoted(self.bytes(column))))
    }

    /// An error about the current row.
    #[cold]
    pub fn error(&self, cause: impl Display) -> Error {
        self.records.error(cause)
    }
}

/// Why `value` is not a finite number from 0 to `most`.
#[cold]
pub(crate) fn out_of_range(value: f64, most: f64) -> String {
    match value {
        _ if !value.is_finite() => "is not a finite number".into(),
        ..0.0 => "is negative".into(),
        _ => format!("is too large: the limit is {most}"),
    }
}

#[cfg(test)]
mod tests;
