//! Trucks that load, move empty or wait, period by period, while orders are still uncertain (Crama and
//! Pironet, "Vehicle allocation problem with uncertain transportation requests over a multi-period
//! rolling horizon").

mod activities;
mod instance;
mod solution;

pub use activities::{Activity, ActivityKind, activities};
pub use instance::{Action, Instance, Order, Plan, Scenario, Truck, UNREACHABLE};
pub use solution::{Comparison, Decision, Dispatcher, Options, Policy, Sampling, Trial};
