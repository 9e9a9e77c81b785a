//! `umlauf rebalance`.

mod case;
mod files;
mod solving;
mod verify;
