//! The user's choices for a fleet solve.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Objective {
    /// The fewest vehicles.
    Vehicles,
    /// The fewest vehicles, then the least empty travel.
    #[default]
    Empty,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    /// Overlapping windows in parallel, then their seams in parallel.
    #[default]
    Windows,
    /// Overlapping windows, one after another.
    Rolling,
    /// One solve of the whole horizon.
    Whole,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Options {
    pub objective: Objective,
    pub method: Method,
    /// Intervals in a window; chosen from the travel times if absent.
    pub window: Option<u32>,
    /// Intervals that two neighbouring windows share; 2·max δ − 1 if absent.
    pub overlap: Option<u32>,
    pub allow_short_overlap: bool,
}
