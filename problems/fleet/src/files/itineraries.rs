//! `itineraries.csv`: the day of each whole vehicle.

use std::path::Path;

use umlauf_formats::{DraftFolder, Error, Labels, rows};

use crate::model::{Itineraries, LATEST_ARRIVAL, Leg, MAX_TRIPS, Model};

pub const ITINERARIES: &str = "itineraries.csv";

pub fn write_itineraries(draft: &DraftFolder, model: &Model, itineraries: &Itineraries) -> Result<(), Error> {
    let mut sheet = draft.sheet(ITINERARIES, "vehicle,kind,origin,destination,departure,arrival")?;
    for (vehicle, leg) in (1u64..).zip(itineraries).flat_map(|(vehicle, day)| day.iter().map(move |leg| (vehicle, leg)))
    {
        let [origin, destination] = [leg.origin, leg.destination].map(|zone| &model.labels()[usize::from(zone)]);
        sheet.whole(vehicle).text(if leg.is_loaded { "loaded" } else { "empty" }).text(origin).text(destination);
        sheet.whole(leg.departure).whole(leg.arrival).end_row()?;
    }
    sheet.finish()
}

pub fn read_itineraries(folder: &Path, model: &Model) -> Result<Itineraries, Error> {
    let (mut table, labels) = (rows::open(folder, ITINERARIES)?, Labels::as_written(model.labels()));
    let [vehicle, kind, origin, destination, departure, arrival] =
        table.columns(["vehicle", "kind", "origin", "destination", "departure", "arrival"])?;
    let mut itineraries = Itineraries::new();
    while table.next_row()? {
        let number = table.whole(vehicle, MAX_TRIPS as usize)?;
        if number == itineraries.len() + 1 {
            itineraries.push(Vec::new());
        }
        let is_last = number == itineraries.len();
        let day =
            itineraries.last_mut().filter(|_| is_last).ok_or_else(|| table.bad_field(vehicle, "is out of order"))?;
        let is_loaded = match table.bytes(kind) {
            b"loaded" => true,
            b"empty" => false,
            _ => return Err(table.bad_field(kind, "is neither loaded nor empty")),
        };
        let zone = |column| labels.known(&table, column, "zones", "the instance").map(|zone| zone as u16);
        let time = |column| table.whole(column, LATEST_ARRIVAL).map(|interval| interval as u32);
        day.push(Leg {
            departure: time(departure)?,
            origin: zone(origin)?,
            destination: zone(destination)?,
            arrival: time(arrival)?,
            is_loaded,
        });
    }
    Ok(itineraries)
}
