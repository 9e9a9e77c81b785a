//! The files of `fleet`.

mod balances;
mod demand;
mod export;
mod generate;
mod matrix;
mod network;
mod observed;
mod options;
mod part;
mod positions;
mod records;
mod request;
mod result;
mod skims;
mod zones;

use umlauf_engine::Positions;
use umlauf_formats::{Error, Inputs};

use crate::model::Instance;
pub use export::{compare_exports, write_exports};
pub use generate::Size;
pub use options::Command;
use records::Records;
pub use request::{DistanceUnit, Export, Files, TimeUnit};
pub use result::{read_result, write_result};
use zones::Zones;

pub struct Loaded {
    pub instance: Instance,
    pub positions: Option<Positions>,
}

pub fn read_instance(files: &Files, inputs: &Inputs) -> Result<Loaded, Error> {
    let is_bad = |number: Option<f64>| number.is_some_and(|number| !(number > 0.0 && number.is_finite()));
    if files.interval_seconds <= 0.0 {
        return Err(Error::in_file("--interval", "an interval must be longer than zero"));
    } else if files.demand.is_empty() {
        return Err(Error::in_file("--demand", "at least one file is needed"));
    } else if is_bad(files.scale) || is_bad(files.no_connection) {
        let option = if is_bad(files.scale) { "--scale" } else { "--no-connection" };
        return Err(Error::in_file(option, "it must be a number above zero"));
    }
    let inputs = &inputs.in_dialect(&files.tables)?;
    let records = if files.travel_times.is_none() { Records::read_all(files, inputs)? } else { Records::default() };
    let zones = network::read(files, &records, inputs)?;
    export::check_possible(files, &zones.labels.names)?;
    let positions = files.zones.as_ref().map(|name| positions::read(name, &zones, inputs)).transpose()?;
    let (intervals, balances, trips) = demand::read(files, &zones, records, inputs)?.finish();
    inputs.dialect.check_all_used()?;
    let Zones { labels, network, cost_places, .. } = zones;
    let instance = Instance { labels: labels.names, network: network.into(), cost_places, intervals, balances, trips };
    Ok(Loaded { instance, positions })
}
