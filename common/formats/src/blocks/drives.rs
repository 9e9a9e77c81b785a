//! The dead-heads between all places: listed, or else estimated from their positions.

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use umlauf_model::blocks::{Drive, MAX_COST};

use super::Files;
use super::day::Day;
use super::depots::Depots;
use crate::error::quoted;
use crate::table::{Column, Table};
use crate::{Error, Inputs};

const EARTH_RADIUS: f64 = 6_371_008.8;
const DETOUR: f64 = 1.3;
const FAR_KM: f64 = 1000.0;
const SPEED_KMH: f64 = 25.0;

/// The matrix of this many places takes 1.8 GB.
const MAX_PLACES: usize = 15_000;
const MAX_SECONDS: f64 = 1e8;

/// In radians.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Position {
    lat: f64,
    lon: f64,
    cos_lat: f64,
}

impl Position {
    fn new(lat: f64, lon: f64) -> Self {
        Self { lat, lon, cos_lat: lat.cos() }
    }

    /// None if both fields are blank or absent.
    pub fn read(table: &Table, lat: Option<Column>, lon: Option<Column>) -> Result<Option<Self>, Error> {
        match (table.filled(lat), table.filled(lon)) {
            (None, None) => Ok(None),
            (Some(lat), Some(lon)) => {
                let is_swapped = |_: &Error| table.degrees(lat, 180.0).and(table.degrees(lon, 90.0)).is_ok();
                let hinted = |error: Error| {
                    if is_swapped(&error) { error.hint("latitude and longitude may be swapped") } else { error }
                };
                Ok(Some(Self::new(
                    table.degrees(lat, 90.0).map_err(hinted)?.to_radians(),
                    table.degrees(lon, 180.0)?.to_radians(),
                )))
            }
            _ => Err(table.error("a position needs both its latitude and its longitude")),
        }
    }

    fn great_circle(self, other: Self) -> f64 {
        let haversine = |angle: f64| (angle / 2.0).sin().powi(2);
        let central = haversine(other.lat - self.lat) + self.cos_lat * other.cos_lat * haversine(other.lon - self.lon);
        2.0 * EARTH_RADIUS * central.sqrt().min(1.0).asin()
    }
}

/// Warns of the first place that lies far from the middle of the `stops` first ones.
fn warn_of_strays(positions: &[Option<Position>], stops: usize, name: impl Fn(usize) -> String, inputs: &Inputs) {
    let median = |of: fn(&Position) -> f64| {
        let mut all: Vec<_> = positions[..stops].iter().flatten().map(of).collect();
        all.sort_by(f64::total_cmp);
        all.get(all.len() / 2).copied()
    };
    let Some((lat, lon)) = median(|place| place.lat).zip(median(|place| place.lon)) else { return };
    let km = |place: Position| Position::new(lat, lon).great_circle(place) / 1000.0;
    let is_swapped = |place: Position| km(place) > 50.0 && km(Position::new(place.lon, place.lat)) < km(place) / 5.0;
    let placed = positions.iter().enumerate().filter_map(|(number, place)| Some((number, (*place)?)));
    let strays: Vec<_> = placed.filter(|&(_, place)| is_swapped(place) || km(place) > FAR_KM).collect();
    if let Some(&(number, place)) = strays.first() {
        let advice = if is_swapped(place) { "latitude and longitude seem to be swapped" } else { "check its position" };
        let others =
            if strays.len() > 1 { format!(", and so do {} other places", strays.len() - 1) } else { String::new() };
        inputs.control.warn(format!(
            "{} lies {:.0} km from the middle of the stops{others}; {advice}",
            name(number),
            km(place)
        ));
    }
}

/// The matrix for the stops in `terminals`, followed by the depots.
pub(super) fn between(
    day: &Day,
    terminals: &[usize],
    depots: &Depots,
    files: &Files,
    inputs: &Inputs,
) -> Result<Vec<Drive>, Error> {
    let (detour, speed) = (files.detour.unwrap_or(DETOUR), files.speed_kmh.unwrap_or(SPEED_KMH));
    let positions: Vec<_> = terminals.iter().map(|&stop| day.positions[stop]).chain(depots.positions.clone()).collect();
    let places = positions.len();
    if !(1.0..=4.0).contains(&detour) {
        return Err(Error::in_file("--detour", format_args!("{detour} is not a number from 1 to 4")));
    } else if !(1.0..=1000.0).contains(&speed) {
        return Err(Error::in_file("--speed", format_args!("{speed} km/h is not a speed from 1 to 1000")));
    } else if places > MAX_PLACES {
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

    let mut drives = vec![Drive::IMPOSSIBLE; places * places];
    drives.par_chunks_mut(places).enumerate().for_each(|(from, row)| {
        let Some(here) = positions[from].filter(|_| !inputs.control.stop.is_due()) else { return };
        for (drive, there) in row.iter_mut().zip(&positions).filter_map(|(drive, there)| Some((drive, (*there)?))) {
            let metres = (detour * here.great_circle(there)).round();
            *drive = Drive { seconds: (3600.0 * metres / (1000.0 * speed)).ceil() as u32, metres: metres as u32 };
        }
    });
    if inputs.control.stop.is_due() {
        return Err(Error::Stopped);
    }
    drives.iter_mut().step_by(places + 1).for_each(|drive| *drive = Drive::NONE_NEEDED);
    if let Some(name) = &files.deadheads {
        let mut stops = vec![None; day.stops.len()];
        terminals.iter().enumerate().for_each(|(place, &stop)| stops[stop] = Some(place));
        let names = Names { day, depots, stops, first_depot: terminals.len() };
        read_listed(inputs.table(name)?, &names, &mut drives)?;
    }
    Ok(drives)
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

fn read_listed(mut table: Table, names: &Names, drives: &mut [Drive]) -> Result<(), Error> {
    let from = table.column_among(&["from_stop", "from_stop_id", "from", "origin"])?;
    let to = table.column_among(&["to_stop", "to_stop_id", "to", "destination"])?;
    let time = match table.optional_column("seconds")? {
        Some(seconds) => (seconds, 1.0),
        None => (table.column_among(&["minutes"])?, 60.0),
    };
    let metres = table.optional_column_among(&["metres", "meters"])?.map(|column| (column, 1.0));
    let length = metres.or(table.optional_column("km")?.map(|column| (column, 1000.0)));
    let (places, mut listed) = (drives.len().isqrt(), FxHashMap::default());
    while table.next_row()? {
        // The tolerance keeps 0.1 minutes at 6 seconds.
        let seconds = (table.amount(time.0, MAX_SECONDS / time.1)? * time.1 - 1e-6).ceil() as u32;
        let metres = (length.filter(|(column, _)| table.filled(*column).is_some()))
            .map(|(column, unit)| {
                Ok::<_, Error>((table.amount(column, f64::from(MAX_COST) / unit)? * unit).round() as u32)
            })
            .transpose()?;
        let targets = names.places(&table, to)?;
        for index in names.places(&table, from)?.flat_map(|from| targets.clone().map(move |to| from * places + to)) {
            let estimate = Some(drives[index]).filter(|drive| *drive != Drive::IMPOSSIBLE).map(|drive| drive.metres);
            let metres = metres
                .or(estimate)
                .ok_or_else(|| table.error("this dead-head needs its km, as an end has no position"))?;
            let drive = Drive { seconds, metres };
            if let Some(line) = listed.insert(index, table.line()).filter(|_| drives[index] != drive) {
                return Err(table.error(format_args!("line {line} gives other figures for this dead-head")));
            }
            drives[index] = drive;
        }
    }
    if time.1 == 60.0 && 2 * listed.keys().filter(|&&index| drives[index].seconds > 4 * 3600).count() > listed.len() {
        let name = table.name();
        table
            .control()
            .warn(format!("{name}: most dead-heads take over four hours; if these are seconds, call the column so"));
    }
    table.warn_if_cut_off();
    Ok(())
}
