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

    let name = |place: usize| match place.checked_sub(terminals.len()) {
        Some(depot) => {
            format!("{}: depot {}", files.depots.as_deref().unwrap_or_default(), quoted(&depots.labels.names[depot]))
        }
        None => format!("{}: stop {}", day.name, quoted(&day.stops.names[terminals[place]])),
    };
    warn_of_strays(&positions, terminals.len(), name, inputs);

    let mut drives = estimate.drives(&positions, inputs)?;
    if let Some(name) = &files.deadheads {
        let mut stops = vec![None; day.stops.len()];
        terminals.iter().enumerate().for_each(|(place, &stop)| stops[stop] = Some(place));
        let names = Names { day, depots, stops, first_depot: terminals.len() };
        read_listed(inputs.table(name)?, |table, column| names.places(table, column), &mut drives)?;
    }
    Ok(Drives { places, all: drives })
}

struct Names<'a> {
    day: &'a Day,
    depots: &'a Depots,
    /// By stop: its place, if a trip begins or ends there.
    stops: Vec<Option<usize>>,
    first_depot: usize,
}

impl Names<'_> {
    /// The places that a field means: a stop, a depot, or both if they have one id.
    fn places(&self, table: &Table, column: Column) -> Result<impl Iterator<Item = usize> + Clone + use<>, Error> {
        let depot = self.depots.labels.find(table.bytes(column)).map(|depot| self.first_depot + depot);
        let stop = match depot {
            Some(_) => self.day.stops.find(table.bytes(column)),
            None => Some(self.day.stops.known(table, column, "stops", &self.day.name)?),
        };
        Ok(stop.and_then(|stop| self.stops[stop]).into_iter().chain(depot))
    }
}
