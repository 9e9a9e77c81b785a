//! The `options` of a request.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Options {
    pub method: Method,
    /// For the assignment heuristic alone: its random starts, and the passes of each.
    pub restarts: Option<u32>,
    pub passes: Option<u32>,
    pub gap: f64,
    pub seed: u64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    #[default]
    Auto,
    Assignment,
    ProjectedFlow,
    FlowReconstruction,
}
