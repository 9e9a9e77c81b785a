//! `umlauf carshare`.

mod case;
mod files;
mod solving;
mod verify;
