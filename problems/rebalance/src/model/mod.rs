//! Carriers that move shared vehicles from stations with too many to stations with too few (Quilliot,
//! Deleplanque, Sarbinowski and Wagler's static relocation problem).

mod goal;
mod instance;
mod options;
mod solution;

pub use goal::Goal;
pub use instance::{DEPOT, Instance, MAX_INCOMPLETE, MAX_STATIONS, MAX_VEHICLES, Station};
pub use options::{Method, Options};
pub use solution::{Aim, Cut, Prices, Proof, Solution, Stop, Tour};
