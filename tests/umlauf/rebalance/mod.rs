//! `umlauf rebalance`.

mod case;
mod files;
mod limits;
mod sheets;
mod snapshots;
mod solving;
mod verify;
