//! The `inputs` of a request: the files, and how to read them.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};
use umlauf_formats::{Dialect, FileName, input_files};
pub use umlauf_formats::{DistanceUnit, TimeUnit};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Export {
    Omx,
    Visum,
}

input_files! {
    /// The input files by name, what it takes to read them, and the other forms to write the result in.
    #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
    #[serde(deny_unknown_fields)]
    pub struct Files {
        pub demand: Vec<FileName>,
        /// Derived from the demand's trip records if absent.
        pub travel_times: Option<FileName>,
        /// Those of further periods.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub more_travel_times: Vec<FileName>,
        pub distances: Option<FileName>,
        pub profile: Option<FileName>,
        /// Their positions.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub zones: Option<FileName>,
        pub interval_seconds: f64,
        /// The length of the demand's own intervals, if that is another.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub demand_interval_seconds: Option<f64>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub scale: Option<f64>,
        /// The travellers in a vehicle.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub occupancy: Option<f64>,
        /// Added to each loaded trip.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub dwell_seconds: Option<f64>,
        /// Whether the horizon repeats.
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        pub cyclic: bool,
        /// The most that there are.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub vehicles: Option<f64>,
        /// Whether larger fleets are solved too.
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        pub curve: bool,
        /// Whether the demand is rounded to whole trips.
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        pub whole: bool,
        /// Whether trip records keep their own times. An interval must then be a second.
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        pub exact: bool,
        /// The side of the squares that are the zones of records with coordinates.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub grid_metres: Option<f64>,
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
