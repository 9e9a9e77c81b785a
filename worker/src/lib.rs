//! Computes: turns one task into one result, on local threads or for a coordinator.

mod pull;
mod session;

pub use pull::{Refused, pull};
