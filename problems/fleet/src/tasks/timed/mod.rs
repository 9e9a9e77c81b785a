//! Flows between zones over time.
//!
//! A node is a zone in one interval. Flow may wait at a zone for free, or move to another zone in
//! the number of intervals, and at the cost, that two matrices give. It may enter at any zone before
//! the first interval and leaves after the last. The zones² × intervals arcs are never stored.
//!
//! The `balances` are what each node supplies (positive) or demands (negative), by zone and then interval.

mod cheapest;
mod fewest;
mod links;
mod network;
mod pricing;

pub use cheapest::{Effort, cheapest};
pub use fewest::fewest;
pub use network::Moves;
