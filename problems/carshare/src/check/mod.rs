//! Checks the duties, and the bound that prices prove.

mod bound;
mod duties;
mod ways;

pub use bound::priced_bound;
pub use duties::{Checked, Step, StepKind, check};
