//! The `inputs` of a request: the files, and how to read them.

use serde::{Deserialize, Serialize};
use umlauf_formats::{Dialect, FileName, input_files};

pub(super) const MAX_STATIONS: usize = 3000;
pub(super) const MAX_VEHICLES: usize = 100_000;

input_files! {
    /// The input files by name, and the figures that make an instance of them.
    #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
    #[serde(deny_unknown_fields)]
    pub struct Files {
        /// A table of stations, a benchmark file, or with `status` a snapshot's `station_information.json`.
        pub stations: FileName,
        pub status: Option<FileName>,
        pub travel: Option<FileName>,
        /// Given routes, which only need loading.
        pub routes: Option<FileName>,
        /// A station's id, or a latitude and a longitude.
        pub depot: Option<String>,
        pub fill: Option<f64>,
        pub capacity: Option<u32>,
        pub shift_seconds: Option<u32>,
        pub handling_seconds: Option<u32>,
        pub carrier_cost: Option<f64>,
        pub travel_cost: Option<f64>,
        pub riding_cost: Option<f64>,
        #[serde(default)]
        pub open_depot: bool,
        #[serde(default)]
        pub preemptive: bool,
        pub detour: Option<f64>,
        pub speed_kmh: Option<f64>,
        #[serde(default, skip_serializing_if = "Dialect::is_plain")]
        pub tables: Dialect,
    }
}
