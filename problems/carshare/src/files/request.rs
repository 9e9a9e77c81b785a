//! The `inputs` of a request: the files, and how to read them.

use serde::{Deserialize, Serialize};
use umlauf_formats::{Dialect, FileName, input_files};

input_files! {
    /// The input files by name, and the figures that make an instance of them.
    #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
    #[serde(deny_unknown_fields)]
    pub struct Files {
        pub trips: FileName,
        pub vehicles: FileName,
        pub chargers: FileName,
        pub routes: Option<FileName>,
        pub locations: Option<FileName>,
        pub travel: Option<FileName>,
        pub range_km: Option<f64>,
        pub charge_seconds: Option<u32>,
        pub vehicle_cost: Option<f64>,
        pub km_cost: Option<f64>,
        pub detour: Option<f64>,
        pub speed_kmh: Option<f64>,
        #[serde(default, skip_serializing_if = "Dialect::is_plain")]
        pub tables: Dialect,
    }
}
