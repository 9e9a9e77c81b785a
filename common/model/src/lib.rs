//! Instances, solutions, tasks and checkers. Nothing here reads or writes a file.

pub mod blocks;
pub mod control;
mod decimal;
pub mod fleet;
mod summary;
pub mod task;
pub mod wire;

pub use decimal::Decimal;
pub use summary::{Status, Summary};

/// Why a checker refused a solution.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Rejection(pub String);

/// Returns a [`Rejection`] from the calling function unless a condition holds.
#[macro_export]
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        if !$condition {
            return Err($crate::Rejection(format!($($message)+)).into());
        }
    };
}
