//! What each trip takes from a battery.

use umlauf_formats::{Error, Inputs, quoted};

use super::request::Files;
use super::vehicle_types::VehicleTypes;
use crate::model::{Demand, Energy, Timetable, Trip};

/// `given` and `lengths` are by trip. Without either, a trip is as long as the dead-head between its ends.
pub(super) fn of_trips(
    (trips, timetable): (&[Trip], &Timetable),
    given: &[Option<Energy>],
    lengths: &[Option<u32>],
    types: &VehicleTypes,
    (files, inputs): (&Files, &Inputs),
) -> Result<Vec<Demand>, Error> {
    let (mut demands, mut estimated) = (Vec::new(), Vec::new());
    for (number, (trip, run)) in trips.iter().zip(&timetable.runs).enumerate() {
        let estimate = timetable.drive(run.from, run.to, run.departure).filter(|_| run.from != run.to);
        demands.push(match (given[number], lengths[number], estimate) {
            (Some(energy), ..) => Demand::Energy(energy),
            (_, Some(metres), _) => Demand::Metres(metres),
            (.., Some(drive)) => {
                estimated.push(&trip.id);
                Demand::Metres(drive.metres)
            }
            _ => {
                let cause = format_args!("a battery needs the length of trip {}, which is not known", quoted(&trip.id));
                return Err(Error::in_file(&files.timetable, cause)
                    .hint("a table may have a column km or kwh, and a feed needs a shape or its stops' positions"));
            }
        });
    }
    if let Some(first) = estimated.first() {
        let (name, count, first) = (&files.timetable, estimated.len(), quoted(first));
        let cause = "have no km or kwh, and are taken to be as long as the dead-head between their ends";
        inputs.control.warn(format!("{name}: {count} trips, such as {first}, {cause}"));
    }
    let name = files.vehicle_types.as_deref().unwrap_or_default();
    for (_, id) in types.all.iter().zip(&types.labels.names).filter(|(own, _)| own.lacks_consumption) {
        let cause = format!("type {} has a battery_kwh, but no kwh_per_km", quoted(id));
        if given.contains(&None) {
            return Err(Error::in_file(name, cause));
        }
        inputs.control.warn(format!("{name}: {cause}, so its empty drives use nothing"));
    }
    Ok(demands)
}
