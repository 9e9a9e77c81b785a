//! The dead-heads between all places: listed, or else estimated from their positions.

use std::cell::OnceCell;

use umlauf_engine::memory::Claim;
use umlauf_engine::{Drive, Drives};
use umlauf_formats::{
    Column, DAY, DriveTable, Error, Estimate, Inputs, Labels, MAX_PLACES, Meant, Rules, Table, TimedDrive, quoted,
    warn_of_strays,
};

use super::day::Day;
use super::depots::Depots;
use super::footprint::Extent;
use super::hours::{HourColumns, Hours};
use super::request::Files;
use crate::model::{Costing, TimedDrives};

/// A depot and a stop with one id are two places if the drive between them is longer.
pub(super) const SAME_PLACE_METRES: u32 = 500;

pub(super) struct DeadHeads {
    pub drives: Drives,
    pub timed: TimedDrives,
    pub costing: Costing,
}

/// The matrix for the stops in `terminals`, followed by the depots.
pub(super) fn between(
    day: &Day,
    terminals: &[usize],
    depots: &Depots,
    files: &Files,
    inputs: &Inputs,
) -> Result<DeadHeads, Error> {
    let estimate = Estimate::new(files.detour, files.speed_kmh)?;
    let positions: Vec<_> = terminals.iter().map(|&stop| day.positions[stop]).chain(depots.positions.clone()).collect();
    let places = positions.len();
    if places > MAX_PLACES {
        let cause = format_args!("{places} terminals and depots are more than {MAX_PLACES}");
        return Err(Error::in_file(&day.name, cause).hint("schedule each operator or region on its own"));
    }
    let extent = Extent { trips: day.journeys.len(), places, ..Extent::default() };
    Error::unless_granted(&inputs.control, Claim::AtLeast(extent.footprint()))?;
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

    let mut drives = DriveTable::estimated(&estimate, &positions, inputs)?;
    let mut timed = Vec::new();
    if let Some(name) = &files.deadheads {
        // By stop: the places that its id means.
        let mut of_stop = vec![Vec::new(); day.stops.len()];
        for (place, &stop) in terminals.iter().enumerate() {
            of_stop[stop].push(Meant::from(place));
            if let Some(&Some(station)) = day.stations.get(stop) {
                of_stop[station].push(Meant { place, is_inherited: true });
            }
        }
        let find = if inputs.rules() >= Rules::CORRECTED_READING { Labels::find_loosely } else { Labels::find };
        let of_id = |id: &[u8]| find(&day.stops, id).map(|stop| &of_stop[stop]);
        for (depot, id) in (terminals.len()..).zip(&depots.labels.names) {
            let apart = |stop: &Meant| Some(estimate.drive(positions[depot]?, positions[stop.place]?).metres);
            if of_id(id.as_bytes()).into_iter().flatten().any(|stop| apart(stop) > Some(SAME_PLACE_METRES)) {
                let id = quoted(id);
                inputs
                    .control
                    .warn(format!("{name}: {id} is both a depot and a stop elsewhere, so its rows count for both"));
            }
        }
        let unknown = OnceCell::new();
        let meant = |table: &Table, column: Column| {
            let stops = of_id(table.bytes(column));
            let depot = find(&depots.labels, table.bytes(column)).map(|depot| Meant::from(terminals.len() + depot));
            if stops.is_none() && depot.is_none() {
                unknown.get_or_init(|| table.bad_field(column, "is neither a stop of the timetable nor a depot"));
            }
            Ok(stops.into_iter().flatten().copied().chain(depot))
        };
        let table = inputs.table(name)?;
        let hours = HourColumns::find(&table)?;
        timed = drives.read_with_hours(table, meant, |table| hours.read(table))?;
        if let Some(first) = unknown.get() {
            inputs.control.warn(format!("{first}; such rows play no part"));
        }
    }
    let mut timed = by_priority(timed, day, files)?;
    if !drives.has_only_times() || files.cost.is_some() || depots.types.have_costs() || depots.types.have_batteries() {
        let drives = Drives { places, all: drives.into_drives(inputs) };
        return Ok(DeadHeads { drives, timed, costing: Costing::Metres });
    }
    let mut all = drives.into_times(inputs);
    let costing = cost_by_minutes(all.iter_mut().chain(timed.values_mut().flatten().map(|(_, drive)| drive)));
    Ok(DeadHeads { drives: Drives { places, all }, timed, costing })
}

/// A row about a place goes before one about its station, and then one about this day before one that repeats.
fn by_priority(mut rows: Vec<TimedDrive<Hours>>, day: &Day, files: &Files) -> Result<TimedDrives, Error> {
    let last_day = day.journeys.iter().map(|journey| journey.run.arrival / DAY + 1).max().unwrap_or(0);
    rows.sort_by_key(|row| (row.ends, row.inherited_ends, row.hours.0.start));
    let mut timed = TimedDrives::new();
    for rows in rows.chunk_by(|one, next| (one.ends, one.inherited_ends) == (next.ends, next.inherited_ends)) {
        for (number, row) in rows.iter().enumerate() {
            let mut overlapping = rows[number + 1..].iter().take_while(|other| other.hours.overlaps(&row.hours));
            if let Some(other) = overlapping.find(|other| other.drive != row.drive) {
                let cause =
                    format_args!("line {} gives other figures for this dead-head at some of these times", row.line);
                return Err(Error::at_line(files.deadheads.as_deref().unwrap_or_default(), other.line, cause));
            }
        }
        let on_days = (0..=last_day).flat_map(|day| rows.iter().map(move |row| (row.hours.on(day), row.drive)));
        timed.entry(rows[0].ends.map(|place| place as u32)).or_default().extend(on_days);
    }
    Ok(timed)
}

/// To two decimals, less those that no drive uses.
fn cost_by_minutes<'a>(drives: impl Iterator<Item = &'a mut Drive>) -> Costing {
    let hundredths = |drive: &Drive| (u64::from(drive.seconds) * 100 + 30) / 60;
    let mut possible = Vec::from_iter(drives.filter(|drive| **drive != Drive::IMPOSSIBLE));
    let is_enough = |&places: &u32| possible.iter().all(|drive| hundredths(drive) % 10u64.pow(2 - places) == 0);
    let places = (0..2).find(is_enough).unwrap_or(2);
    for drive in &mut possible {
        drive.metres = (hundredths(drive) / 10u64.pow(2 - places)).min(Drive::MAX_METRES.into()) as u32;
    }
    Costing::Minutes { places }
}
