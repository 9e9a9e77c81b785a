//! The one door to HiGHS: linear and integer programmes, to be minimised.

mod basis;
mod failure;
mod generation;
mod model;
mod raw;
mod search;
mod stopping;

pub use basis::{Basis, RowStatus};
pub use failure::Failure;
pub use generation::Optimum;
pub use model::Model;
pub use search::{Limits, Search};
