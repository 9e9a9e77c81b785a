//! A plain table with a row for each trip.

use umlauf_engine::Drive;
use umlauf_formats::{Column, DistanceUnit, Error, Labels, Measure, Position, Rules, Selection, Table, Times, clock};

use super::batteries::{MAX_KWH, read_energy};
use super::day::{Day, Journey};
use super::route_types::vehicle_kind;
use crate::model::Run;

/// The columns for one end of a trip.
struct End {
    stop: Column,
    time: Column,
    lat: Option<Column>,
    lon: Option<Column>,
}

impl End {
    /// Its columns begin with one of `words`.
    fn find(table: &Table, words: [&str; 3], time: &str) -> Result<Self, Error> {
        let stops = words.map(|word| ["_stop", "_stop_id", ""].map(|ending| format!("{word}{ending}")));
        let coordinate = |ending| {
            let names = words.map(|word| format!("{word}{ending}"));
            table.optional_column_among(&names.each_ref().map(String::as_str))
        };
        Ok(Self {
            stop: table.column_among(&Vec::from_iter(stops.iter().flatten().map(String::as_str)))?,
            time: table.column_among(&[time, &format!("{time}_time"), &format!("{}_time", words[1])])?,
            lat: coordinate("_lat")?,
            lon: coordinate("_lon")?,
        })
    }

    /// Returns the stop and the time.
    fn read(&self, table: &Table, day: &mut Day, times: &mut Times) -> Result<(u32, i64), Error> {
        let stop = day.stops.add(table.label(self.stop)?);
        day.positions.resize(day.stops.len(), None);
        if let Some(position) = Position::read(table, self.lat, self.lon)?
            && *day.positions[stop].get_or_insert(position) != position
        {
            return Err(table.bad_field(self.stop, "was given another position before"));
        }
        Ok((stop as u32, times.read(table, self.time)?))
    }
}

/// A column `kwh` is read only `with_energy`.
pub(super) fn read(mut table: Table, with_energy: bool) -> Result<Day, Error> {
    let [id] = table.columns(["trip_id"]).map_err(|error| {
        error.hint("expected a GTFS feed, an .inp file, or a table of trip_id,from_stop,to_stop,departure,arrival")
    })?;
    let first = End::find(&table, ["from", "start", "origin"], "departure")?;
    let last = End::find(&table, ["to", "end", "destination"], "arrival")?;
    let (route, route_type) = (table.optional_column("route_id")?, table.optional_column("route_type")?);
    let block = table.optional_column("block_id")?;
    let length = Measure::find(&table, DistanceUnit::Km)?.filter(|_| table.rules() >= Rules::OPERATING_RULES);
    let kwh = if with_energy { table.optional_column("kwh")? } else { None };
    let [stops, routes, block_ids] = [(); 3].map(|()| Labels::loose(table.rules()));
    let mut day = Day { name: table.name().into(), stops, routes, block_ids, ..Day::default() };
    let mut route_types = Labels::default();
    let mut type_of_route = Vec::new();
    let mut times = Times::default();
    let selection = Selection::of(&table)?;
    times.begin(&table, Times::TRIP_DATES)?;
    while table.next_row()? {
        let text = |column| table.filled(column).map(|column| table.label(column)).transpose();
        let kind = vehicle_kind(text(route_type)?.unwrap_or(""), table.rules());
        if !selection.keeps_with(&table, route_type.map(|column| (column, &*kind))) {
            continue;
        }
        let trip = day.trips.add_new(&table, id)?;
        let (from, departure) = first.read(&table, &mut day, &mut times)?;
        let (to, mut arrival) = last.read(&table, &mut day, &mut times)?;
        if let Some(later) =
            clock::after_midnight(departure, arrival).filter(|_| clock::read(&table, last.time).is_ok())
        {
            arrival = later;
            day.overnight.push(day.trips.names[trip].clone());
        } else if arrival < departure {
            return Err(table.bad_field(last.time, "is before the departure").hint("after midnight, go on: 24:10:00"));
        }
        let route_id = text(route)?.unwrap_or("");
        let kind = route_types.add(&kind);
        // Trips without a route can differ in type, so each type has a blank route of its own.
        let route = match route_id {
            "" => day.routes.add(&" ".repeat(kind)),
            named => day.routes.add(named),
        };
        type_of_route.resize(day.routes.len(), kind);
        if type_of_route[route] != kind {
            return Err(table.error("this route was given another route_type before"));
        }
        let id = day.trips.names[trip].clone();
        let block = text(table.stated(block))?.map(|block| day.block_ids.add(block));
        let metres = length.map_or(Ok(None), |length| length.read_stated(&table, Drive::MAX_METRES.into()))?;
        let metres = metres.map(|metres| metres.round() as u32);
        let run = Run { from, to, departure, arrival };
        let energy = read_energy(&table, kwh, MAX_KWH)?;
        day.journeys.push(Journey { id, trip, route, route_type: kind, block, metres, energy, run });
    }
    day.route_types = route_types.names.into_iter().enumerate().collect();
    selection.check_any_kept("trip")?;
    let runs = day.journeys.iter_mut().map(|journey| &mut journey.run);
    times.count_from_midnight(runs.flat_map(|run| [&mut run.departure, &mut run.arrival]), table.name())?;
    table.warn_if_cut_off();
    Ok(day)
}
