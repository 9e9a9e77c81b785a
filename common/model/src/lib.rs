//! Instances, solutions, tasks and checkers. Nothing here reads or writes a file.

pub mod blocks;
pub mod carshare;
pub mod control;
mod cost;
mod decimal;
pub mod dispatch;
pub mod fleet;
pub mod rebalance;
mod summary;
pub mod task;
mod travel;
pub mod wire;

pub use cost::{CostUnit, Score, common_divisor};
pub use decimal::Decimal;
pub use summary::{Status, Summary, gap};
pub use travel::{Drive, Drives, Positions};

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
