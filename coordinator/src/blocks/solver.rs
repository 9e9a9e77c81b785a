//! What every step of the method needs: the instance, and a way to have tasks done.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use umlauf_model::blocks::task::{Output, Task};
use umlauf_model::blocks::{Instance, Options};
use umlauf_model::control::Control;
use umlauf_model::task::{self, Executor, Halt, Input, Shared};

use crate::JobError;

/// The most lines of work that go on at once. Each is a thread that mostly waits for its tasks.
const MAX_THREADS: usize = 128;

pub(super) struct Solver<'a> {
    pub instance: &'a Instance,
    pub options: &'a Options,
    pub control: Control,
    shared: Shared,
    executor: &'a dyn Executor,
}

impl<'a> Solver<'a> {
    pub fn new(
        instance: &'a Arc<Instance>,
        options: &'a Options,
        executor: &'a dyn Executor,
        control: &Control,
    ) -> Self {
        let shared = Shared::new(Input::Blocks(instance.clone()));
        Self { instance, options, control: control.without_task_counts(), shared, executor }
    }

    /// Runs tasks that all give a `T`.
    pub fn run<T>(&self, tasks: impl IntoIterator<Item = Task>) -> Result<Vec<T>, Halt>
    where
        Option<T>: From<Output>,
    {
        let outputs =
            self.executor.run(&self.shared, tasks.into_iter().map(task::Task::Blocks).collect(), &self.control)?;
        let own = |output| match output {
            task::Output::Blocks(Output::Nothing) => Err(Halt::Stopped),
            task::Output::Blocks(output) => {
                Option::from(output).ok_or(Halt::Failed("a worker answered another task".into()))
            }
            _ => Err(Halt::Failed("a worker answered another problem's task".into())),
        };
        outputs.into_iter().map(own).collect()
    }

    pub fn run_one<T>(&self, task: Task) -> Result<T, Halt>
    where
        Option<T>: From<Output>,
    {
        Ok(self.run([task])?.swap_remove(0))
    }

    pub fn go_on(&self) -> Result<(), Halt> {
        if self.control.stop.is_due() { Err(Halt::Stopped) } else { Ok(()) }
    }
}

/// Does `work` for all `items` at once, and returns the results in their order.
pub(super) fn at_once<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let next = AtomicUsize::new(0);
    let share = || {
        let numbers = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        numbers.map_while(|number| Some((number, work(items.get(number)?)))).collect::<Vec<_>>()
    };
    let mut results = std::thread::scope(|scope| {
        let others: Vec<_> = (1..items.len().min(MAX_THREADS)).map(|_| scope.spawn(share)).collect();
        let mut results = share();
        for thread in others {
            results.extend(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    });
    results.sort_by_key(|(number, _)| *number);
    results.into_iter().map(|(_, result)| result).collect()
}

/// Does two things at once.
pub(super) fn both<A, B: Send>(one: impl FnOnce() -> A, other: impl FnOnce() -> B + Send) -> (A, B) {
    std::thread::scope(|scope| {
        let other = scope.spawn(other);
        (one(), other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}

/// `at_once` for work that may be stopped, which is no failure.
pub(super) fn side_by_side<T: Sync>(items: &[T], work: impl Fn(&T) -> Result<(), Halt> + Sync) -> Result<(), JobError> {
    at_once(items, work).into_iter().try_for_each(|ended| match ended {
        Err(Halt::Failed(reason)) => Err(JobError::Failed(reason)),
        _ => Ok(()),
    })
}
