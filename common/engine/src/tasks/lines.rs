//! Runs several lines of work at once. Each is a thread that mostly waits for its tasks.
//!
//! They end in any order. So a line may read nothing that another changes, or the result depends on timing.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread::ScopedJoinHandle;

use crate::error::{Halt, JobError, unless_stopped};
use crate::trace;

/// The most lines of work that go on at once: enough for the slots of a large cluster, and few for a system's threads.
const MAX_THREADS: usize = 128;

fn joined<T>(thread: ScopedJoinHandle<T>) -> T {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

/// Does `work` for all `items` at once, and returns the results in their order.
pub fn at_once<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let next = AtomicUsize::new(0);
    let mut results = trace::forked(|fork| {
        let share = || {
            let numbers = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            let numbers = numbers.take_while(|&number| number < items.len());
            numbers.map(|number| (number, fork.line(|| work(&items[number])))).collect::<Vec<_>>()
        };
        std::thread::scope(|scope| {
            let others: Vec<_> = (1..items.len().min(MAX_THREADS)).map(|_| scope.spawn(share)).collect();
            let mut results = share();
            results.extend(others.into_iter().flat_map(joined));
            results
        })
    });
    results.sort_by_key(|(number, _)| *number);
    results.into_iter().map(|(_, result)| result).collect()
}

/// Does two things at once.
pub fn both<A, B: Send>(one: impl FnOnce() -> A, other: impl FnOnce() -> B + Send) -> (A, B) {
    trace::forked(|fork| {
        std::thread::scope(|scope| {
            let other = scope.spawn(|| fork.line(other));
            (fork.line(one), joined(other))
        })
    })
}

/// `at_once` for work that may be stopped, which is no failure.
pub fn side_by_side<T: Sync>(items: &[T], work: impl Fn(&T) -> Result<(), Halt> + Sync) -> Result<(), JobError> {
    at_once(items, work).into_iter().try_for_each(|ended| unless_stopped(ended).map(drop))
}
