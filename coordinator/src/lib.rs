//! Decides: splits a problem into tasks and combines their results, and serves jobs and workers.

pub mod fleet;
mod server;

pub use server::{Settings, serve};
