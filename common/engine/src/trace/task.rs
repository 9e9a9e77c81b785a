//! A task's event.

use std::sync::Arc;
use std::time::{Duration, Instant};

use serde_json::json;

use super::file::Trace;
use super::stretch;

/// Where and when a task ran.
#[derive(Clone)]
pub struct Execution {
    pub worker: Arc<str>,
    pub thread: usize,
    pub began: Instant,
    pub took: Duration,
    /// Counts from 1.
    pub attempt: u32,
    /// Earlier tasks that were done again for its state, and the bytes that travelled for that and for a checkpoint.
    pub redone: usize,
    pub state_bytes: usize,
}

impl Execution {
    /// A first attempt, for which no state has travelled.
    pub fn new(worker: Arc<str>, thread: usize, began: Instant, took: Duration) -> Self {
        Self { worker, thread, began, took, attempt: 1, redone: 0, state_bytes: 0 }
    }
}

/// What is known of a task before it runs.
pub(crate) struct TaskEvent {
    trace: Arc<Trace>,
    id: u64,
    /// The stretch that has submitted it.
    after: u64,
    kind: &'static str,
    priority: i32,
    budget: u64,
    bytes: usize,
}

impl TaskEvent {
    /// None without a trace.
    pub fn submitted(kind: &'static str, priority: i32, budget: u64, bytes: impl FnOnce() -> usize) -> Option<Self> {
        let (trace, after) = stretch::current()?;
        Some(Self { id: trace.new_id(), trace, after, kind, priority, budget, bytes: bytes() })
    }

    pub fn id(&self) -> u64 {
        self.id
    }

    pub fn write(&self, execution: &Execution, result_bytes: usize) {
        let Execution { worker, thread, began, took, attempt, redone, state_bytes } = execution;
        let args = json!({
            "id": self.id, "after": [self.after], "priority": self.priority, "budget": self.budget,
            "task_bytes": self.bytes, "result_bytes": result_bytes, "state_bytes": state_bytes,
            "attempt": attempt, "redone": redone,
        });
        self.trace.write(json!({"name": self.kind, "cat": "task", "args": args}), worker, *thread, *began, *took);
    }
}
