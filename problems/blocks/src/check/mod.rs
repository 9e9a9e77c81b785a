//! Checks a schedule trip by trip, and works out the bounds that its prices prove.
//!
//! It reads the plain data of the instance and the solution. Links, parts, longest paths and bounds are
//! worked out here in ways of its own, so that a fault in the solver's cannot hide itself.

mod battery_gains;
mod battery_use;
mod boards;
mod bounds;
mod charges;
mod energy;
mod figures;
mod gains;
mod legs;
mod links;
mod night;
mod offers;
mod schedule;
mod tariff;
#[cfg(test)]
mod tests;
mod usage;
mod violations;
mod visits;
mod ways;

pub use battery_use::BatteryUse;
pub use charges::{Session, total_power};
pub use energy::{Levels, kwh};
pub use figures::{Figures, check};
pub use legs::{Leg, LegKind, fixed_cost};
pub use night::Night;
pub use schedule::{check_schedule, legs};
pub use usage::{Usage, blocks, number};
pub use violations::{Violation, beyond_range, broken_limits, can_link, violations};
