//! Decides: splits a problem into tasks and combines their results, and serves jobs and workers.

mod blocks;
mod carshare;
mod dispatch;
pub mod fleet;
mod job;
mod rebalance;
mod server;
mod solved;

pub use job::{solve, verify};
pub use server::{Settings, serve};
