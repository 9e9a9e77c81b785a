//! What the user asked for: the problem, its input files by name, and its options.
//!
//! Clients send this to a coordinator as JSON, and result folders keep it for `verify`. A field that
//! is added later needs a default.

use serde::{Deserialize, Serialize};

use crate::{blocks, carshare, dispatch, fleet, rebalance};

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
    Carshare {
        inputs: carshare::Files,
        #[serde(default)]
        options: umlauf_model::carshare::Options,
    },
    Dispatch {
        inputs: dispatch::Files,
        #[serde(default)]
        options: umlauf_model::dispatch::Options,
    },
    Rebalance {
        inputs: rebalance::Files,
        #[serde(default)]
        options: umlauf_model::rebalance::Options,
    },
}

impl Request {
    pub fn problem(&self) -> &'static str {
        match self {
            Self::Fleet { .. } => "fleet",
            Self::Blocks { .. } => "blocks",
            Self::Carshare { .. } => "carshare",
            Self::Dispatch { .. } => "dispatch",
            Self::Rebalance { .. } => "rebalance",
        }
    }

    /// The name of every input file, with anything that follows it, such as `#MATRIX`.
    pub fn files_mut(&mut self) -> Vec<&mut String> {
        match self {
            Self::Fleet { inputs, .. } => {
                let others = [&mut inputs.travel_times, &mut inputs.distances, &mut inputs.profile, &mut inputs.zones];
                inputs.demand.iter_mut().chain(others.into_iter().flatten()).collect()
            }
            Self::Blocks { inputs, .. } => {
                let others = [&mut inputs.depots, &mut inputs.depot_groups, &mut inputs.deadheads, &mut inputs.start];
                [&mut inputs.timetable].into_iter().chain(others.into_iter().flatten()).collect()
            }
            Self::Dispatch { inputs, .. } => vec![&mut inputs.orders, &mut inputs.trucks, &mut inputs.distances],
            Self::Rebalance { inputs, .. } => {
                let others = [&mut inputs.status, &mut inputs.travel, &mut inputs.routes];
                [&mut inputs.stations].into_iter().chain(others.into_iter().flatten()).collect()
            }
            Self::Carshare { inputs, .. } => {
                let others = [&mut inputs.routes, &mut inputs.locations, &mut inputs.travel];
                let needed = [&mut inputs.trips, &mut inputs.vehicles, &mut inputs.chargers];
                needed.into_iter().chain(others.into_iter().flatten()).collect()
            }
        }
    }
}
