//! The files of a fleet that is too small: the trips that are not served, and the proof that no fewer will do.

use std::path::Path;

use umlauf_formats::{DraftFolder, Error, Labels, rows};

use super::prices::{read_price, read_table, write_price, write_table};
use super::request::Files;
use crate::model::{Instance, LATEST_ARRIVAL, Model, Price, Shortfall, Unserved, VEHICLE_PLACES, vehicles};

const UNSERVED: &str = "unserved.csv";
const WORTHS: [&str; 2] = ["worths.csv", "trips"];
const TRIP_PRICE: &str = "trip_price.csv";
const VEHICLE_WORTH: &str = "vehicle_worth.csv";
pub const SHORTFALL_FILES: [&str; 4] = [UNSERVED, WORTHS[0], TRIP_PRICE, VEHICLE_WORTH];

pub fn has_shortfall(folder: &Path) -> bool {
    folder.join(WORTHS[0]).exists()
}

/// Records that keep their own arrivals need those to be told apart.
pub fn write_shortfall(
    draft: &DraftFolder,
    files: &Files,
    model: &Model,
    shortfall: Option<&Shortfall>,
) -> Result<(), Error> {
    let has_arrivals = files.travel_times.is_none() || files.exact;
    let header = format!("origin,destination,interval,trips{}", if has_arrivals { ",arrival" } else { "" });
    let mut sheet = draft.sheet(UNSERVED, &header)?;
    for own in shortfall.iter().flat_map(|own| &own.unserved) {
        let [origin, destination] = [own.origin, own.destination].map(|zone| &model.labels()[usize::from(zone)]);
        sheet.text(origin).text(destination).whole(own.interval).decimal(vehicles(own.trips));
        if has_arrivals {
            sheet.whole(own.interval + u32::from(own.steps));
        }
        sheet.end_row()?;
    }
    sheet.finish()?;
    let Some(Shortfall { worths, vehicle_worth, trip_price, .. }) = shortfall else { return Ok(()) };
    write_price(draft, TRIP_PRICE, Price::whole(*trip_price), model.cost_places())?;
    if model.is_cyclic() {
        write_price(draft, VEHICLE_WORTH, *vehicle_worth, 0)?;
    }
    write_table(draft, WORTHS, model, worths, 0)
}

pub fn read_shortfall(folder: &Path, model: &Model) -> Result<Option<Shortfall>, Error> {
    let (mut table, labels) = (rows::open(folder, UNSERVED)?, Labels::as_written(model.labels()));
    let [origins, destinations, intervals, trips] = table.columns(["origin", "destination", "interval", "trips"])?;
    let (arrivals, mut unserved) = (table.optional_column("arrival")?, Vec::new());
    let is_short = has_shortfall(folder);
    while table.next_row()? {
        if !is_short {
            return Err(table.error(format_args!("there is no {}", WORTHS[0])));
        }
        let zone = |column| labels.known(&table, column, "zones", "the instance");
        let (origin, destination) = (zone(origins)?, zone(destinations)? as u16);
        let interval = table.whole(intervals, model.intervals() - 1)?;
        let row = match model {
            Model::ByInterval(Instance { demand: Some(demand), intervals, .. }) => {
                demand.row(origin * intervals + interval)
            }
            _ => &[],
        };
        let first = row.get(row.partition_point(|own| own.destination < destination)).map_or(0, |own| own.steps);
        let arrival = arrivals.map(|column| table.whole(column, LATEST_ARRIVAL)).transpose()?;
        let steps = arrival.map_or(first, |own| u16::try_from(own.saturating_sub(interval)).unwrap_or(0));
        let (interval, origin, trips) = (interval as u32, origin as u16, table.exact(trips, VEHICLE_PLACES)?);
        unserved.push(Unserved { interval, origin, destination, steps, trips });
    }
    if !is_short {
        return Ok(None);
    }
    unserved.sort_unstable();
    let (worths, price) = (read_table(folder, WORTHS, model, 0)?, read_price(folder, TRIP_PRICE, model.cost_places())?);
    let vehicle_worth = if model.is_cyclic() { read_price(folder, VEHICLE_WORTH, 0)? } else { Price::default() };
    if price.parts != 1 {
        return Err(Error::in_file(folder.join(TRIP_PRICE).display(), "a trip's price has one part"));
    }
    Ok(Some(Shortfall { unserved, worths, vehicle_worth, trip_price: price.units }))
}
