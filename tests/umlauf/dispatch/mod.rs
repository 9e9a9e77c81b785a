//! `umlauf dispatch`.

mod deciding;
mod files;
mod paper;
mod simulating;
mod verify;
