//! HiGHS refused a call, or ended in a way that the caller has ruled out.

#[derive(Debug, thiserror::Error)]
#[error("HiGHS failed: {0}")]
pub struct Failure(pub(crate) String);
