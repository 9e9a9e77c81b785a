//! Lines of work that share one queue. Each has a batch of tasks under way, or none.

use std::collections::HashMap;

use umlauf_engine::Halt;
use umlauf_engine::tasks::{Finished, Queue, Submission};

use crate::tasks::Tasks;
use crate::tasks::messages::{Relaxation, Task};

/// The work of each task doubles from batch to batch: short at first for an early plan, and then long against the
/// cost of sending it.
const FIRST_EFFORT: u64 = 20_000;
const FULL_EFFORT: u64 = 1_200_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Line {
    /// By its number.
    Annealing(usize),
    Bound,
    Repairs,
}

type Batch = Vec<Finished<Tasks>>;

/// The batch that each line has under way.
pub(super) struct Batches<'a> {
    queue: Queue<'a, Tasks>,
    lines: HashMap<usize, Line>,
    finished: HashMap<Line, Batch>,
    begun: HashMap<Line, u32>,
}

impl<'a> Batches<'a> {
    pub fn new(queue: Queue<'a, Tasks>) -> Self {
        Self { queue, lines: HashMap::new(), finished: HashMap::new(), begun: HashMap::new() }
    }

    pub fn is_busy(&self, line: Line) -> bool {
        self.lines.values().any(|&own| own == line)
    }

    pub fn begun(&self, line: Line) -> u32 {
        self.begun.get(&line).copied().unwrap_or(0)
    }

    pub fn effort(&self, line: Line) -> u64 {
        FIRST_EFFORT.saturating_mul(2u64.saturating_pow(self.begun(line))).min(FULL_EFFORT)
    }

    pub fn submit(&mut self, line: Line, tasks: impl IntoIterator<Item = impl Into<Submission<Task, Relaxation>>>) {
        tasks.into_iter().for_each(|task| _ = self.lines.insert(self.queue.submit(task), line));
        *self.begun.entry(line).or_default() += 1;
    }

    /// The next batch that is complete, in the order of its tasks.
    pub fn take(&mut self) -> Result<Option<(Line, Batch)>, Halt> {
        while let Some(finished) = self.queue.take()? {
            let line = self.lines.remove(&finished.number).expect("each task has its line");
            self.finished.entry(line).or_default().push(finished);
            if !self.is_busy(line) {
                let mut batch = self.finished.remove(&line).unwrap_or_default();
                batch.sort_by_key(|own| own.number);
                return Ok(Some((line, batch)));
            }
        }
        Ok(None)
    }
}
