//! The trips that a GTFS feed runs on one day.
//!
//! A fault stops the job only if that day needs what it is about. So the readers keep their faults until the day is known.

mod calendar;
mod copy;
mod faults;
mod feed;
mod lengths;
mod other_dates;
mod revision;
mod rewrite;
mod routes;
mod same_trips;
mod stops;
mod tables;
mod times;
mod transfers;
mod trips;
mod week;

use jiff::civil::Date;
use umlauf_engine::Control;
use umlauf_formats::{Archive, Error, Inputs, clock};

use super::day::{Day, Journey};
use super::request::Files;
use crate::model::{MAX_TRIPS, Run};
use calendar::Calendar;
pub(super) use copy::{COPY, FeedCopy};
use feed::Planned;
pub(super) use feed::{Feed, compact, unused};
pub(super) use revision::Plan;
use routes::Routes;
pub(super) use same_trips::with_same_trips;
use stops::Stops;
use tables::{optional_table, table};
use times::Courses;
use trips::{TripRow, Trips};

pub(super) fn read(archive: Archive, files: &Files, inputs: &Inputs) -> Result<(Day, Feed), Error> {
    let open = |file| table(&archive, file, inputs);
    let control = &inputs.control;
    // It is by far the largest file, and unpacks while the others are read.
    let stop_times = open("stop_times.txt")?;
    let mut day = Day { name: archive.name.clone(), ..Day::default() };
    let mut stops = Stops::read(open("stops.txt")?, &mut day)?;
    let mut routes = Routes::read(open("routes.txt")?, &mut day)?;
    let mut calendar = Calendar::read(&archive, inputs)?;
    let mut trips = Trips::read(open("trips.txt")?, &mut day, &routes, &mut calendar)?;
    let mut courses = Courses::read(stop_times, optional_table(&archive, "frequencies.txt", inputs)?, &day)?;

    let mut by_service = vec![0; calendar.services.len()];
    for row in trips.rows.iter().filter(|row| row.is_wanted) {
        by_service[row.service] += courses.departures[row.trip].len().max(1) as i64;
    }
    let date = calendar.choose(files.date, &by_service, control)?;
    let running = calendar.running(date);
    let [today, others] = trips.divide(&running, &day)?;
    let unscheduled = today.iter().filter(|row| courses.runs[row.trip].is_err());
    let kept = others.iter().chain(unscheduled).filter_map(|row| Some(trips.blocks.names[row.block?].as_str()));
    let block_prefix = block_prefix(date, kept);

    let mut planned = Vec::from_iter(day.trips.names.iter().map(|_| None));
    for TripRow { trip, route, block, .. } in today {
        let id = &day.trips.names[trip];
        courses.faults.check(trip)?;
        let run = match courses.runs[trip] {
            Ok(run) => run,
            Err(reason) => {
                day.unscheduled.push([id.clone(), reason.into()]);
                continue;
            }
        };
        routes.faults.check(route)?;
        [run.from, run.to].into_iter().try_for_each(|stop| stops.check(stop))?;
        let is_overnight = courses.are_overnight[trip];
        if is_overnight {
            day.overnight.push(id.clone());
        }
        let mut journeys = vec![(id.clone(), 0)];
        if let Some((first, later)) = courses.departures[trip].split_first() {
            journeys[0].1 = first - run.departure;
            let id_at = |time| unused(format!("{id}@{}", clock::spell(time)), &day.trips);
            journeys.extend(later.iter().map(|&time| (id_at(time), time - run.departure)));
        }
        day.journeys.extend(journeys.iter().map(|(id, later)| {
            let run = Run { departure: run.departure + later, arrival: run.arrival + later, ..run };
            Journey {
                id: id.clone(),
                trip,
                route,
                route_type: routes.all[route].route_type,
                block,
                metres: None,
                energy: None,
                run,
            }
        }));
        planned[trip] = Some(Planned {
            journeys,
            has_frequencies: !courses.departures[trip].is_empty(),
            overnight_from: is_overnight.then_some(run.departure),
            dwells: courses.dwells[trip],
        });
        if day.journeys.len() > MAX_TRIPS {
            break;
        }
    }
    if !files.no_interlining {
        routes.warn_of_agencies(&day, control);
    }
    let linked = transfers::read(&archive, &day.trips, inputs)?;
    let mut are_running = vec![false; day.trips.len()];
    trips.rows.iter().for_each(|row| are_running[row.trip] |= running[row.service]);
    linked.warn_of_unforced(&day, |trip| are_running[trip], |trip| planned[trip].is_some(), control);
    let links = [&linked.in_seat[..], &linked.not_in_seat].concat();
    let leaves_day = |&[one, other]: &[usize; 2]| planned[one].is_some() && !are_running[other];
    let links_to_other_dates =
        links.into_iter().flat_map(|[one, other]| [[one, other], [other, one]]).filter(leaves_day).collect();
    day.in_seat = linked.in_seat;
    day.route_types = routes.all.iter().map(|route| (route.route_type, route.route_type.to_string())).collect();
    day.block_ids = trips.blocks;
    let feed = Feed {
        date,
        archive,
        inputs: inputs.under(Control::default()),
        block_prefix,
        calendar,
        rows: trips.rows,
        trips: day.trips.clone(),
        runs: courses.runs.into_iter().map(Result::ok).collect(),
        planned,
        links_to_other_dates,
        has_foreign_times: courses.is_foreign,
        stops: Default::default(),
        own_stops: 0,
    };
    Ok((day, feed))
}

/// What none of the blocks that are `kept` begins with.
fn block_prefix<'a>(date: Date, kept: impl Iterator<Item = &'a str> + Clone) -> String {
    let mut prefix = format!("umlauf-{}-", compact(date));
    while kept.clone().any(|block| block.starts_with(&prefix)) {
        prefix += "new-";
    }
    prefix
}
