//! `--whole`: the demand as single trips, and `itineraries.csv`.

use std::path::Path;

use rayon::prelude::*;
use umlauf_engine::Control;
use umlauf_engine::memory::Claim;
use umlauf_formats::{DraftFolder, Error, Labels, rows};

use super::balances::Balances;
use super::cells::Cells;
use super::rounding::round;
use crate::model::{Instance, Itineraries, Leg, MAX_CUT, MAX_TRIPS, MAX_WHOLE_TRIPS, ONE_VEHICLE, vehicles};

pub const ITINERARIES: &str = "itineraries.csv";

/// For its rounding, its place in a day, and the check of that.
const BYTES_PER_TRIP: u64 = 200;

/// `cells` are those of `demand`.
pub(super) fn whole<'a>(
    demand: &Balances<'a>,
    cells: Cells,
    control: &Control,
) -> Result<(Balances<'a>, Vec<Leg>), Error> {
    let (zones, (trips, _)) = (demand.zones.network.zones, demand.totals());
    if trips > MAX_WHOLE_TRIPS * ONE_VEHICLE {
        let cause = format_args!("{} trips are more than the limit of {MAX_WHOLE_TRIPS}", vehicles(trips));
        return Err(Error::in_file("--whole", cause).hint("--scale takes a sample"));
    }
    Error::unless_granted(control, Claim::Held(BYTES_PER_TRIP * (trips / ONE_VEHICLE) as u64))?;
    let cells = round(&cells.into_rows(zones, demand.intervals()), zones, &control.stop)?;
    let mut legs = Vec::new();
    for &([origin, interval], cell) in &cells {
        let (departure, origin, destination) = (interval as u32, origin as u16, cell.destination);
        let leg = Leg { departure, origin, destination, arrival: departure + u32::from(cell.steps), is_loaded: true };
        legs.extend(std::iter::repeat_n(leg, (cell.amount / ONE_VEHICLE) as usize));
    }
    legs.par_sort_unstable();
    Ok((demand.with_only(&cells).map_err(|cause| Error::in_file("--whole", cause))?, legs))
}

pub fn write_itineraries(draft: &DraftFolder, instance: &Instance, itineraries: &Itineraries) -> Result<(), Error> {
    let mut sheet = draft.sheet(ITINERARIES, "vehicle,kind,origin,destination,departure,arrival")?;
    for (vehicle, leg) in (1u64..).zip(itineraries).flat_map(|(vehicle, day)| day.iter().map(move |leg| (vehicle, leg)))
    {
        let [origin, destination] = [leg.origin, leg.destination].map(|zone| &instance.labels[usize::from(zone)]);
        sheet.whole(vehicle).text(if leg.is_loaded { "loaded" } else { "empty" }).text(origin).text(destination);
        sheet.whole(leg.departure).whole(leg.arrival).end_row()?;
    }
    sheet.finish()
}

pub fn read_itineraries(folder: &Path, instance: &Instance) -> Result<Itineraries, Error> {
    let (mut table, labels) = (rows::open(folder, ITINERARIES)?, Labels::as_written(&instance.labels));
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
        let time = |column| table.whole(column, MAX_CUT).map(|interval| interval as u32);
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
