//! Min-cost flow: a network simplex that takes its arcs as they are priced, and a plain network on top of it.
//! And the labels of paths with a battery.

mod arcs;
mod basis;
mod bounds;
mod error;
mod front;
mod network;
mod simplex;
mod tour;

pub use arcs::Arc;
pub use error::FlowError;
pub use front::{Front, Label};
pub use network::{Network, Solved};
pub use simplex::Simplex;
