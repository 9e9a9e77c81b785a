//! Flows between places over time.
//!
//! A node is a place in one period. Flow may wait at a place for free, or move to another place in
//! the number of periods, and at the cost, that two matrices give. It may enter at any place before
//! the first period and leaves after the last. The places² × periods arcs are never stored.

mod cheapest;
mod fewest;
mod links;
mod network;
mod pricing;

pub use cheapest::{Effort, cheapest};
pub use fewest::fewest;
pub use network::{Flow, MAX_PERIODS, Moves, NO_MOVE, Shipment, Supplies};
