//! Network-flow kernels: a network simplex for any network, solvers for networks of places over
//! time whose arcs are implied by a travel-time matrix, and a first-order method for coupled networks.

mod basis;
mod network;
mod simplex;
pub mod timed;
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
