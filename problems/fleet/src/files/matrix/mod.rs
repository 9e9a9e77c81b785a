//! One number for each pair of zones, from any of the forms that a matrix comes in.

mod cells;
mod long;
mod square;
mod visum;

pub use cells::{Matrix, omx_labels};
pub(super) use long::read as read_long;
pub(super) use square::{is_square, read as read_square};
pub(super) use visum::read as read_visum;
