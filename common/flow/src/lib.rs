//! Min-cost flow: a network simplex that takes its arcs as they are priced, and a plain network on top of it.

mod basis;
mod network;
mod simplex;
mod tour;

pub use network::{Network, Solved};
pub use simplex::{Arc, Simplex};

/// Why a kernel gave no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum FlowError {
    #[error("the costs are too large to add up in 64 bits")]
    Overflow,
    #[error("a cycle of negative cost makes the problem unbounded")]
    Unbounded,
    #[error("the starting flow is not feasible")]
    BadStart,
    #[error("the solve was stopped")]
    Stopped,
}
