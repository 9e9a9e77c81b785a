//! The stations, the carriers and their costs.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use umlauf_engine::{CostUnit, Drives};

use super::goal::Goal;

/// The depot is the first place. It has no surplus, even where it lies at a station that has one.
pub const DEPOT: u32 = 0;

pub const MAX_STATIONS: usize = 3000;
pub const MAX_VEHICLES: usize = 100_000;

/// Finding ways through other stations takes the cube of this many steps. With more places, every drive is needed.
pub const MAX_INCOMPLETE: usize = 400;

#[derive(Clone, Serialize, Deserialize)]
pub struct Instance {
    pub stations: Vec<Station>,
    /// By place.
    pub goals: Vec<Goal>,
    /// That of their priorities.
    pub unmet_unit: CostUnit,
    /// Whether stations may have ranges, and may end outside them.
    pub is_flexible: bool,
    /// The most that there are.
    pub carriers: Option<u32>,
    pub drives: Arc<Drives>,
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
    /// If nothing is done.
    pub fn all_unmet(&self) -> i64 {
        self.goals.iter().map(|goal| goal.unmet(0)).sum()
    }

    pub fn most_tours(&self) -> usize {
        self.carriers.map_or(usize::MAX, |own| own as usize)
    }

    /// The fewest and the most carriers of plans that leave at most so much `unmet`. No limit is `u32::MAX`.
    pub fn carrier_range(&self, unmet: i64) -> [u32; 2] {
        [(self.all_unmet() > unmet).into(), self.carriers.unwrap_or(u32::MAX)]
    }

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
    /// Otherwise it is the least that will do.
    pub is_capacity_known: bool,
    /// Latitude and longitude.
    pub position: Option<[f64; 2]>,
}
