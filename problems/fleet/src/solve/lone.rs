//! A task that runs by itself, and that a stop may leave unanswered.

use umlauf_engine::tasks::{Engine, Queue};
use umlauf_engine::{Halt, JobError, unless_stopped};

use crate::model::Solution;
use crate::tasks::{Task, Tasks};

/// Of a queue with one task. None if a stop has left it without one.
pub fn only_output(queue: Queue<Tasks>) -> Result<Option<Solution>, Halt> {
    Ok(queue.answered()?.pop().flatten())
}

/// Empty if a stop comes before its answer.
pub fn run_alone(engine: &Engine<Tasks>, task: Task) -> Result<Solution, JobError> {
    let output = engine.go_on().and_then(|()| only_output(engine.submit_all([task])));
    Ok(unless_stopped(output)?.flatten().unwrap_or_default())
}
