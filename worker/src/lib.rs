//! Computes: turns one task into one result, on local threads or for a coordinator.

mod blocks;
mod carshare;
mod dispatch;
mod fleet;
mod pull;
mod rebalance;
mod session;

use std::sync::Mutex;

use umlauf_model::control::{Control, Event, Stop};
use umlauf_model::task::{Executor, Halt, Input, Output, Shared, Task};

pub use pull::{Refused, pull};

/// Why a task has no output: what HiGHS or a flow kernel has to say.
type Fault = Box<dyn std::error::Error>;

fn execute(shared: &Shared, task: Task, stop: &Stop) -> Result<Output, String> {
    let output = match (&shared.input, task) {
        (Input::Fleet(network), Task::Fleet(task)) => {
            fleet::solve(shared.prepared(|| fleet::prepare(network)), task, stop).map(Output::Fleet)
        }
        (Input::Blocks(instance), Task::Blocks(task)) => {
            blocks::solve(instance, *shared.prepared(|| instance.dearest_link()), task, stop).map(Output::Blocks)
        }
        (Input::Carshare(input), Task::Carshare(task)) => {
            carshare::solve(input, shared.prepared(|| carshare::prepare(input)), task, stop).map(Output::Carshare)
        }
        (Input::Dispatch(instance), Task::Dispatch(task)) => {
            dispatch::solve(instance, shared.prepared(|| dispatch::prepare(instance)), task, stop).map(Output::Dispatch)
        }
        (Input::Rebalance(instance), Task::Rebalance(task)) => {
            rebalance::solve(shared.prepared(|| rebalance::prepare(instance)), task, stop).map(Output::Rebalance)
        }
        _ => Err("a task came with another problem's input".into()),
    };
    output.map_err(|fault| fault.to_string())
}

/// Runs tasks on rayon's threads.
pub struct Threads;

impl Executor for Threads {
    fn run(&self, shared: &Shared, tasks: Vec<Task>, control: &Control) -> Result<Vec<Output>, Halt> {
        let (total, finished) = (tasks.len() as u32, &Mutex::new(0));
        let mut outputs: Vec<_> = tasks.iter().map(|_| Err(Halt::Stopped)).collect();
        // The caller waits outside the pool. Inside, it could pick up another batch's long task meanwhile.
        rayon::in_place_scope_fifo(|scope| {
            for (task, output) in tasks.into_iter().zip(&mut outputs) {
                scope.spawn_fifo(move |_| {
                    *output = execute(shared, task, &control.stop).map_err(Halt::Failed);
                    let mut done = finished.lock().expect("no listener panics");
                    *done += 1;
                    control.report(Event::Tasks { done: *done, total });
                });
            }
        });
        outputs.into_iter().collect()
    }
}
