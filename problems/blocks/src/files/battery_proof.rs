//! The prices that prove bounds by the best day that a battery allows: `battery-prices.csv` for the trips, and
//! `point-prices.csv` for the chargers. Each has a column for each bound that such prices prove.

use std::path::Path;

use umlauf_engine::Decimal;
use umlauf_formats::{Column, DraftFolder, Error, Labels, Table, clock, rows};

use super::schedule::trip_labels;
use crate::model::{BatteryPrices, BatteryProof, COST_PLACES, Instance, PointPrice, SLOT, Timetable, VEHICLE_PLACES};

pub(super) const BATTERY_PRICES: &str = "battery-prices.csv";
pub(super) const POINT_PRICES: &str = "point-prices.csv";

/// Each column's name and decimals.
fn columns(instance: &Instance) -> [(&'static str, u32); 3] {
    [("vehicles", VEHICLE_PLACES), ("cost", COST_PLACES + instance.cost_places()), ("minutes", COST_PLACES)]
}

fn places(timetable: &Timetable) -> impl Iterator<Item = &String> {
    timetable.chargers.iter().map(|own| timetable.name_of(own))
}

pub(super) fn write(draft: &DraftFolder, instance: &Instance, proof: &BatteryProof) -> Result<(), Error> {
    let all = [&proof.vehicles, &proof.cost, &proof.minutes].into_iter().zip(columns(instance));
    let given = Vec::from_iter(all.filter_map(|(prices, column)| Some((prices.as_ref()?, column))));
    let Some(timetable) = instance.timetable().filter(|_| !given.is_empty()) else { return Ok(()) };
    let names = Vec::from_iter(given.iter().map(|(_, (name, _))| *name)).join(",");
    let mut sheet = draft.sheet(BATTERY_PRICES, &format!("trip_id,{names}"))?;
    for (number, trip) in instance.trips.iter().enumerate() {
        sheet.text(&trip.id);
        given.iter().for_each(|(prices, (_, places))| _ = sheet.decimal(Decimal::new(prices.trips[number], *places)));
        sheet.end_row()?;
    }
    sheet.finish()?;
    let key = |own: &PointPrice| (own.charger, own.slot);
    let mut keys = Vec::from_iter(given.iter().flat_map(|(prices, _)| prices.points.iter().map(key)));
    keys.sort_unstable();
    keys.dedup();
    let (mut sheet, places) =
        (draft.sheet(POINT_PRICES, &format!("place,start,{names}"))?, Vec::from_iter(places(timetable)));
    for (charger, slot) in keys {
        sheet.text(places[charger as usize]).text(&clock::spell(slot * SLOT));
        for (BatteryPrices { points, .. }, (_, places)) in &given {
            let price = points.binary_search_by_key(&(charger, slot), key).map_or(0, |found| points[found].price);
            sheet.decimal(Decimal::new(price, *places));
        }
        sheet.end_row()?;
    }
    sheet.finish()
}

pub(super) fn read(folder: &Path, instance: &Instance) -> Result<BatteryProof, Error> {
    let is_there = instance.has_batteries() && folder.join(BATTERY_PRICES).exists();
    let Some(timetable) = instance.timetable().filter(|_| is_there) else { return Ok(BatteryProof::default()) };
    let [vehicles, cost, minutes] = columns(instance).map(|(name, places)| {
        let trips = rows::open(folder, BATTERY_PRICES)?;
        let Some(column) = trips.find_column(&[name])?.map(|(column, _)| column) else { return Ok(None) };
        let trips = read_by_trip(trips, instance, |table| table.exact(column, places))?;
        let points = rows::open(folder, POINT_PRICES)?;
        let [column] = points.columns([name])?;
        Ok::<_, Error>(Some(BatteryPrices { trips, points: read_points(points, timetable, column, places)? }))
    });
    Ok(BatteryProof { vehicles: vehicles?, cost: cost?, minutes: minutes? })
}

/// A table that has a row for each trip.
pub(super) fn read_by_trip<T: Clone>(
    mut table: Table,
    instance: &Instance,
    read: impl Fn(&Table) -> Result<T, Error>,
) -> Result<Vec<T>, Error> {
    let (trips, [id]) = (trip_labels(instance), table.columns(["trip_id"])?);
    let mut prices = vec![None; trips.len()];
    while table.next_row()? {
        if prices[trips.known(&table, id, "trips", "the timetable")?].replace(read(&table)?).is_some() {
            return Err(table.bad_field(id, "comes twice"));
        }
    }
    let missing = |id| Error::in_file(table.name(), format_args!("trip {} has no price", umlauf_formats::quoted(id)));
    prices.into_iter().zip(&trips.names).map(|(price, id)| price.ok_or_else(|| missing(id))).collect()
}

fn read_points(
    mut table: Table,
    timetable: &Timetable,
    price: Column,
    decimals: u32,
) -> Result<Vec<PointPrice>, Error> {
    let ([place, start], chargers) = (table.columns(["place", "start"])?, Labels::as_written(places(timetable)));
    let mut points = Vec::new();
    while table.next_row()? {
        let (charger, time) =
            (chargers.known(&table, place, "chargers", "the instance")? as u32, clock::read(&table, start)?);
        if time % SLOT != 0 {
            return Err(table.bad_field(start, format_args!("is not a multiple of {} minutes", SLOT / 60)));
        }
        let price = table.exact(price, decimals)?;
        points.extend((price != 0).then_some(PointPrice { charger, slot: time / SLOT, price }));
    }
    points.sort_by_key(|own| (own.charger, own.slot));
    Ok(points)
}
