//! A record of a job's tasks and of the coordinator's own work, in the Chrome trace format.
//!
//! Each event has an `id`, and lists in `after` the events that it had to wait for. So the file holds the job's
//! graph of dependent work, from which its run on any number of workers can be projected.

mod file;
mod stretch;
mod task;

pub use file::Trace;
pub(crate) use stretch::{forked, input, phase, waiting};
pub use task::Execution;
pub(crate) use task::TaskEvent;
