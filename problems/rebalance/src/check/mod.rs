//! Checks the tours, and the bounds that prices prove.

mod bounds;
mod stations;
mod tours;

pub use bounds::Bounds;
pub use tours::{Checked, check, check_routes, departure};
