//! Decides: splits a problem into tasks and combines their results, and serves jobs and workers.

mod blocks;
mod carshare;
mod crew;
mod dispatch;
pub mod fleet;
mod job;
mod keeping;
mod rebalance;
mod server;
mod solved;

pub use job::{JobError, solve, verify};
pub use server::{Settings, serve};
