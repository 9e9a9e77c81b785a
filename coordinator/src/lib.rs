//! Decides: splits a problem into tasks and combines their results, and serves jobs and workers.

pub mod blocks;
pub mod fleet;
mod job;
mod server;

pub use job::{JobError, solve, verify};
pub use server::{Settings, serve};
