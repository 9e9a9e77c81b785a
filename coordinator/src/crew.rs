//! How a solver has its tasks done, and runs several lines of work at once.

use std::sync::atomic::{AtomicUsize, Ordering};

use umlauf_model::control::Control;
use umlauf_model::task::{Errand, Executor, Halt, Input, Shared};

use crate::JobError;

/// The most lines of work that go on at once. Each is a thread that mostly waits for its tasks.
const MAX_THREADS: usize = 128;

pub(crate) struct Crew<'a> {
    pub control: Control,
    shared: Shared,
    pub executor: &'a dyn Executor,
}

impl<'a> Crew<'a> {
    pub fn new(input: Input, executor: &'a dyn Executor, control: Control) -> Self {
        Self { control, shared: Shared::new(input), executor }
    }

    pub fn run<T: Errand>(&self, tasks: impl IntoIterator<Item = T>) -> Result<Vec<T::Output>, Halt> {
        let outputs = self.executor.run(&self.shared, tasks.into_iter().map(T::wrapped).collect(), &self.control)?;
        let foreign = || Halt::Failed("a worker answered another problem's task".into());
        outputs.into_iter().map(|output| T::own(output).ok_or_else(foreign)).collect()
    }

    pub fn run_one<T: Errand>(&self, task: T) -> Result<T::Output, Halt> {
        Ok(self.run([task])?.swap_remove(0))
    }

    pub fn go_on(&self) -> Result<(), Halt> {
        if self.control.stop.is_due() { Err(Halt::Stopped) } else { Ok(()) }
    }
}

/// A stop is no failure.
pub(crate) fn unless_stopped<T>(result: Result<T, impl Into<JobError>>) -> Result<Option<T>, JobError> {
    match result.map_err(Into::into) {
        Err(JobError::Stopped) => Ok(None),
        other => other.map(Some),
    }
}

/// Does `work` for all `items` at once, and returns the results in their order.
pub(crate) fn at_once<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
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
pub(crate) fn both<A, B: Send>(one: impl FnOnce() -> A, other: impl FnOnce() -> B + Send) -> (A, B) {
    std::thread::scope(|scope| {
        let other = scope.spawn(other);
        (one(), other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}

/// `at_once` for work that may be stopped, which is no failure.
pub(crate) fn side_by_side<T: Sync>(items: &[T], work: impl Fn(&T) -> Result<(), Halt> + Sync) -> Result<(), JobError> {
    at_once(items, work).into_iter().try_for_each(|ended| unless_stopped(ended).map(drop))
}
