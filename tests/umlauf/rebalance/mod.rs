//! `umlauf rebalance`.

mod case;
mod files;
mod sheets;
mod snapshots;
mod solving;
mod verify;
