//! Electric car sharing: each customer gets one of several routes, and each car a duty of trips and
//! charging stops (Sperr's thesis on routing autonomous vehicles with multi-leg cover constraints).
//!
//! Times are seconds since the first midnight. Charge is a whole number too, so no sum is rounded.

mod instance;
mod part;
mod roads;
mod solution;

pub use instance::{Battery, Instance, Route, Run, Trip, Vehicle};
pub use part::{Car, Choice, Duty, Leg, Part, Plan};
pub use roads::{ANYWHERE, Link, Roads};
pub use solution::{Method, Options, Service, Solution};
