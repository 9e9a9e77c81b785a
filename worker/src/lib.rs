//! The loop that pulls tasks from a coordinator, and runs them on rayon's threads.

mod pull;
mod session;
#[cfg(test)]
mod tests;

pub use pull::{Refused, pull};
