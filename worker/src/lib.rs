//! Computes: turns one task into one result, on local threads or for a coordinator.

pub mod blocks;
pub mod carshare;
pub mod dispatch;
pub mod fleet;
mod pull;
pub mod rebalance;
mod session;

pub use pull::{Refused, pull};

use umlauf_engine::tasks::Loader;

pub const LOADERS: &[Loader] = &[
    Loader::of::<fleet::Tasks>(),
    Loader::of::<blocks::Tasks>(),
    Loader::of::<carshare::Tasks>(),
    Loader::of::<dispatch::Tasks>(),
    Loader::of::<rebalance::Tasks>(),
];
