//! The `inputs` of a request: the files, and how to read them.

use serde::{Deserialize, Serialize};
use umlauf_formats::{Dialect, FileName, input_files};

pub(super) const MAX_PERIOD: u32 = 100_000;

input_files! {
    /// The input files by name, and the figures that make an instance of them.
    #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
    #[serde(deny_unknown_fields)]
    pub struct Files {
        pub orders: FileName,
        pub trucks: FileName,
        pub distances: FileName,
        pub period: Option<u32>,
        pub horizon: Option<u32>,
        pub revealed: Option<u32>,
        pub longest_move: Option<u32>,
        pub move_cost: Option<f64>,
        pub wait_cost: Option<f64>,
        /// What the policies take every order's probability to be.
        pub assume_probability: Option<f64>,
        #[serde(default, skip_serializing_if = "Dialect::is_plain")]
        pub tables: Dialect,
    }
}
