//! What the report shows.

use std::ops::Range;

use umlauf_engine::Positions;

use crate::check::{Point, Usage};
use crate::model::{Model, ONE_VEHICLE, Solution};

pub struct Fleet<'a> {
    pub model: &'a Model,
    pub solution: &'a Solution,
    pub usage: &'a [Usage],
    pub windows: &'a [Range<usize>],
    pub positions: Option<&'a Positions>,
    pub interval_seconds: f64,
    /// Otherwise an empty trip costs its minutes.
    pub has_distances: bool,
    /// The same km or minutes of the loaded trips.
    pub loaded_cost: f64,
    pub curve: Option<&'a [Point]>,
}

pub(super) fn vehicles(amount: impl Into<i128>) -> f64 {
    amount.into() as f64 / ONE_VEHICLE as f64
}

impl Fleet<'_> {
    pub(super) fn cost_name(&self) -> &'static str {
        if self.has_distances { "Empty km" } else { "Empty minutes" }
    }
}
