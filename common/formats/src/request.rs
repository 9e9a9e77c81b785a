//! What the user asked for: the problem, its input files by name, and its options.
//!
//! Clients send this to a coordinator as JSON, and result folders keep it for `verify`. A field that
//! is added later needs a default.

use serde::{Deserialize, Serialize};

use crate::{blocks, fleet};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "problem", rename_all = "lowercase", deny_unknown_fields)]
pub enum Request {
    Fleet {
        inputs: fleet::Files,
        #[serde(default)]
        options: umlauf_model::fleet::Options,
    },
    Blocks {
        inputs: blocks::Files,
        #[serde(default)]
        options: umlauf_model::blocks::Options,
    },
}

impl Request {
    pub fn problem(&self) -> &'static str {
        match self {
            Self::Fleet { .. } => "fleet",
            Self::Blocks { .. } => "blocks",
        }
    }

    /// The name of every input file, with anything that follows it, such as `#MATRIX`.
    pub fn files_mut(&mut self) -> Vec<&mut String> {
        match self {
            Self::Fleet { inputs, .. } => {
                let others = [inputs.travel_times.as_mut(), inputs.distances.as_mut(), inputs.profile.as_mut()];
                inputs.demand.iter_mut().chain(others.into_iter().flatten()).collect()
            }
            Self::Blocks { inputs, .. } => {
                let others = [&mut inputs.depots, &mut inputs.depot_groups, &mut inputs.deadheads, &mut inputs.start];
                [&mut inputs.timetable].into_iter().chain(others.into_iter().flatten()).collect()
            }
        }
    }
}
