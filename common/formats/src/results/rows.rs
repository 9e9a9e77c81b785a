//! A table of a result that follows from its solution. `verify` makes it again, and compares.

use std::fmt::Display;
use std::path::Path;

use umlauf_engine::CostUnit;

use super::draft_folder::DraftFolder;
use crate::bytes::{Error, Inputs, quoted};
use crate::tables::{Table, defused, float};

const BOUND: &str = "bound.csv";

pub struct Rows {
    name: &'static str,
    header: &'static str,
    rows: Vec<Vec<String>>,
}

/// A user's label as a field.
pub fn label(text: &str) -> impl Display {
    defused(text)
}

/// A table in a result folder.
pub fn open(folder: &Path, name: &str) -> Result<Table, Error> {
    Inputs::local(Default::default()).table(&folder.join(name).to_string_lossy())
}

pub fn write<R: AsRef<[F]>, F: AsRef<str>>(
    draft: &DraftFolder,
    name: &str,
    header: &str,
    rows: &[R],
) -> Result<(), Error> {
    let mut sheet = draft.sheet(name, header)?;
    for row in rows {
        row.as_ref().iter().fold(&mut sheet, |sheet, field| sheet.verbatim(field.as_ref())).end_row()?;
    }
    sheet.finish()
}

/// These columns hold numbers that may have decimals, and those may be spelt in another way. A label may not.
const DECIMALS: [&str; 12] = [
    "km",
    "kwh",
    "empty_km",
    "hours",
    "charge_before",
    "charge_after",
    "route_cost",
    "profit",
    "difference",
    "low",
    "high",
    "p_value",
];

pub fn compare<R: AsRef<[F]>, F: AsRef<str>>(folder: &Path, name: &str, header: &str, rows: &[R]) -> Result<(), Error> {
    let mut table = open(folder, name)?;
    let columns = header
        .split(',')
        .map(|name| table.column_among(&[&name.to_ascii_lowercase()]))
        .collect::<Result<Vec<_>, _>>()?;
    for fields in rows.iter().map(|row| Vec::from_iter(row.as_ref().iter().map(F::as_ref))) {
        if !table.next_row()? {
            return Err(Error::in_file(table.name(), format_args!("the row {} is missing", quoted(fields.join(",")))));
        }
        for ((&column, name), field) in columns.iter().zip(header.split(',')).zip(fields) {
            let found = table.bytes(column);
            let number = || float(field.as_bytes(), b'.').filter(|_| DECIMALS.contains(&name));
            if found != field.as_bytes() && (number().is_none() || float(found, b'.') != number()) {
                return Err(table.bad_field(column, format_args!("should be {}", quoted(field))));
            }
        }
    }
    if table.next_row()? { Err(table.error("the schedule has no such row")) } else { Ok(()) }
}

impl Rows {
    pub fn new(name: &'static str, header: &'static str) -> Self {
        Self { name, header, rows: Vec::new() }
    }

    pub fn push(&mut self, fields: &[&dyn Display]) {
        self.rows.push(fields.iter().map(ToString::to_string).collect());
    }

    pub fn write(&self, draft: &DraftFolder) -> Result<(), Error> {
        write(draft, self.name, self.header, &self.rows)
    }

    pub fn compare(&self, folder: &Path) -> Result<(), Error> {
        compare(folder, self.name, self.header, &self.rows)
    }
}

/// The better of what the result's prices prove and what a search has found, and the latter if it is the better.
pub fn write_bound(draft: &DraftFolder, priced: i64, searched: i64, unit: CostUnit) -> Result<(), Error> {
    let bounds = [priced.max(searched), if searched > priced { searched } else { 0 }];
    write(draft, BOUND, "cost_bound,search_bound", &[bounds.map(|own| unit.number(own as f64).to_string())])
}

/// One `column` of those.
pub fn read_bound(folder: &Path, column: &str, unit: CostUnit) -> Result<i64, Error> {
    let mut table = open(folder, BOUND)?;
    let [bound] = table.columns([column])?;
    let money = table.next_row()?.then(|| float(table.bytes(bound), b'.')).flatten().filter(|money| *money >= 0.0);
    money.map(|money| unit.units(money)).ok_or_else(|| Error::in_file(table.name(), "there is no bound"))
}
