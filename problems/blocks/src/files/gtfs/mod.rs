//! The trips that a GTFS feed runs on one day.
//!
//! A fault stops the job only if that day needs what it is about. So the readers keep their faults until the day is known.

mod calendar;
mod faults;
mod feed;
mod routes;
mod stops;
mod times;
mod trips;
mod week;

use jiff::civil::Date;
use umlauf_engine::Control;
use umlauf_formats::{Archive, Error, Inputs, Labels, clock};

use super::day::{Day, Journey};
use super::request::Files;
use crate::model::{MAX_TRIPS, Run};
use calendar::Calendar;
pub(super) use feed::{COPY, Feed};
use feed::{Repeats, optional_table, table};
use routes::Routes;
use stops::Stops;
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
    let [today, others] = trips.divide(&calendar.running(date), &day)?;
    let unscheduled = today.iter().filter(|row| courses.runs[row.trip].is_err());
    let kept = others.iter().chain(unscheduled).filter_map(|row| Some(trips.blocks.names[row.block?].as_str()));
    let block_prefix = block_prefix(date, kept);

    let inputs = inputs.under(Control::default());
    let mut feed = Feed { archive, inputs, date, repeated: Labels::default(), repeats: Vec::new(), block_prefix };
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
            journeys.extend(later.iter().map(|&time| (unused_id(id, time, &day.trips), time - run.departure)));
            feed.repeated.add(id);
            feed.repeats
                .push(Repeats { journeys: journeys.clone(), overnight_from: is_overnight.then_some(run.departure) });
        }
        day.journeys.extend(journeys.into_iter().map(|(id, later)| {
            let run = Run { departure: run.departure + later, arrival: run.arrival + later, ..run };
            Journey { id, trip, route, route_type: routes.all[route].route_type, block, run }
        }));
        if day.journeys.len() > MAX_TRIPS {
            break;
        }
    }
    if !files.no_interlining {
        routes.warn_of_agencies(&day, control);
    }
    Ok((day, feed))
}

/// What none of the blocks that are `kept` begins with.
fn block_prefix<'a>(date: Date, kept: impl Iterator<Item = &'a str> + Clone) -> String {
    let mut prefix = format!("umlauf-{}-", date.strftime("%Y%m%d"));
    while kept.clone().any(|block| block.starts_with(&prefix)) {
        prefix += "new-";
    }
    prefix
}

fn unused_id(trip: &str, departure: i64, taken: &Labels) -> String {
    let mut id = format!("{trip}@{}", clock::spell(departure));
    while taken.find(id.as_bytes()).is_some() {
        id.push('+');
    }
    id
}
