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
mod result;
mod skims;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};
use umlauf_engine::Positions;
use umlauf_formats::{Dialect, Error, FileName, Inputs, input_files};

use crate::model::Instance;
pub use export::{Export, compare_exports, write_exports};
pub use generate::{City, generate};
pub use options::{Arguments, Size};
use records::Records;
pub use result::{read_result, write_result};
pub use skims::{DistanceUnit, TimeUnit};

input_files! {
    /// The input files by name, what it takes to read them, and the other forms to write the result in.
    #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
    #[serde(deny_unknown_fields)]
    pub struct Files {
        pub demand: Vec<FileName>,
        /// Derived from the demand's trip records if absent.
        pub travel_times: Option<FileName>,
        pub distances: Option<FileName>,
        pub profile: Option<FileName>,
        /// Their positions.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub zones: Option<FileName>,
        pub interval_seconds: f64,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub scale: Option<f64>,
        /// The day of the trip records.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub date: Option<Date>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub time_unit: Option<TimeUnit>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub distance_unit: Option<DistanceUnit>,
        /// Travel times of this much or more, in the file's unit, mean no connection.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub no_connection: Option<f64>,
        /// The lookup that has an OMX file's zones.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub lookup: Option<String>,
        #[serde(default, skip_serializing_if = "Dialect::is_plain")]
        pub tables: Dialect,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub export: Vec<Export>,
    }
}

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
        return Err(Error::in_file(
            if is_bad(files.scale) { "--scale" } else { "--no-connection" },
            "it must be a number above zero",
        ));
    }
    let inputs = &inputs.in_dialect(&files.tables)?;
    let records = if files.travel_times.is_none() { Records::read_all(files, inputs)? } else { Records::default() };
    let zones = network::read(files, &records, inputs)?;
    export::check_possible(files, &zones.labels.names)?;
    let positions = files.zones.as_ref().map(|name| positions::read(name, &zones, inputs)).transpose()?;
    let (intervals, balances, trips) = demand::read(files, &zones, records, inputs)?.finish();
    inputs.dialect.check_all_used()?;
    let network::Zones { labels, network, cost_places, .. } = zones;
    let instance = Instance { labels: labels.names, network: network.into(), cost_places, intervals, balances, trips };
    Ok(Loaded { instance, positions })
}
