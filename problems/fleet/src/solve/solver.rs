//! What every step of the method needs.

use umlauf_engine::tasks::Engine;

use crate::model::Instance;
use crate::tasks::Tasks;

pub struct Solver<'a> {
    pub instance: &'a Instance,
    pub engine: Engine<'a, Tasks>,
}
