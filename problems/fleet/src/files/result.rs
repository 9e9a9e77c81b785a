//! The tables of a result folder, written and read back. Their numbers are exact.

use std::path::Path;

use umlauf_engine::Decimal;
use umlauf_formats::{Column, DraftFolder, Error, Labels, Table, rows};

use crate::check::Usage;
use crate::model::{EmptyTrip, Instance, MAX_CUT, Plan, Solution, VEHICLE_PLACES, vehicles};

const START: &str = "start.csv";
const EMPTY_TRIPS: &str = "empty_trips.csv";
const INTERVALS: &str = "intervals.csv";
const CUT: &str = "cut.csv";
const POTENTIALS: &str = "potentials.csv";
pub const VEHICLE_PRICE: &str = "vehicle_price.csv";

pub fn write_result(
    draft: &DraftFolder,
    instance: &Instance,
    solution: &Solution,
    usage: &[Usage],
) -> Result<(), Error> {
    write_cut(draft, instance, &solution.cut)?;
    write_usage(draft, usage)?;
    write_priced_plan(draft, instance, solution)
}

/// All but the cut.
pub(super) fn write_priced_plan(draft: &DraftFolder, instance: &Instance, solution: &Solution) -> Result<(), Error> {
    let (plan, proof) =
        rayon::join(|| write_plan(draft, instance, &solution.plan), || write_potentials(draft, instance, solution));
    plan.and(proof)
}

fn write_plan(draft: &DraftFolder, instance: &Instance, plan: &Plan) -> Result<(), Error> {
    let mut sheet = draft.sheet(START, "zone,vehicles")?;
    for (label, &amount) in instance.labels.iter().zip(&plan.start) {
        sheet.text(label).decimal(vehicles(amount)).end_row()?;
    }
    sheet.finish()?;

    let mut sheet = draft.sheet(EMPTY_TRIPS, "origin,destination,interval,vehicles")?;
    for trip in &plan.empty_trips {
        sheet.text(&instance.labels[trip.origin as usize]).text(&instance.labels[trip.destination as usize]);
        sheet.whole(trip.interval).decimal(vehicles(trip.vehicles)).end_row()?;
    }
    sheet.finish()
}

fn write_usage(draft: &DraftFolder, usage: &[Usage]) -> Result<(), Error> {
    let mut sheet = draft.sheet(INTERVALS, "interval,loaded,empty,idle")?;
    for (interval, usage) in usage.iter().enumerate() {
        sheet.whole(interval).decimal(vehicles(usage.loaded)).decimal(vehicles(usage.empty));
        sheet.decimal(vehicles(usage.idle)).end_row()?;
    }
    sheet.finish()
}

fn write_cut(draft: &DraftFolder, instance: &Instance, cut: &[u32]) -> Result<(), Error> {
    let mut sheet = draft.sheet(CUT, "zone,interval")?;
    for (label, &time) in instance.labels.iter().zip(cut) {
        sheet.text(label).whole(time).end_row()?;
    }
    sheet.finish()
}

fn write_potentials(draft: &DraftFolder, instance: &Instance, solution: &Solution) -> Result<(), Error> {
    let Some(potentials) = &solution.potentials else { return Ok(()) };
    if instance.carried.is_some() {
        write_price(draft, VEHICLE_PRICE, instance, solution.vehicle_price)?;
    }
    write_table(draft, [POTENTIALS, "potential"], instance, potentials, instance.cost_places)
}

pub(super) fn write_price(draft: &DraftFolder, name: &str, instance: &Instance, price: i64) -> Result<(), Error> {
    let mut sheet = draft.sheet(name, "price")?;
    sheet.decimal(Decimal::new(price, instance.cost_places)).end_row()?;
    sheet.finish()
}

pub(super) fn read_price(folder: &Path, name: &str, instance: &Instance) -> Result<i64, Error> {
    let table = rows::open(folder, name)?;
    let [prices] = table.columns(["price"])?;
    Ok(read_each(table, 1, |row| Ok((0, row.exact(prices, instance.cost_places)?)))?[0])
}

/// A file with a `column` of `values` for each zone and interval, which have so many decimal `places`.
pub(super) fn write_table(
    draft: &DraftFolder,
    [name, column]: [&str; 2],
    instance: &Instance,
    values: &[i64],
    places: u32,
) -> Result<(), Error> {
    let mut sheet = draft.sheet(name, &format!("zone,interval,{column}"))?;
    for (label, row) in instance.labels.iter().zip(values.chunks(instance.intervals)) {
        for (interval, &value) in row.iter().enumerate() {
            sheet.text(label).whole(interval).decimal(Decimal::new(value, places)).end_row()?;
        }
    }
    sheet.finish()
}

pub(super) fn read_table(
    folder: &Path,
    [name, column]: [&str; 2],
    instance: &Instance,
    places: u32,
) -> Result<Vec<i64>, Error> {
    let (table, labels) = (rows::open(folder, name)?, Labels::as_written(&instance.labels));
    let [zones, intervals, values] = table.columns(["zone", "interval", column])?;
    read_each(table, instance.balances.len(), |row| {
        let zone = labels.known(row, zones, "zones", "the instance")?;
        Ok((zone * instance.intervals + row.whole(intervals, instance.intervals - 1)?, row.exact(values, places)?))
    })
}

/// Reads a result as it stands, right or wrong.
pub fn read_result(folder: &Path, instance: &Instance) -> Result<(Solution, Vec<Usage>), Error> {
    let solution = read_priced_plan(folder, instance)?;
    let table = rows::open(folder, INTERVALS)?;
    let [intervals, loaded, empty, idle] = table.columns(["interval", "loaded", "empty", "idle"])?;
    let usage = read_each(table, instance.intervals, |row| {
        let amount = |column| row.exact(column, VEHICLE_PLACES);
        Ok((
            row.whole(intervals, instance.intervals - 1)?,
            Usage { loaded: amount(loaded)?, empty: amount(empty)?, idle: amount(idle)? },
        ))
    })?;

    let table = rows::open(folder, CUT)?;
    let [names, times] = table.columns(["zone", "interval"])?;
    let labels = Labels::as_written(&instance.labels);
    let latest = if instance.carried.is_some() { MAX_CUT } else { instance.intervals };
    let cut = read_each(table, labels.len(), |row| {
        Ok((labels.known(row, names, "zones", "the instance")?, row.whole(times, latest)? as u32))
    })?;
    Ok((Solution { cut, ..solution }, usage))
}

pub(super) fn read_priced_plan(folder: &Path, instance: &Instance) -> Result<Solution, Error> {
    let open = |name: &str| rows::open(folder, name);
    let labels = Labels::as_written(&instance.labels);
    let zone = |table: &Table, column: Column| labels.known(table, column, "zones", "the instance");
    let zones = labels.len();
    let last = instance.intervals - 1;

    let table = open(START)?;
    let [names, amounts] = table.columns(["zone", "vehicles"])?;
    let start = read_each(table, zones, |row| Ok((zone(row, names)?, row.exact(amounts, VEHICLE_PLACES)?)))?;

    let mut table = open(EMPTY_TRIPS)?;
    let [origins, destinations, intervals, amounts] =
        table.columns(["origin", "destination", "interval", "vehicles"])?;
    let mut empty_trips = Vec::new();
    while table.next_row()? {
        empty_trips.push(EmptyTrip {
            interval: table.whole(intervals, last)? as u32,
            origin: zone(&table, origins)? as u32,
            destination: zone(&table, destinations)? as u32,
            vehicles: table.exact(amounts, VEHICLE_PLACES)?,
        });
    }

    let read = || read_table(folder, [POTENTIALS, "potential"], instance, instance.cost_places);
    let potentials = folder.join(POTENTIALS).exists().then(read).transpose()?;
    let has_price = instance.carried.is_some() && potentials.is_some();
    let vehicle_price = if has_price { read_price(folder, VEHICLE_PRICE, instance)? } else { 0 };
    Ok(Solution { plan: Plan { start, empty_trips }, potentials, vehicle_price, ..Solution::default() })
}

/// Reads a table with one row for each of `count` positions.
fn read_each<T: Clone>(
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
