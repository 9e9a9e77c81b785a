//! The tables of a result folder, written and read back. Their numbers are exact.

use std::path::Path;

use umlauf_formats::{Column, DraftFolder, Error, Labels, Table, rows};

use super::prices::{read_each, read_price, read_table, write_price, write_table};
use crate::check::Usage;
use crate::model::{EmptyTrip, MAX_CUT, Model, Plan, Price, Solution, VEHICLE_PLACES, vehicles};

const START: &str = "start.csv";
const EMPTY_TRIPS: &str = "empty_trips.csv";
const INTERVALS: &str = "intervals.csv";
const CUT: &str = "cut.csv";
const POTENTIALS: &str = "potentials.csv";
pub const VEHICLE_PRICE: &str = "vehicle_price.csv";

pub fn write_result(draft: &DraftFolder, model: &Model, solution: &Solution, usage: &[Usage]) -> Result<(), Error> {
    write_cut(draft, model, &solution.cut)?;
    write_usage(draft, usage)?;
    write_priced_plan(draft, model, solution)
}

/// All but the cut.
pub(super) fn write_priced_plan(draft: &DraftFolder, model: &Model, solution: &Solution) -> Result<(), Error> {
    let (plan, proof) =
        rayon::join(|| write_plan(draft, model, &solution.plan), || write_potentials(draft, model, solution));
    plan.and(proof)
}

fn write_plan(draft: &DraftFolder, model: &Model, plan: &Plan) -> Result<(), Error> {
    let mut sheet = draft.sheet(START, "zone,vehicles")?;
    for (label, &amount) in model.labels().iter().zip(&plan.start) {
        sheet.text(label).decimal(vehicles(amount)).end_row()?;
    }
    sheet.finish()?;

    let mut sheet = draft.sheet(EMPTY_TRIPS, "origin,destination,interval,vehicles")?;
    for trip in &plan.empty_trips {
        sheet.text(&model.labels()[trip.origin as usize]).text(&model.labels()[trip.destination as usize]);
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

fn write_cut(draft: &DraftFolder, model: &Model, cut: &[u32]) -> Result<(), Error> {
    let mut sheet = draft.sheet(CUT, "zone,interval")?;
    for (label, &time) in model.labels().iter().zip(cut) {
        sheet.text(label).whole(time).end_row()?;
    }
    sheet.finish()
}

fn write_potentials(draft: &DraftFolder, model: &Model, solution: &Solution) -> Result<(), Error> {
    let Some(potentials) = &solution.potentials else { return Ok(()) };
    if model.is_cyclic() {
        write_price(draft, VEHICLE_PRICE, solution.vehicle_price, model.cost_places())?;
    }
    write_table(draft, [POTENTIALS, "potential"], model, potentials, model.cost_places())
}

/// Reads a result as it stands, right or wrong.
pub fn read_result(folder: &Path, model: &Model) -> Result<(Solution, Vec<Usage>), Error> {
    let solution = read_priced_plan(folder, model)?;
    let table = rows::open(folder, INTERVALS)?;
    let [intervals, loaded, empty, idle] = table.columns(["interval", "loaded", "empty", "idle"])?;
    let usage = read_each(table, model.intervals(), |row| {
        let amount = |column| row.exact(column, VEHICLE_PLACES);
        Ok((
            row.whole(intervals, model.intervals() - 1)?,
            Usage { loaded: amount(loaded)?, empty: amount(empty)?, idle: amount(idle)? },
        ))
    })?;

    let table = rows::open(folder, CUT)?;
    let [names, times] = table.columns(["zone", "interval"])?;
    let labels = Labels::as_written(model.labels());
    let latest = if model.is_cyclic() { MAX_CUT } else { model.intervals() };
    let cut = read_each(table, labels.len(), |row| {
        Ok((labels.known(row, names, "zones", "the instance")?, row.whole(times, latest)? as u32))
    })?;
    Ok((Solution { cut, ..solution }, usage))
}

pub(super) fn read_priced_plan(folder: &Path, model: &Model) -> Result<Solution, Error> {
    let open = |name: &str| rows::open(folder, name);
    let labels = Labels::as_written(model.labels());
    let zone = |table: &Table, column: Column| labels.known(table, column, "zones", "the instance");
    let zones = labels.len();
    let last = model.intervals() - 1;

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

    let read = || read_table(folder, [POTENTIALS, "potential"], model, model.cost_places());
    let potentials = folder.join(POTENTIALS).exists().then(read).transpose()?;
    let has_price = model.is_cyclic() && potentials.is_some();
    let vehicle_price =
        if has_price { read_price(folder, VEHICLE_PRICE, model.cost_places())? } else { Price::default() };
    Ok(Solution { plan: Plan { start, empty_trips }, potentials, vehicle_price, ..Solution::default() })
}
