//! A saved GBFS snapshot, versions 1 to 3: `station_information.json` and `station_status.json`.

mod json;
mod site;
mod targets;

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;
use umlauf_formats::{Condition, Error, Inputs, Selection, quoted, some_of};

use super::stations::Listing;
use crate::model::Station;
use json::{Entries, Fault};
use site::{CAPACITIES, FREE_DOCKS, STOCKS, Site, Snapshot};

const VEHICLE_TYPE: &str = "vehicle_type_id";

/// So many reasons for leaving stations out get a warning each.
const MAX_WARNINGS: usize = 12;

/// Whether `conditions` keep the station that has these entries.
fn is_wanted<'a>(conditions: &[&Condition], entries: impl Iterator<Item = &'a Value> + Clone) -> bool {
    let fails = |condition: &&&Condition| {
        let values = entries.clone().filter_map(|entry| entry.get(&condition.column)).inspect(|_| condition.note_use());
        let mut texts = Vec::from_iter(values.flat_map(json::texts));
        // Feeds leave out a flag that is false.
        texts.extend((texts.is_empty() && condition.column.starts_with("is_")).then(|| "false".into()));
        !texts.iter().any(|text| condition.accepts(text.as_bytes()))
    };
    // Every condition sees the station, so that each knows which of its values occur.
    conditions.iter().filter(fails).count() == 0
}

/// Of several states the latest counts. Entries that remain must say the same.
fn read_site(entries: [&[Value]; 2], snapshot: &Snapshot) -> Result<Site, Fault> {
    let [informations, states] = entries;
    let reported = |state: &Value| json::label(&state["last_reported"]).map(|time| (time.len(), time));
    let latest = states.iter().map(reported).max();
    let states = Vec::from_iter(states.iter().filter(|state| Some(reported(state)) == latest));
    let (information, state) = informations.first().zip(states.first()).ok_or("it is in only one of the two files")?;
    let read = |information, state| snapshot.site(information, state);
    let site = read(information, state);
    let mut others = informations[1..]
        .iter()
        .map(|other| read(other, state))
        .chain(states[1..].iter().map(|other| read(information, other)));
    if others.any(|other| other != site) { Err("it comes twice, with other figures".into()) } else { site }
}

fn vehicle_types<'a>(entries: impl Iterator<Item = &'a Value>) -> BTreeSet<String> {
    let keys = [&STOCKS[..], &FREE_DOCKS, &CAPACITIES].concat();
    entries.flat_map(|entry| keys.iter().flat_map(|key| json::by_type(&entry[key]))).flat_map(|(ids, _)| ids).collect()
}

fn warn_of_left_out(faults: &BTreeMap<Fault, Vec<&String>>, file: &str, inputs: &Inputs) {
    for (fault, ids) in faults.iter().take(MAX_WARNINGS) {
        let (count, more) =
            (ids.len(), if ids.len() > 1 { format!(", and so are {}", some_of(&ids[1..])) } else { String::new() });
        inputs
            .control
            .warn(format!("{file}: station {} is left out, as {fault}{more} ({count} in all)", quoted(ids[0])));
    }
    let others: usize = faults.values().skip(MAX_WARNINGS).map(Vec::len).sum();
    if others > 0 {
        inputs.control.warn(format!("{file}: {others} more stations are left out for other reasons"));
    }
}

pub(super) fn read(information: &str, status: &str, fill: Option<f64>, inputs: &Inputs) -> Result<Listing, Error> {
    if let Some(fill) = fill.filter(|fill| !(0.0..=1.0).contains(fill)) {
        return Err(Error::in_file("--fill", format_args!("{fill} is not a share from 0 to 1")));
    }
    let files = [Entries::read(information, inputs)?, Entries::read(status, inputs)?];
    let (types, conditions): (Vec<_>, Vec<_>) =
        inputs.conditions().partition(|condition| condition.column == VEHICLE_TYPE);
    let known_types = vehicle_types(files.iter().flat_map(|file| file.by_id.values().flatten()));
    if types.is_empty() && known_types.len() > 1 {
        let (count, names) = (known_types.len(), some_of(&known_types));
        inputs.control.warn(format!(
            "{status}: {count} vehicle types are pooled: {names}; choose with --where {VEHICLE_TYPE}=ID"
        ));
    } else if !types.is_empty()
        && !known_types.iter().any(|id| types.iter().all(|condition| condition.accepts(id.as_bytes())))
    {
        let hint = if known_types.is_empty() {
            "the snapshot has none".into()
        } else {
            format!("there are {}", some_of(&known_types))
        };
        return Err(Selection::none_kept("vehicle type").hint(hint));
    }
    types.iter().for_each(|condition| condition.note_use());

    let has_any =
        |file: &Entries, key| file.by_id.values().flatten().any(|entry| json::number(&entry[key]) > Some(0.0));
    let snapshot = Snapshot {
        types: &types,
        rules: inputs.rules(),
        has_free_docks: has_any(&files[1], "num_docks_available"),
        has_capacities: has_any(&files[0], "capacity"),
    };
    let mut listing = Listing::default();
    let (mut ids, mut sites) = (Vec::new(), Vec::new());
    let mut faults = BTreeMap::<Fault, Vec<_>>::new();
    for id in files[0].ids.iter().chain(files[1].ids.iter().filter(|&id| !files[0].by_id.contains_key(id))) {
        let entries = files.each_ref().map(|file| file.by_id.get(id).map_or(&[][..], Vec::as_slice));
        listing.positions.extend(entries[0].first().and_then(site::position).map(|position| (id.clone(), position)));
        match is_wanted(&conditions, entries.into_iter().flatten()).then(|| read_site(entries, &snapshot)) {
            None => listing.unwanted.push(id.clone()),
            Some(Err(fault)) => faults.entry(fault).or_default().push(id),
            Some(Ok(site)) => {
                ids.push(id.clone());
                sites.push(site);
            }
        }
    }
    if sites.is_empty() && faults.is_empty() && !listing.unwanted.is_empty() {
        return Err(Selection::none_kept("station"));
    }
    warn_of_left_out(&faults, status.rsplit_once('/').map_or(status, |(folder, _)| folder), inputs);
    listing.left_out = faults.into_values().flatten().cloned().collect();
    let targets = targets::of(&sites, fill, information, inputs)?;
    let vehicles: i64 = sites.iter().map(|site| site.stock).sum();
    let station = |((id, Site { position, stock, docks }), target): ((String, Site), i64)| {
        let capacity = docks.unwrap_or(vehicles).max(stock).max(target);
        let name = files[0].by_id[&id].iter().flat_map(|entry| json::texts(&entry["name"])).next().unwrap_or_default();
        Station {
            id,
            name,
            surplus: stock - target,
            stock,
            capacity,
            is_capacity_known: docks.is_some(),
            position: Some(position),
        }
    };
    listing.stations = ids.into_iter().zip(sites).zip(targets).map(station).collect();
    Ok(listing)
}
