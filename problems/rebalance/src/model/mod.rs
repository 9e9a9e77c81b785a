//! Carriers that move shared vehicles from stations with too many to stations with too few (Quilliot,
//! Deleplanque, Sarbinowski and Wagler's static relocation problem).

use serde::{Deserialize, Serialize};
use umlauf_engine::{CostUnit, Drives};

/// The depot is the first place. It has no surplus, even where it lies at a station that has one.
pub const DEPOT: u32 = 0;

pub const MAX_STATIONS: usize = 3000;
pub const MAX_VEHICLES: usize = 100_000;

/// Finding ways through other stations takes the cube of this many steps. With more places, every drive is needed.
pub const MAX_INCOMPLETE: usize = 400;

#[derive(Serialize, Deserialize)]
pub struct Instance {
    pub stations: Vec<Station>,
    pub drives: Drives,
    /// Of a carrier.
    pub capacity: i64,
    /// The seconds by which all carriers are back, those that a vehicle takes at a station, and those of each stop that
    /// changes its stock.
    pub shift: Option<i64>,
    pub handling: i64,
    pub stop_time: i64,
    /// For a carrier, for a metre, and for a second that a vehicle is driven.
    pub carrier_cost: i64,
    pub metre_cost: i64,
    pub riding_cost: i64,
    pub unit: CostUnit,
    pub is_depot_open: bool,
    pub is_preemptive: bool,
}

impl Instance {
    /// The station at an open depot. A carrier that stops there is at both.
    pub fn open_twin(&self) -> Option<u32> {
        let twin = (1..).zip(&self.stations[1..]).find(|(_, station)| station.id == self.stations[0].id);
        twin.map(|(place, _)| place).filter(|_| self.is_depot_open)
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Station {
    pub id: String,
    /// It may be empty.
    pub name: String,
    pub surplus: i64,
    /// At the start.
    pub stock: i64,
    pub capacity: i64,
    /// Latitude and longitude.
    pub position: Option<[f64; 2]>,
}

/// The station's stock changes at `time`. The handling follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stop {
    pub station: u32,
    /// Negative for vehicles that are dropped.
    pub loaded: i64,
    pub time: i64,
}

/// From the depot to the depot.
pub type Tour = Vec<Stop>;

/// Stations count in the order of their file.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Solution {
    pub tours: Vec<Tour>,
    pub bound: i64,
}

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
