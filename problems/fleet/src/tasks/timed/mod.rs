//! Flows between zones over time.
//!
//! A node is a zone in one interval. Flow may wait at a zone for free, or move to another zone in the number of
//! intervals, and at the cost, that the skim of its departure gives. It may enter at any zone before the first interval
//! and leaves after the last. The zones² × intervals arcs are never stored.
//!
//! The `balances` are what each node supplies (positive) or demands (negative). They and all other *tables* are laid
//! out by zone and then interval.

mod boxstep;
mod cheapest;
mod closure;
mod coarse;
mod dinic;
mod districts;
mod fewest;
mod greedy;
mod improve;
mod links;
mod network;
mod nodes;
mod preflow;
mod priced;
mod pricing;
mod reach;
mod search;
mod segments;
mod shortlist;
mod side;
mod timing;
mod ways;

pub use cheapest::{cheapest_on_side, cheapest_with, guess};
pub use coarse::FEWEST_MERGED_ZONES;
pub use fewest::{MaximumFlow, fewest, fewest_for_nothing};
pub use improve::{Effort, improve};
pub use network::{Horizon, Moves};
pub use priced::{Cycle, most_served};
pub use side::Side;
