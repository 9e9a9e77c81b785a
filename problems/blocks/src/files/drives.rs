//! The dead-heads between all places: listed, or else estimated from their positions.

use umlauf_engine::Drives;
use umlauf_formats::{Column, Error, Estimate, Inputs, MAX_PLACES, Table, quoted, read_listed, warn_of_strays};

use super::day::Day;
use super::depots::Depots;
use super::request::Files;

/// The matrix for the stops in `terminals`, followed by the depots.
pub(super) fn between(
    day: &Day,
    terminals: &[usize],
    depots: &Depots,
    files: &Files,
    inputs: &Inputs,
) -> Result<Drives, Error> {
    let estimate = Estimate::new(files.detour, files.speed_kmh)?;
    let positions: Vec<_> = terminals.iter().map(|&stop| day.positions[stop]).chain(depots.positions.clone()).collect();
    let places = positions.len();
    if places > MAX_PLACES {
        let cause = format_args!("{places} terminals and depots are more than {MAX_PLACES}");
        return Err(Error::in_file(&day.name, cause).hint("schedule each operator or region on its own"));
    }
    let unplaced = positions.iter().filter(|position| position.is_none()).count();
    if unplaced > 0 && files.deadheads.is_none() {
        inputs.control.warn(format!(
            "{}: {unplaced} stops have no position, so no vehicle can dead-head to or from them; see --deadheads",
            day.name
        ));
    }

    let depots_file = files.depots.as_deref().unwrap_or_default();
    let name = |place: usize| match place.checked_sub(terminals.len()) {
        Some(depot) => format!("{depots_file}: depot {}", quoted(&depots.labels.names[depot])),
        None => format!("{}: stop {}", day.name, quoted(&day.stops.names[terminals[place]])),
    };
    warn_of_strays(&positions, terminals.len(), name, inputs);

    let mut drives = estimate.drives(&positions, inputs)?;
    if let Some(name) = &files.deadheads {
        let mut place_of_stop = vec![None; day.stops.len()];
        terminals.iter().enumerate().for_each(|(place, &stop)| place_of_stop[stop] = Some(place));
        // The places that a field means: a stop, a depot, or both if they have one id.
        let meant = |table: &Table, column: Column| {
            let depot = depots.labels.find(table.bytes(column)).map(|depot| terminals.len() + depot);
            let stop = match depot {
                Some(_) => day.stops.find(table.bytes(column)),
                None => Some(day.stops.known(table, column, "stops", &day.name)?),
            };
            Ok(stop.and_then(|stop| place_of_stop[stop]).into_iter().chain(depot))
        };
        read_listed(inputs.table(name)?, meant, &mut drives)?;
    }
    Ok(Drives { places, all: drives })
}
