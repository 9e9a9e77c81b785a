//! An instance, and what its files say beside it.

use std::sync::Arc;

use umlauf_engine::Summary;
use umlauf_formats::{DAY, clock};

use crate::model::Instance;

pub struct Loaded {
    pub instance: Arc<Instance>,
    /// Each from the depot to the depot.
    pub routes: Option<Vec<Vec<u32>>>,
    pub(super) left_out: usize,
    /// The second of the day in which the tours begin.
    pub(super) start: i64,
    /// Whether a result has prices, and its stops names and clock times.
    pub is_priced: bool,
}

impl Loaded {
    /// What a clock shows so many `seconds` into the tours.
    pub fn clock(&self, seconds: i64) -> String {
        clock::spell((self.start + seconds) % DAY)
    }

    pub fn describe(&self, summary: Summary) -> Summary {
        summary.with("stations", self.instance.stations.len() - 1).with("stations_left_out", self.left_out)
    }
}
