//! The coordinator's own work. A *stretch* is what one line of work does between two waits.
//!
//! Each thread knows the stretch that it is in, so solvers need not pass a trace around. Without a trace there is
//! none, and every function here only does the work that it is given.

use std::cell::RefCell;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use serde_json::json;

use super::file::{COORDINATOR, Trace};

thread_local! {
    static STRETCH: RefCell<Option<Stretch>> = const { RefCell::new(None) };
}

#[derive(Clone)]
struct Line {
    trace: Arc<Trace>,
    phase: Arc<str>,
    row: usize,
}

struct Stretch {
    line: Line,
    id: u64,
    after: Vec<u64>,
    began: Instant,
}

fn begin(line: Line, after: impl IntoIterator<Item = u64>) {
    STRETCH.set(Some(Stretch { id: line.trace.new_id(), line, after: Vec::from_iter(after), began: Instant::now() }));
}

/// Returns the line and the id of the stretch that has ended.
fn end() -> Option<(Line, u64)> {
    let Stretch { line, id, after, began } = STRETCH.take()?;
    let event = json!({"name": *line.phase, "cat": "coordinator", "args": {"id": id, "after": after}});
    line.trace.write(event, COORDINATOR, line.row, began, began.elapsed());
    Some((line, id))
}

/// Runs `work` as a line of its own, and returns also the id of its last stretch.
fn in_line<T>(trace: &Arc<Trace>, phase: Arc<str>, after: Option<u64>, work: impl FnOnce() -> T) -> (T, Option<u64>) {
    trace.in_row(|row| {
        begin(Line { trace: trace.clone(), phase, row }, after);
        (work(), end().map(|(_, id)| id))
    })
}

impl Trace {
    /// Records what `job` does on this thread, in the lines of work that it starts, and in its tasks.
    pub fn record<T>(self: &Arc<Self>, job: impl FnOnce() -> T) -> T {
        in_line(self, "starting".into(), None, job).0
    }
}

/// The trace and the id of this thread's stretch.
pub(super) fn current() -> Option<(Arc<Trace>, u64)> {
    STRETCH.with_borrow(|stretch| stretch.as_ref().map(|stretch| (stretch.line.trace.clone(), stretch.id)))
}

/// Names the stretches from here on.
pub(crate) fn phase(name: &str) {
    if let Some((line, id)) = end() {
        begin(Line { phase: name.into(), ..line }, [id]);
    }
}

/// Notes an input that each worker has to be sent once.
pub(crate) fn input(bytes: impl FnOnce() -> usize) {
    if let Some((trace, row)) =
        STRETCH.with_borrow(|own| own.as_ref().map(|own| (own.line.trace.clone(), own.line.row)))
    {
        let event = json!({"name": "input", "cat": "input", "args": {"bytes": bytes()}});
        trace.write(event, COORDINATOR, row, Instant::now(), Duration::ZERO);
    }
}

/// Leaves the time of `wait` out of this line's work. `wait` returns also the ids of what it has waited for.
pub(crate) fn waiting<T, Ids: IntoIterator<Item = u64>>(wait: impl FnOnce() -> (T, Ids)) -> T {
    let ended = end();
    let (result, awaited) = wait();
    if let Some((line, id)) = ended {
        begin(line, [id].into_iter().chain(awaited));
    }
    result
}

/// Where a line of work has split into several.
pub(crate) struct Fork {
    from: Option<(Line, u64)>,
    ends: Mutex<Vec<u64>>,
}

impl Fork {
    /// Runs one of those lines on the calling thread.
    pub fn line<T>(&self, work: impl FnOnce() -> T) -> T {
        let Some((line, id)) = &self.from else { return work() };
        let (result, last) = in_line(&line.trace, line.phase.clone(), Some(*id), work);
        self.ends.lock().expect("noting never panics").extend(last);
        result
    }
}

/// This line goes on once all that `split` has started are done.
pub(crate) fn forked<T>(split: impl FnOnce(&Fork) -> T) -> T {
    let from = STRETCH.with_borrow(|own| own.as_ref().map(|own| (own.line.clone(), own.id)));
    let fork = Fork { from, ends: Mutex::default() };
    waiting(|| (split(&fork), fork.ends.into_inner().expect("noting never panics")))
}
