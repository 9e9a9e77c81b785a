//! `--links` and `--allow-feed-links`: the pairs of trips that must, may not, or may follow each other.

use std::collections::{BTreeMap, BTreeSet};

use umlauf_formats::{Error, Inputs, Labels, quoted};

use super::day::{Day, Journey};
use super::request::Files;
use crate::model::{Bond, Timed, Timetable, Trip};

/// Adds the rows of `--links` to the timetable of `day`, which is in order. Returns the first contradiction among them.
pub(super) fn read(
    day: &Day,
    timetable: &mut Timetable,
    files: &Files,
    inputs: &Inputs,
) -> Result<Option<String>, Error> {
    let Some(name) = &files.links else { return Ok(None) };
    let mut table = inputs.table(name)?;
    let ends = [["from_trip", "from_trip_id"], ["to_trip", "to_trip_id"]].map(|names| table.column_among(&names));
    let ([from, to], [rule]) = (ends, table.columns(["rule"])?);
    let ends = [from?, to?];
    let ids = Labels::from_iter(day.journeys.iter().map(|journey| &journey.id));
    let counts = day.journeys_by_trip();
    let stands_for_several = |journey: u32| {
        Some(&day.journeys[journey as usize]).filter(|own| counts[own.trip] > 1 && own.id == day.trips.names[own.trip])
    };
    let (mut forced, mut rows) = (BTreeSet::new(), 0);
    while table.next_row()? {
        let is_forced = match &table.bytes(rule).to_ascii_lowercase()[..] {
            b"force" => true,
            b"forbid" => false,
            _ => return Err(table.bad_field(rule, "is neither force nor forbid")),
        };
        // None for a trip that does not run on this day.
        let journey = |column| match ids.find_loosely(table.bytes(column)) {
            Some(journey) => Ok(Some(journey as u32)),
            None => Ok::<_, Error>(day.heir(&table, column)?.map(|journey| journey as u32)),
        };
        match (journey(ends[0])?, journey(ends[1])?) {
            (Some(first), Some(second)) => {
                if is_forced { &mut forced } else { &mut timetable.forbidden }.insert([first, second]);
                rows += 1;
                if let Some(Journey { id, .. }) = [first, second].into_iter().find_map(stands_for_several) {
                    table.warn_of_row(format_args!(
                        "trip {} has frequencies, and this is only about its first journey; name each other as ID@HH:MM:SS",
                        quoted(id)
                    ));
                }
            }
            (Some(_), None) | (None, Some(_)) if is_forced => {
                table.warn_of_row("only one of these trips is scheduled, so the row plays no part");
            }
            _ => {}
        }
    }
    table.warn_if_cut_off();
    inputs.warn_if_idle(rows == 0, "--links", "none of its rows is about two of these trips");
    Ok(force(day, timetable, forced).err())
}

fn force(day: &Day, timetable: &mut Timetable, pairs: BTreeSet<[u32; 2]>) -> Result<(), String> {
    let id = |trip: u32| &day.journeys[trip as usize].id;
    let mut previous = BTreeMap::from_iter(timetable.forced.iter().map(|(&first, &(second, _))| (second, first)));
    for [first, second] in pairs {
        let before = timetable.run(Timed { trip: first, minutes: *timetable.shifts(first).start() });
        let after = timetable.run(Timed { trip: second, minutes: *timetable.shifts(second).end() });
        let is_reversed = second == first || (second < first && after.arrival == before.departure);
        let (next, _) = *timetable.forced.entry(first).or_insert((second, Bond::Forced));
        let earlier = *previous.entry(second).or_insert(first);
        let cause = match () {
            () if next != second => format!("so must trip {:?}", id(next)),
            () if earlier != first => format!("it must also follow trip {:?}", id(earlier)),
            () if after.departure < before.arrival || is_reversed => "it leaves too early".into(),
            () => continue,
        };
        return Err(contradiction([id(first), id(second)], &cause));
    }
    let in_chains = BTreeSet::from_iter(timetable.forced_chains().into_iter().flatten());
    if let Some((&first, &(second, _))) = timetable.forced.iter().find(|(first, _)| !in_chains.contains(first)) {
        return Err(contradiction([id(first), id(second)], "other forced links lead back from there"));
    }
    let mut links = timetable.forced.iter().map(|(&first, &(second, _))| [first, second]);
    links
        .find(|pair| timetable.forbidden.contains(pair))
        .map_or(Ok(()), |pair| Err(contradiction(pair.map(id), "that link is also forbidden")))
}

fn contradiction([first, second]: [&String; 2], cause: &str) -> String {
    format!("trip {second:?} must follow trip {first:?}, but {cause}")
}

/// Gives the trips of each chain the depots that all of them allow, unless there are none.
pub(super) fn share_groups(
    timetable: &Timetable,
    trips: &mut [Trip],
    groups: &mut Vec<Vec<u32>>,
) -> Result<(), String> {
    let chains = timetable.forced_chains();
    let links = chains.iter().flat_map(|chain| chain.windows(2)).map(|pair| [pair[0] as usize, pair[1] as usize]);
    for pair @ [one, other] in links.clone() {
        let [first, second] = pair.map(|trip| &groups[trips[trip].group as usize]);
        let common = Vec::from_iter(first.iter().copied().filter(|depot| second.contains(depot)));
        let ids = pair.map(|trip| &trips[trip].id);
        if trips[one].class != trips[other].class {
            return Err(contradiction(ids, "they need different kinds of vehicle"));
        } else if common.is_empty() {
            return Err(contradiction(ids, "no depot and type of vehicle may run it and all that is tied before it"));
        } else if common != *second {
            trips[other].group = groups.len() as u32;
            groups.push(common);
        }
    }
    links.rev().for_each(|[one, other]| trips[one].group = trips[other].group);
    Ok(())
}

/// The pairs of trips that follow each other in the timetable's own blocks.
pub(super) fn of_own_blocks(day: &Day) -> BTreeSet<[u32; 2]> {
    day.blocks().iter().flat_map(|(_, trips)| trips.windows(2)).map(|pair| [pair[0], pair[1]]).collect()
}
