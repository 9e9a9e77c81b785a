//! `tours.csv` and `tours.geojson`, and routes that the user gives.

use std::fmt::Display;
use std::path::Path;

use serde_json::{Value, json};
use umlauf_formats::rows::{self, label};
use umlauf_formats::{Draft, Error, Labels, Rows, Table, clock, defused, quoted, read_json};

use super::loaded::Loaded;
use crate::check::departure;
use crate::model::{DEPOT, Instance, MAX_VEHICLES, Station, Stop, Tour};

const TOURS: &str = "tours.csv";
const HEADER: &str = "carrier,kind,station_id,time,departure,picked_up,dropped,load,metres,name,clock";
const MAP: &str = "tours.geojson";

fn kind(stop: &Stop) -> &'static str {
    if stop.station == DEPOT { "depot" } else { "station" }
}

/// Each stop with the load after it.
pub fn with_loads(tour: &Tour) -> impl Iterator<Item = (&Stop, i64)> {
    tour.iter().scan(0, |load, stop| {
        *load += stop.loaded;
        Some((stop, *load))
    })
}

fn rows(loaded: &Loaded, tours: &[Tour]) -> Rows {
    let (instance, header) =
        (&*loaded.instance, if loaded.is_priced { HEADER } else { HEADER.trim_end_matches(",name,clock") });
    let (mut rows, columns) = (Rows::new(TOURS, header), header.split(',').count());
    for (carrier, tour) in (1..).zip(tours) {
        let mut here = DEPOT;
        for (stop, load) in with_loads(tour) {
            let metres = instance.drives.get(std::mem::replace(&mut here, stop.station), stop.station).metres;
            let station = &instance.stations[here as usize];
            let (id, name, clock) = (label(&station.id), label(&station.name), loaded.clock(stop.time));
            let [time, departure] = [stop.time, departure(instance, stop)].map(clock::spell);
            let (picked_up, dropped) = (stop.loaded.max(0), (-stop.loaded).max(0));
            let fields: [&dyn Display; _] =
                [&carrier, &kind(stop), &id, &time, &departure, &picked_up, &dropped, &load, &metres, &name, &clock];
            rows.push(&fields[..columns]);
        }
    }
    rows
}

/// A line for each tour and a point for each stop. None unless all stations have positions.
fn map(loaded: &Loaded, tours: &[Tour]) -> Option<Value> {
    let instance = &loaded.instance;
    let points = instance.stations.iter().map(|station| station.position.map(|[lat, lon]| [lon, lat]));
    let points = points.collect::<Option<Vec<_>>>()?;
    let mut features = Vec::new();
    let mut add = |kind, coordinates, properties| {
        features.push(json!({"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}));
    };
    for (carrier, tour) in (1..).zip(tours) {
        let line = Vec::from_iter(tour.iter().map(|stop| points[stop.station as usize]));
        add("LineString", json!(line), json!({"carrier": carrier}));
        for (stop, load) in with_loads(tour) {
            let Station { id, name, .. } = &instance.stations[stop.station as usize];
            let time = clock::spell(stop.time);
            let mut properties = json!({"carrier": carrier, "kind": kind(stop), "station_id": id, "time": time, "loaded": stop.loaded, "load": load});
            if loaded.is_priced {
                properties["name"] = json!(name);
                properties["clock"] = json!(loaded.clock(stop.time));
            }
            add("Point", json!(points[stop.station as usize]), properties);
        }
    }
    Some(json!({"type": "FeatureCollection", "features": features}))
}

/// If the result has one.
pub fn map_file(loaded: &Loaded) -> Option<&'static str> {
    map(loaded, &[]).map(|_| MAP)
}

pub fn write_tours(draft: &Draft, loaded: &Loaded, tours: &[Tour]) -> Result<(), Error> {
    rows(loaded, tours).write(draft)?;
    map(loaded, tours).map_or(Ok(()), |map| draft.write_json(MAP, &map))
}

/// The tours must have passed their check.
pub fn compare_tours(folder: &Path, loaded: &Loaded, tours: &[Tour]) -> Result<(), Error> {
    rows(loaded, tours).compare(folder)?;
    match map(loaded, tours) {
        Some(map) if read_json::<Value>(&folder.join(MAP))? != map => {
            Err(Error::in_file(folder.join(MAP).display(), format_args!("it does not show the tours of {TOURS}")))
        }
        _ => Ok(()),
    }
}

/// Reads each carrier's stops, and nothing that follows from them.
pub fn read_tours(folder: &Path, instance: &Instance) -> Result<Vec<Tour>, Error> {
    let mut table = rows::open(folder, TOURS)?;
    let mut carriers = Labels::default();
    let mut tours = Vec::new();
    let [carrier, kind, id, time, picked_up, dropped] =
        table.columns(["carrier", "kind", "station_id", "time", "picked_up", "dropped"])?;
    let ids = Labels::as_written(instance.stations[1..].iter().map(|station| &station.id));
    while table.next_row()? {
        let number = carriers.add(table.label(carrier)?);
        tours.resize(carriers.len(), Vec::new());
        let is_depot = table.bytes(kind) == b"depot";
        let station = if is_depot { DEPOT } else { 1 + ids.known(&table, id, "stations", "the instance")? as u32 };
        let loaded = table.whole(picked_up, MAX_VEHICLES)? as i64 - table.whole(dropped, MAX_VEHICLES)? as i64;
        tours[number].push(Stop { station, loaded, time: clock::read_result(&table, time)? });
    }
    Ok(tours)
}

/// `carrier,station_id` in order. The depot is added at both ends, unless it is there.
pub(super) fn read_routes(
    mut table: Table,
    instance: &Instance,
    absent: &Labels,
    file: &str,
) -> Result<Vec<Vec<u32>>, Error> {
    let [carrier, id] = table.columns(["carrier", "station_id"])?;
    let kind = table.optional_column("kind")?;
    let stations = &instance.stations;
    let mut carriers = Labels::default();
    let mut routes = Vec::new();
    let ids = Labels::from_iter(stations[1..].iter().map(|station| &station.id));
    let written = Labels::as_written(stations[1..].iter().map(|station| &station.id));
    while table.next_row()? {
        let number = carriers.add(table.label(carrier)?);
        let text = table.label(id)?;
        routes.resize(carriers.len(), vec![DEPOT]);
        let is_depot = kind.is_some_and(|kind| table.bytes(kind) == b"depot");
        if !is_depot && text != stations[0].id && absent.find(text.as_bytes()).is_some() {
            table.warn_of_row(format_args!("station {} is left out, so this stop is passed over", quoted(text)));
            continue;
        }
        routes[number].push(match ids.find(text.as_bytes()).or(written.find(text.as_bytes())) {
            _ if is_depot => DEPOT,
            Some(station) => 1 + station as u32,
            None if text == stations[0].id || text == defused(&stations[0].id) => DEPOT,
            None => 1 + ids.known(&table, id, "stations", file)? as u32,
        });
    }
    table.warn_if_cut_off();
    for route in &mut routes {
        route.push(DEPOT);
        route.dedup();
    }
    routes.retain(|route| route.len() > 1);
    Ok(routes)
}
