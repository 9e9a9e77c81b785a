//! The files of `fleet`.

mod array;
mod balances;
mod demand;
mod generate;
mod network;
mod pairs;
mod result;

use serde::{Deserialize, Serialize};
use umlauf_model::fleet::Instance;

pub use generate::{City, generate};
pub use result::{read_result, write_result};

use crate::{Error, Inputs};

/// The input files by name, and what it takes to read them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Files {
    pub demand: Vec<String>,
    pub travel_times: String,
    pub distances: Option<String>,
    pub profile: Option<String>,
    pub interval_seconds: f64,
}

pub fn read_instance(files: &Files, inputs: &Inputs) -> Result<Instance, Error> {
    if files.interval_seconds <= 0.0 {
        return Err(Error::in_file("--interval", "an interval must be longer than zero"));
    } else if files.demand.is_empty() {
        return Err(Error::in_file("--demand", "at least one file is needed"));
    }
    let zones = network::read(files, inputs)?;
    let (intervals, balances, trips) = demand::read(files, &zones, inputs)?.finish();
    let network::Zones { labels, network, cost_places, .. } = zones;
    Ok(Instance { labels: labels.names, network: network.into(), cost_places, intervals, balances, trips })
}
