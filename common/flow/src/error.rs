//! Why a kernel gives no answer.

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
