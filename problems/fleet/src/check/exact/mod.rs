//! Checks a solution for trips at their own times.

mod bounds;
mod plan;

pub(super) use bounds::{fleet_bound, priced_bound};
pub(super) use plan::follow_plan;
