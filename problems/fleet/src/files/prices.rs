//! The prices and the tables of potentials in a result folder. Their numbers are exact, and have so many decimal `places`.

use std::path::Path;

use umlauf_engine::Decimal;
use umlauf_formats::{DraftFolder, Error, Labels, Table, quoted, rows};

use crate::model::{Model, Price};

pub(super) fn write_price(draft: &DraftFolder, name: &str, price: Price, places: u32) -> Result<(), Error> {
    let mut sheet = draft.sheet(name, "price,parts")?;
    sheet.decimal(Decimal::new(price.units, places)).whole(price.parts).end_row()?;
    sheet.finish()
}

pub(super) fn read_price(folder: &Path, name: &str, places: u32) -> Result<Price, Error> {
    let table = rows::open(folder, name)?;
    let [units, parts] = table.columns(["price", "parts"])?;
    Ok(read_each(table, 1, |row| Ok((0, Price { units: row.exact(units, places)?, parts: row.exact(parts, 0)? })))?[0])
}

/// A file with a `column` of `values` for each zone and interval. For exact trips it has only the seconds in which they change.
pub(super) fn write_table(
    draft: &DraftFolder,
    [name, column]: [&str; 2],
    model: &Model,
    values: &[i64],
    places: u32,
) -> Result<(), Error> {
    let mut sheet = draft.sheet(name, &format!("zone,interval,{column}"))?;
    let mut row = |label: &str, interval: usize, value: i64| {
        sheet.text(label).whole(interval).decimal(Decimal::new(value, places)).end_row()
    };
    match model {
        Model::ByInterval(own) => {
            for (label, values) in own.labels.iter().zip(values.chunks(own.intervals)) {
                values.iter().enumerate().try_for_each(|(interval, &value)| row(label, interval, value))?;
            }
        }
        Model::Exact(own) => {
            for (label, trips) in own.labels.iter().zip(own.departures()) {
                let mut changes = trips.clone().filter(|&trip| trip == trips.start || values[trip] != values[trip - 1]);
                changes.try_for_each(|trip| row(label, own.day.trips[trip].departure as usize, values[trip]))?;
            }
        }
    }
    sheet.finish()
}

pub(super) fn read_table(
    folder: &Path,
    [name, column]: [&str; 2],
    model: &Model,
    places: u32,
) -> Result<Vec<i64>, Error> {
    let (mut table, labels) = (rows::open(folder, name)?, Labels::as_written(model.labels()));
    let ([zones, times, values], intervals) = (table.columns(["zone", "interval", column])?, model.intervals());
    let read = |row: &Table| {
        let zone = labels.known(row, zones, "zones", "the instance")?;
        Ok((zone * intervals + row.whole(times, intervals - 1)?, row.exact(values, places)?))
    };
    let Model::Exact(exact) = model else { return read_each(table, labels.len() * intervals, read) };
    let mut steps: Vec<(usize, i64)> = Vec::new();
    while table.next_row()? {
        let step = read(&table)?;
        if steps.last().is_some_and(|last| last.0 >= step.0) {
            return Err(table.error("this row is out of order"));
        }
        steps.push(step);
    }
    let (mut steps, mut current) = (steps.into_iter().peekable(), None);
    let values = exact.day.trips.iter().map(|trip| {
        let first = usize::from(trip.origin) * intervals;
        while let Some(step) = steps.next_if(|step| step.0 <= first + trip.departure as usize) {
            current = Some(step);
        }
        current.filter(|step| step.0 >= first).map(|step| step.1).ok_or_else(|| {
            let zone = quoted(&exact.labels[usize::from(trip.origin)]);
            Error::in_file(table.name(), format_args!("zone {zone} has no row for second {}", trip.departure))
        })
    });
    values.collect()
}

/// Reads a table with one row for each of `count` positions.
pub(super) fn read_each<T: Clone>(
    mut table: Table,
    count: usize,
    read: impl Fn(&Table) -> Result<(usize, T), Error>,
) -> Result<Vec<T>, Error> {
    let mut values = vec![None; count];
    while table.next_row()? {
        let (position, value) = read(&table)?;
        if values[position].replace(value).is_some() {
            return Err(table.error("this row repeats an earlier one"));
        }
    }
    let values: Vec<T> = values.into_iter().flatten().collect();
    if values.len() < count {
        let cause = format_args!("the table has {} rows, and needs {count}", values.len());
        return Err(Error::in_file(table.name(), cause));
    }
    Ok(values)
}
