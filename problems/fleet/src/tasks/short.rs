//! What the tasks of a fleet that is too small need.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::model::Demand;

#[derive(Serialize, Deserialize)]
pub struct Short {
    pub demand: Arc<Demand>,
    /// Above twice any path's cost.
    pub trip_price: i64,
    /// See `is_far_short`.
    pub is_far: bool,
}

/// A search for such a `fleet` is quicker from no trips than from all.
pub fn is_far_short(fleet: i128, least: i128) -> bool {
    2 * fleet < least
}
