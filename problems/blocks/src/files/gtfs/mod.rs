//! The trips that a GTFS feed runs on one day.

mod calendar;
mod feed;
mod times;

use jiff::civil::Date;
use umlauf_engine::Control;
use umlauf_formats::{Archive, Error, Inputs, Labels, Position, Table, clock, quoted};

use super::day::{Day, Journey};
use crate::model::{MAX_TRIPS, Run};
use calendar::Calendar;
pub(super) use feed::{COPY, Feed};
use feed::{optional_table, table};

struct TripRow {
    route: usize,
    service: usize,
    block: Option<usize>,
}

pub(super) fn read(archive: Archive, date: Option<Date>, inputs: &Inputs) -> Result<(Day, Feed), Error> {
    let open = |file| table(&archive, file, inputs);
    let control = &inputs.control;
    // It is by far the largest file, and unpacks while the others are read.
    let stop_times = open("stop_times.txt")?;
    let mut day = Day { name: archive.name.clone(), ..Day::default() };
    read_stops(open("stops.txt")?, &mut day)?;
    let route_types = read_routes(open("routes.txt")?, &mut day)?;
    let mut calendar = Calendar::read(&archive, inputs)?;
    let mut blocks = Labels::default();
    let rows = read_trips(open("trips.txt")?, &mut day, &mut calendar, &mut blocks, control)?;
    let runs = times::read_ends(stop_times, &day, control)?;
    let departures = times::read_frequencies(optional_table(&archive, "frequencies.txt", inputs)?, &day, control)?;

    let mut by_service = vec![0; calendar.services.len()];
    rows.iter().zip(&departures).for_each(|(row, times)| by_service[row.service] += times.len().max(1) as i64);
    let date = calendar.choose(date, &by_service, control)?;
    let running = calendar.running(date);
    let (today, others): (Vec<_>, Vec<_>) = (0..rows.len()).partition(|&trip| running[rows[trip].service]);
    let kept =
        others.iter().chain(today.iter().filter(|&&trip| runs[trip].is_err())).filter_map(|&trip| rows[trip].block);
    let mut block_prefix = format!("umlauf-{}-", date.strftime("%Y%m%d"));
    while kept.clone().any(|block| blocks.names[block].starts_with(&block_prefix)) {
        block_prefix += "new-";
    }

    let mut inputs = inputs.clone();
    inputs.control = Control::default();
    let mut feed = Feed { archive, inputs, date, repeated: Labels::default(), journeys: Vec::new(), block_prefix };
    for trip in today {
        let id = &day.trips.names[trip];
        let TripRow { route, block, .. } = rows[trip];
        let run = match runs[trip] {
            Ok(run) => run,
            Err(reason) => {
                day.unscheduled.push([id.clone(), reason.into()]);
                continue;
            }
        };
        let mut journeys = vec![(id.clone(), 0)];
        if let Some((first, later)) = departures[trip].split_first() {
            journeys[0].1 = first - run.departure;
            journeys.extend(later.iter().map(|&time| (unused_id(id, time, &day.trips), time - run.departure)));
            feed.repeated.add(id);
            feed.journeys.push(journeys.clone());
        }
        day.journeys.extend(journeys.into_iter().map(|(id, later)| {
            let run = Run { departure: run.departure + later, arrival: run.arrival + later, ..run };
            Journey { id, trip, route, route_type: route_types[route], block, run }
        }));
        if day.journeys.len() > MAX_TRIPS {
            break;
        }
    }
    Ok((day, feed))
}

fn unused_id(trip: &str, departure: i64, taken: &Labels) -> String {
    let mut id = format!("{trip}@{}", clock::spell(departure));
    while taken.find(id.as_bytes()).is_some() {
        id.push('+');
    }
    id
}

fn read_stops(mut table: Table, day: &mut Day) -> Result<(), Error> {
    let [id, lat, lon] = table.columns(["stop_id", "stop_lat", "stop_lon"])?;
    while table.next_row()? {
        day.stops.add_new(&table, id)?;
        day.positions.push(Position::read(&table, Some(lat), Some(lon))?);
    }
    Ok(())
}

/// Returns each route's type.
fn read_routes(mut table: Table, day: &mut Day) -> Result<Vec<usize>, Error> {
    let [id, route_type] = table.columns(["route_id", "route_type"])?;
    let mut types = Vec::new();
    while table.next_row()? {
        day.routes.add_new(&table, id)?;
        types.push(table.whole(route_type, u32::MAX as usize)?);
    }
    Ok(types)
}

fn read_trips(
    mut table: Table,
    day: &mut Day,
    calendar: &mut Calendar,
    blocks: &mut Labels,
    control: &Control,
) -> Result<Vec<TripRow>, Error> {
    let [id, route, service] = table.columns(["trip_id", "route_id", "service_id"])?;
    let block = table.optional_column("block_id")?;
    let dated = calendar.services.len();
    let mut rows = Vec::new();
    while table.next_row()? {
        day.trips.add_new(&table, id)?;
        rows.push(TripRow {
            route: day.routes.known(&table, route, "routes", "routes.txt")?,
            service: calendar.services.add(table.label(service)?),
            block: table.filled(block).map(|block| blocks.add(&String::from_utf8_lossy(table.bytes(block)))),
        });
    }
    if let Some(first) = calendar.services.names.get(dated) {
        let count = rows.iter().filter(|row| row.service >= dated).count();
        let first = quoted(first);
        let name = table.name();
        control.warn(format!("{name}: {count} trips never run, as no calendar has their service, such as {first}"));
    }
    Ok(rows)
}
