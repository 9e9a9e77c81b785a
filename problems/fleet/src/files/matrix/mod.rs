//! One number for each pair of zones, from any of the forms that a matrix comes in.

mod cells;
mod tables;
mod visum;

pub use cells::{Matrix, omx_labels};
pub use tables::{is_square, read_long, read_square};
pub use visum::read_visum;
