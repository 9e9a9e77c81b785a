//! Tasks that are under way while the solver submits others.

use umlauf_engine::Halt;
use umlauf_engine::tasks::{Engine, Queue};

use crate::model::Solution;
use crate::tasks::{Task, Tasks};

pub struct Batch<'a>(Queue<'a, Tasks>);

impl<'a> Batch<'a> {
    pub fn submit(engine: &'a Engine<Tasks>, tasks: impl IntoIterator<Item = Task>) -> Self {
        let mut queue = engine.queue();
        tasks.into_iter().for_each(|task| _ = queue.submit(task));
        Self(queue)
    }

    /// In the order of the tasks.
    pub fn outputs(mut self) -> Result<Vec<Solution>, Halt> {
        let mut finished: Vec<_> = std::iter::from_fn(|| self.0.take().transpose()).collect::<Result<_, _>>()?;
        finished.sort_by_key(|own| own.number);
        Ok(finished.into_iter().map(|own| own.output).collect())
    }

    /// Of a batch of one task. None if a stop has left it without one.
    pub fn only_output(self) -> Result<Option<Solution>, Halt> {
        match self.outputs() {
            Err(Halt::Stopped) => Ok(None),
            outputs => Ok(outputs?.pop()),
        }
    }
}
