//! The stations in a GBFS file, each as loosely as feeds spell it.
//!
//! Version 1 has numbers where later ones have booleans, and in practice for ids too. Some feeds put numbers in strings.

use rustc_hash::FxHashMap;
use serde::Deserialize;
use serde_json::Value;
use umlauf_formats::{Error, Inputs, Text, quoted};

#[derive(Deserialize)]
struct Feed {
    data: Data,
}

#[derive(Deserialize)]
struct Data {
    stations: Vec<Value>,
}

/// Why a station cannot be used.
pub(super) type Fault = String;

/// The entries of one file, by station.
pub(super) struct Entries {
    pub ids: Vec<String>,
    pub by_id: FxHashMap<String, Vec<Value>>,
}

impl Entries {
    pub fn read(name: &str, inputs: &Inputs) -> Result<Self, Error> {
        let text = Text::of_any_encoding(inputs.open(name)?)?.read_whole()?;
        let feed: Feed = serde_json::from_str(&text).map_err(|error| {
            let cause = error.to_string();
            Error::at_line(name, error.line() as u64, cause.rsplit_once(" at line").map_or(&*cause, |(cause, _)| cause))
        })?;
        let mut all = Self { ids: Vec::new(), by_id: FxHashMap::default() };
        let mut nameless = 0;
        for entry in feed.data.stations {
            let Some(id) = label(&entry["station_id"]) else {
                nameless += 1;
                continue;
            };
            all.ids.extend((!all.by_id.contains_key(&id)).then(|| id.clone()));
            all.by_id.entry(id).or_default().push(entry);
        }
        if nameless > 0 {
            inputs.control.warn(format!("{name}: {nameless} entries have no station_id, and are left out"));
        }
        Ok(all)
    }
}

pub(super) fn label(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.trim().to_owned()).filter(|text| !text.is_empty()),
        Value::Number(_) | Value::Bool(_) => Some(value.to_string()),
        _ => None,
    }
}

/// Version 3 has a name for each language.
pub(super) fn texts(value: &Value) -> impl Iterator<Item = String> {
    let all = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
    all.iter().filter_map(|one| label(one.get("text").unwrap_or(one)))
}

pub(super) fn number(value: &Value) -> Option<f64> {
    value.as_f64().or_else(|| value.as_str()?.trim().parse().ok())
}

pub(super) fn flag(value: &Value) -> Option<bool> {
    value.as_bool().or_else(|| value.as_str()?.to_lowercase().parse().ok()).or_else(|| Some(number(value)? != 0.0))
}

/// `name` says what it counts.
pub(super) fn count(value: &Value, name: &str) -> Result<Option<i64>, Fault> {
    match number(value) {
        Some(number) if number == f64::from(number as u16) => Ok(Some(number as i64)),
        _ if value.is_null() || value == "" => Ok(None),
        _ => Err(format!("its {name} is {}", quoted(value.to_string()))),
    }
}

/// Under the first of `keys` that the entry has.
pub(super) fn count_under(entry: &Value, keys: &[&str]) -> Result<Option<i64>, Fault> {
    keys.iter().find_map(|key| count(&entry[key], key).transpose()).transpose()
}

/// Counts, each with the vehicle types that share it. They come as `{"vehicle_type_id": …, "count": …}`, the same with
/// several ids, or as maps from a type to its count.
pub(super) fn by_type(value: &Value) -> Vec<(Vec<String>, &Value)> {
    match value {
        Value::Array(all) => all.iter().flat_map(by_type).collect(),
        Value::Object(one) if one.contains_key("count") => {
            let several = value["vehicle_type_ids"].as_array().into_iter().flatten();
            vec![(several.chain([&value["vehicle_type_id"]]).filter_map(label).collect(), &value["count"])]
        }
        Value::Object(all) => all.iter().map(|(id, count)| (vec![id.clone()], count)).collect(),
        _ => Vec::new(),
    }
}
