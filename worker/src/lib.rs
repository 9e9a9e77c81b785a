//! Computes: turns one task into one result, on local threads or for a coordinator.

mod fleet;
mod pull;

use std::sync::Mutex;

use rayon::prelude::*;
use umlauf_model::control::{Control, Event, Stop};
use umlauf_model::task::{Executor, Halt, Input, Output, Shared, Task};

pub use pull::{Refused, pull};

fn execute(shared: &Shared, task: Task, stop: &Stop) -> Result<Output, String> {
    match (&shared.input, task) {
        (Input::Fleet(network), Task::Fleet(task)) => {
            fleet::solve(shared.prepared(|| fleet::prepare(network)), task, stop).map(Output::Fleet)
        }
    }
}

/// Runs tasks on rayon's threads.
pub struct Threads;

impl Executor for Threads {
    fn run(&self, shared: &Shared, tasks: Vec<Task>, control: &Control) -> Result<Vec<Output>, Halt> {
        let (total, finished) = (tasks.len() as u32, Mutex::new(0));
        let run = |task| {
            let output = execute(shared, task, &control.stop).map_err(Halt::Failed);
            let mut done = finished.lock().expect("no listener panics");
            *done += 1;
            control.report(Event::Tasks { done: *done, total });
            output
        };
        tasks.into_par_iter().with_max_len(1).map(run).collect()
    }
}
