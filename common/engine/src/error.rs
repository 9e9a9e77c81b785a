//! Why a job, a task or a check ends without a result.

#[derive(Debug, thiserror::Error)]
pub enum JobError {
    /// The user can mend the files or options.
    #[error("{0}")]
    BadInput(String),
    #[error("{0}")]
    Rejected(#[from] Rejection),
    #[error("{0}")]
    Failed(String),
    #[error("the run was stopped")]
    Stopped,
}

/// Why a solver gets no result of a task.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Halt {
    #[error("the run was stopped before every task was done")]
    Stopped,
    #[error("{0}")]
    Failed(String),
}

impl From<Halt> for JobError {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Stopped => Self::Stopped,
            Halt::Failed(reason) => Self::Failed(reason),
        }
    }
}

/// A stop is no failure.
pub fn unless_stopped<T>(result: Result<T, impl Into<JobError>>) -> Result<Option<T>, JobError> {
    match result.map_err(Into::into) {
        Err(JobError::Stopped) => Ok(None),
        other => other.map(Some),
    }
}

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
