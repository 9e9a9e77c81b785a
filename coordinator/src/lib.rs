//! Decides: splits a problem into tasks and combines their results, and serves jobs and workers.

mod server;

pub use server::{Settings, serve};
