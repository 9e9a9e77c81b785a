//! A saved GBFS snapshot, versions 1 to 3: `station_information.json` and `station_status.json`.
//!
//! Version 1 has numbers where later ones have booleans, and in practice for ids too. Version 3 counts
//! vehicles where earlier ones count bikes.

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use umlauf_formats::{Error, Inputs, quoted};

use super::stations::Listing;
use crate::model::Station;

#[derive(Deserialize)]
struct Feed<T> {
    data: Data<T>,
}

#[derive(Deserialize)]
struct Data<T> {
    stations: Vec<T>,
}

#[derive(Deserialize)]
struct Information {
    station_id: Value,
    lat: f64,
    lon: f64,
    capacity: Option<u16>,
}

#[derive(Deserialize)]
struct Status {
    station_id: Value,
    num_vehicles_available: Option<u16>,
    num_bikes_available: Option<u16>,
    num_docks_available: Option<u16>,
    is_installed: Option<Value>,
}

/// Each with its id, which comes once.
fn stations<T: DeserializeOwned>(name: &str, id: fn(&T) -> &Value, inputs: &Inputs) -> Result<Vec<(String, T)>, Error> {
    let bytes = inputs.open(name)?.read_whole()?;
    let feed: Feed<T> =
        serde_json::from_slice(bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes)).map_err(|error| {
            let cause = error.to_string();
            Error::at_line(name, error.line() as u64, cause.rsplit_once(" at line").map_or(&*cause, |(cause, _)| cause))
        })?;
    let mut seen = FxHashSet::default();
    let named = |station: T| match id(&station) {
        Value::String(text) if !text.trim().is_empty() => Ok((text.trim().to_owned(), station)),
        Value::Number(number) => Ok((number.to_string(), station)),
        other => Err(Error::in_file(name, format_args!("{} is no station_id", quoted(other.to_string())))),
    };
    let once = |(id, station): (String, T)| match seen.insert(id.clone()) {
        true => Ok((id, station)),
        false => Err(Error::in_file(name, format_args!("station {} comes twice", quoted(&id)))),
    };
    feed.data.stations.into_iter().map(named).collect::<Result<Vec<_>, _>>()?.into_iter().map(once).collect()
}

/// Fills all stations to `fill`, or else alike, with the vehicles that there are.
fn set_surpluses(stations: &mut [Station], fill: Option<f64>) {
    let [vehicles, room] =
        stations.iter().fold([0, 0], |[vehicles, room], one| [vehicles + one.stock, room + one.capacity]);
    for station in stations.iter_mut() {
        let target = fill
            .map_or(station.capacity * vehicles / room.max(1), |fill| (fill * station.capacity as f64).round() as i64);
        station.surplus = station.stock - target;
    }
    let spare = if fill.is_some() { 0 } else { stations.iter().map(|station| station.surplus).sum::<i64>() };
    let mut by_claim: Vec<_> = stations.iter_mut().collect();
    by_claim.sort_by_key(|station| -(station.capacity * vehicles % room.max(1)));
    by_claim.into_iter().take(spare as usize).for_each(|station| station.surplus -= 1);
}

pub(super) fn read(information: &str, status: &str, fill: Option<f64>, inputs: &Inputs) -> Result<Listing, Error> {
    if let Some(fill) = fill.filter(|fill| !(0.0..=1.0).contains(fill)) {
        return Err(Error::in_file("--fill", format_args!("{fill} is not a share from 0 to 1")));
    }
    let mut states: FxHashMap<_, _> = stations(status, |one: &Status| &one.station_id, inputs)?.into_iter().collect();
    let mut listing = Listing { stations: Vec::new(), left_out: Vec::new() };
    let listed = stations(information, |one: &Information| &one.station_id, inputs)?;
    for (id, Information { lat, lon, capacity, .. }) in listed {
        let is_off = |flag: &Value| *flag == false || *flag == 0;
        let state = states.remove(&id).filter(|state| !state.is_installed.as_ref().is_some_and(is_off));
        let Some(state) = state.filter(|state| capacity.or(state.num_docks_available).is_some()) else {
            listing.left_out.push(id);
            continue;
        };
        let lacking = || Error::in_file(status, format_args!("station {} has no number of vehicles", quoted(&id)));
        let stock = i64::from(state.num_vehicles_available.or(state.num_bikes_available).ok_or_else(lacking)?);
        if lat.abs() > 90.0 || lon.abs() > 180.0 {
            let cause = format_args!("station {} is at {lat},{lon}, which is nowhere", quoted(&id));
            return Err(Error::in_file(information, cause));
        }
        let counted = stock + i64::from(state.num_docks_available.unwrap_or(0));
        let capacity = capacity.filter(|&docks| docks > 0).map_or(counted, i64::from).max(stock);
        listing.stations.push(Station { id, surplus: 0, stock, capacity, position: Some([lat, lon]) });
    }
    listing.left_out.extend(states.into_keys());
    listing.left_out.sort();
    if let Some(first) = listing.left_out.first().map(quoted) {
        let count = listing.left_out.len();
        let causes = "they are not installed, have no capacity, or are in only one of the two files";
        inputs.control.warn(format!("{status}: {count} stations are left out, such as {first}; {causes}"));
    }
    set_surpluses(&mut listing.stations, fill);
    Ok(listing)
}
