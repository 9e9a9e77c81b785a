//! `umlauf carshare`.

mod case;
mod files;
mod limits;
mod solving;
mod verify;
