//! The `inputs` of a request: the files, and how to read them.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};
use umlauf_formats::{Dialect, FileName, input_files};

input_files! {
    /// The input files by name, and the rules that make an instance of them.
    #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
    #[serde(deny_unknown_fields)]
    pub struct Files {
        /// A GTFS feed, a trips table or an `.inp` file.
        pub timetable: FileName,
        pub date: Option<Date>,
        pub depots: Option<FileName>,
        pub depot_groups: Option<FileName>,
        pub deadheads: Option<FileName>,
        pub layover_seconds: Option<u32>,
        pub max_wait_seconds: Option<u32>,
        #[serde(default)]
        pub no_interlining: bool,
        /// How much longer than the great circle a dead-head is, unless it is listed.
        pub detour: Option<f64>,
        pub speed_kmh: Option<f64>,
        /// The `schedule.csv` of an earlier result.
        pub start: Option<FileName>,
        #[serde(default, skip_serializing_if = "Dialect::is_plain")]
        pub tables: Dialect,
    }
}
