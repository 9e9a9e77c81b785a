//! One queue for several lines of work, which remembers what each task is for.

use rustc_hash::FxHashMap;
use umlauf_engine::Halt;
use umlauf_engine::tasks::{Queue, State, Submission};

use super::solver::{Solver, expect};
use crate::tasks::messages::{Output, Task};
use crate::tasks::{Tasks, WorkerState};

/// Some windows of the consensus method, which a worker keeps.
pub(super) type Held = Option<State<WorkerState>>;

pub(super) type Order = Submission<Task, WorkerState>;

pub(super) struct Agenda<'a, P> {
    queue: Queue<'a, Tasks>,
    purposes: FxHashMap<usize, P>,
}

pub(super) struct Answer {
    output: Output,
    pub state: Held,
}

impl Answer {
    pub fn output<T>(self) -> Result<T, Halt>
    where
        Option<T>: From<Output>,
    {
        expect(self.output)
    }
}

impl<'a, P> Agenda<'a, P> {
    pub fn new(solver: &'a Solver) -> Self {
        Self { queue: solver.engine.queue(), purposes: FxHashMap::default() }
    }

    pub fn submit(&mut self, purpose: P, order: impl Into<Order>) {
        self.purposes.insert(self.queue.submit(order), purpose);
    }

    /// The tasks whose results have not been taken.
    pub fn pending(&self) -> usize {
        self.purposes.len()
    }

    /// Waits for the result that is due next, if any task is pending.
    pub fn take(&mut self) -> Result<Option<(P, Answer)>, Halt> {
        Ok(self.queue.take()?.map(|finished| {
            let purpose = self.purposes.remove(&finished.number).expect("each task has a purpose");
            (purpose, Answer { output: finished.output, state: finished.state })
        }))
    }
}
