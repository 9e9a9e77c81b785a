//! Trucks that load, move empty or wait, period by period, while orders are still uncertain (Crama and
//! Pironet, "Vehicle allocation problem with uncertain transportation requests over a multi-period
//! rolling horizon").

mod deeds;
mod instance;
mod solution;

pub use deeds::{Deed, DeedKind, deeds};
pub use instance::{Action, Instance, Order, Plan, Scenario, Truck, UNREACHABLE};
pub use solution::{Comparison, Decision, Options, Player, Policy, Sampling, Trial};
