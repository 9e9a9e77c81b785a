//! Checks a fleet solution and works out what it proves. It shares no logic with the solver.

mod curve;
mod cut;
mod exact;
mod figures;
mod itineraries;
mod plan;
mod potentials;
mod prices;
mod shortfall;

pub use curve::{Point, check_curve};
pub use figures::{Figures, check};
pub use itineraries::check_itineraries;
pub use plan::Usage;
