//! Given fleets that need prices of their own: for a trip that is not served, or for a vehicle in a horizon that repeats.

mod arcs;
mod boxes;
mod cells;
mod cyclic;
mod mixture;
mod open;
mod samples;

pub use cyclic::Cycle;
pub use open::most_served;
