//! `--chargers`: where vehicles may charge.

use umlauf_engine::Drive;
use umlauf_formats::{Error, Inputs, Labels, Measure, Position, Rules, Table, TimeUnit, quoted};

use super::amounts::read_limit;
use super::batteries::read_watts;
use super::day::Day;
use super::depots::Depots;
use super::drives::SAME_PLACE_METRES;
use super::request::Files;
use crate::model::{Charger, Timetable};

const MAX_SETUP_SECONDS: f64 = 86_400.0;

/// What a charger's `place` stands for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Site {
    Stop(u32),
    Garage(u32),
}

/// The chargers have no places yet. One that has a place of its own becomes a stop of `day`.
pub(super) fn read(
    day: &mut Day,
    depots: &Depots,
    files: &Files,
    inputs: &Inputs,
) -> Result<Vec<(Site, Charger)>, Error> {
    let is_idle = !depots.types.have_batteries();
    for (name, option) in [(&files.chargers, "--chargers"), (&files.charging_curve, "--charging-curve")] {
        if name.is_some() && files.vehicle_types.is_none() {
            return Err(Error::in_file(option, "it needs --vehicle-types, with a battery_kwh"));
        }
    }
    let Some(name) = &files.chargers else { return Ok(Vec::new()) };
    inputs.warn_if_idle(is_idle, "--chargers", "no type has a battery_kwh");
    let mut table = inputs.table(name)?;
    let (place, [kw]) = (table.column_among(&["place", "stop_id", "depot_id"])?, table.columns(["kw"])?);
    let (points, lat, lon) =
        (table.optional_column("points")?, table.optional_column("lat")?, table.optional_column("lon")?);
    let setup = table.optional_column("setup_minutes")?.map(|column| Measure::new(column, TimeUnit::Minutes));
    let (mut chargers, mut seen) = (Vec::new(), Labels::loose(Rules::LATEST));
    while table.next_row()? {
        seen.add_new(&table, place)
            .map_err(|error| error.hint("a place has one row, which says how many points it has"))?;
        let watts = read_watts(&table, kw)?;
        if watts == 0 {
            return Err(table.bad_field(kw, "is no power"));
        }
        let setup = setup.map_or(Ok(None), |setup| setup.read_stated(&table, MAX_SETUP_SECONDS))?;
        let charger = Charger {
            place: 0,
            watts,
            points: read_limit(&table, points)?,
            setup: setup.unwrap_or(0.0).round() as i64,
        };
        let position = Position::read(&table, lat, lon)?;
        let site = match site_of(&table, table.bytes(place), position, day, depots) {
            Some(site) => site,
            None if position.is_none() && files.deadheads.is_none() => {
                let error = table.bad_field(place, "is neither a depot nor a stop, and has no lat and lon");
                return Err(error.hint(day.stops.suggest(table.bytes(place), "stops", &day.name)));
            }
            None => {
                let stop = day.stops.add(table.label(place)?);
                day.positions.resize(day.stops.len(), position);
                Site::Stop(stop as u32)
            }
        };
        chargers.push((site, charger));
    }
    table.warn_if_cut_off();
    Ok(chargers)
}

/// A depot goes before a stop with the same id.
fn site_of(table: &Table, id: &[u8], position: Option<Position>, day: &mut Day, depots: &Depots) -> Option<Site> {
    let (site, known) = match depots.labels.find_loosely(id) {
        Some(garage) => (Site::Garage(garage as u32), depots.positions[garage]),
        None => {
            let stop = day.stops.find_loosely(id)?;
            day.positions[stop] = day.positions[stop].or(position);
            (Site::Stop(stop as u32), day.positions[stop])
        }
    };
    if position.is_some_and(|own| known.is_none_or(|known| own.great_circle(known) > SAME_PLACE_METRES.into())) {
        table.warn_of_row("this place is a depot or a stop, so its lat and lon play no part");
    }
    Some(site)
}

/// A place that is mistyped has no drives.
pub(super) fn warn_of_remote(timetable: &Timetable, files: &Files, inputs: &Inputs) {
    let is_remote = |place: u32| {
        let is_end =
            timetable.runs.iter().any(|run| run.to == place) || timetable.first_garage.is_some_and(|own| place >= own);
        let leads_there = |from: u32| {
            timetable.drives.get(from, place) != Drive::IMPOSSIBLE
                || timetable.timed_drives.contains_key(&[from, place])
        };
        !is_end && !(0..timetable.places.len() as u32).any(|from| from != place && leads_there(from))
    };
    for charger in timetable.chargers.iter().filter(|own| is_remote(own.place)) {
        let (name, place) = (files.chargers.as_deref().unwrap_or_default(), quoted(timetable.name_of(charger)));
        inputs
            .control
            .warn(format!("{name}: no vehicle can get to charger {place}; give it a lat and lon, or list its drives"));
    }
}
