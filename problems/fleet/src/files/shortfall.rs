//! The files of a fleet that is too small: the trips that are not served, and the proof that no fewer will do.

use std::path::Path;

use umlauf_formats::{DraftFolder, Error, Labels, rows};

use super::request::Files;
use super::result::{read_price, read_table, write_price, write_table};
use crate::model::{Instance, MAX_CUT, Shortfall, Unserved, VEHICLE_PLACES, vehicles};

const UNSERVED: &str = "unserved.csv";
const WORTHS: [&str; 2] = ["worths.csv", "trips"];
const TRIP_PRICE: &str = "trip_price.csv";
pub const SHORTFALL_FILES: [&str; 3] = [UNSERVED, WORTHS[0], TRIP_PRICE];

pub fn has_shortfall(folder: &Path) -> bool {
    folder.join(WORTHS[0]).exists()
}

/// Records that keep their own arrivals need those to be told apart.
pub fn write_shortfall(
    draft: &DraftFolder,
    files: &Files,
    instance: &Instance,
    shortfall: Option<&Shortfall>,
) -> Result<(), Error> {
    let has_arrivals = files.travel_times.is_none();
    let header = format!("origin,destination,interval,trips{}", if has_arrivals { ",arrival" } else { "" });
    let mut sheet = draft.sheet(UNSERVED, &header)?;
    for own in shortfall.iter().flat_map(|own| &own.unserved) {
        let [origin, destination] = [own.origin, own.destination].map(|zone| &instance.labels[usize::from(zone)]);
        sheet.text(origin).text(destination).whole(own.interval).decimal(vehicles(own.trips));
        if has_arrivals {
            sheet.whole(own.interval + u32::from(own.steps));
        }
        sheet.end_row()?;
    }
    sheet.finish()?;
    let Some(Shortfall { worths, trip_price, .. }) = shortfall else { return Ok(()) };
    write_price(draft, TRIP_PRICE, instance, *trip_price)?;
    write_table(draft, WORTHS, instance, worths, 0)
}

pub fn read_shortfall(folder: &Path, instance: &Instance) -> Result<Option<Shortfall>, Error> {
    let (mut table, labels) = (rows::open(folder, UNSERVED)?, Labels::as_written(&instance.labels));
    let [origins, destinations, intervals, trips] = table.columns(["origin", "destination", "interval", "trips"])?;
    let (arrivals, mut unserved) = (table.optional_column("arrival")?, Vec::new());
    while table.next_row()? {
        let demand = instance.demand.as_ref().ok_or_else(|| table.error(format_args!("there is no {}", WORTHS[0])))?;
        let zone = |column| labels.known(&table, column, "zones", "the instance");
        let (origin, destination) = (zone(origins)?, zone(destinations)? as u16);
        let interval = table.whole(intervals, instance.intervals - 1)?;
        let row = demand.row(origin * instance.intervals + interval);
        let first = row.get(row.partition_point(|own| own.destination < destination)).map_or(0, |own| own.steps);
        let arrival = arrivals.map(|column| table.whole(column, MAX_CUT)).transpose()?;
        let steps = arrival.map_or(first, |own| own.saturating_sub(interval) as u16);
        let (interval, origin, trips) = (interval as u32, origin as u16, table.exact(trips, VEHICLE_PLACES)?);
        unserved.push(Unserved { interval, origin, destination, steps, trips });
    }
    if unserved.is_empty() && !has_shortfall(folder) {
        return Ok(None);
    }
    unserved.sort_unstable();
    let (worths, trip_price) = (read_table(folder, WORTHS, instance, 0)?, read_price(folder, TRIP_PRICE, instance)?);
    Ok(Some(Shortfall { unserved, worths, trip_price }))
}
