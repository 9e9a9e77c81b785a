//! The tasks that wait for a worker. To a solver this is the cluster's executor.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, Weak, mpsc};
use std::time::{Duration, Instant};

use tokio::sync::Notify;
use umlauf_model::control::{Control, Event, Stop};
use umlauf_model::task::{Encoded, Executor, Halt, Output, Shared, Task};
use umlauf_model::wire;
use umlauf_proto::Bytes;

/// How often those who wait look whether a job was stopped.
pub(super) const POLL: Duration = Duration::from_millis(20);

/// How long after a stop the workers have to hand in what they found.
const GRACE: Duration = Duration::from_secs(2);

/// A job says that it has no worker after waiting this long.
const PATIENCE: Duration = Duration::from_secs(1);

/// A task fails its job once it has lost this many workers.
const MAX_ATTEMPTS: u32 = 5;

struct Batch {
    stop: Stop,
    results: mpsc::Sender<(usize, Result<Vec<u8>, String>)>,
}

pub(super) struct Pending {
    pub input: Arc<Encoded>,
    pub bytes: Bytes,
    /// Gone once nobody waits for the result.
    batch: Weak<Batch>,
    index: usize,
    attempts: u32,
}

impl Pending {
    pub fn should_stop(&self) -> bool {
        self.batch.upgrade().is_none_or(|batch| batch.stop.is_due())
    }

    pub fn finish(self, result: Result<Vec<u8>, String>) {
        if let Some(batch) = self.batch.upgrade() {
            let _ = batch.results.send((self.index, result));
        }
    }
}

#[derive(Default)]
pub(super) struct Queue {
    waiting: Mutex<VecDeque<Pending>>,
    filled: Notify,
    /// Tasks that the connected workers can run at once.
    pub slots: AtomicUsize,
}

impl Queue {
    fn waiting(&self) -> MutexGuard<'_, VecDeque<Pending>> {
        self.waiting.lock().expect("nothing panics with the queue locked")
    }

    /// Waits for a task. Dropping the future loses none.
    ///
    /// A worker that is `busy` gets one only if plenty are left for the others. It then need not
    /// stand idle while its result and its next task travel.
    pub async fn take(&self, busy: bool) -> Pending {
        loop {
            let filled = self.filled.notified();
            if let Some(pending) = self.pop_leaving(if busy { self.slots.load(Ordering::Relaxed) } else { 0 }) {
                return pending;
            }
            filled.await;
        }
    }

    fn pop_leaving(&self, others: usize) -> Option<Pending> {
        let mut waiting = self.waiting();
        if waiting.len() > others { waiting.pop_front() } else { None }
    }

    /// Takes back the task of a worker that is gone.
    pub fn retry(&self, mut pending: Pending) {
        pending.attempts += 1;
        if pending.attempts == MAX_ATTEMPTS {
            pending.finish(Err(format!("{MAX_ATTEMPTS} workers in a row were lost on one task; they may lack memory")));
        } else if pending.batch.strong_count() > 0 {
            self.waiting().push_front(pending);
            self.filled.notify_waiters();
        }
    }

    fn collect(
        &self,
        results: &mpsc::Receiver<(usize, Result<Vec<u8>, String>)>,
        total: usize,
        control: &Control,
    ) -> Result<Vec<Output>, Halt> {
        let mut outputs = Vec::with_capacity(total);
        let (mut stopped, mut last_worker, mut warned) = (None, Instant::now(), false);
        while outputs.len() < total {
            if let Ok((index, result)) = results.recv_timeout(POLL) {
                let output =
                    wire::decode(&result.map_err(Halt::Failed)?).map_err(|error| Halt::Failed(error.to_string()))?;
                outputs.push((index, output));
                control.report(Event::Tasks { done: outputs.len() as u32, total: total as u32 });
                continue;
            }
            let alone = self.slots.load(Ordering::Relaxed) == 0;
            if control.stop.is_due() && (alone || stopped.get_or_insert_with(Instant::now).elapsed() > GRACE) {
                return Err(Halt::Stopped);
            } else if !alone {
                last_worker = Instant::now();
            } else if !warned && last_worker.elapsed() > PATIENCE {
                control.warn("waiting for workers; start one with: umlauf worker --coordinator URL");
                warned = true;
            }
        }
        outputs.sort_by_key(|&(index, _)| index);
        Ok(outputs.into_iter().map(|(_, output)| output).collect())
    }
}

impl Executor for Queue {
    fn run(&self, shared: &Shared, tasks: Vec<Task>, control: &Control) -> Result<Vec<Output>, Halt> {
        let (sender, results) = mpsc::channel();
        let (batch, total) = (Arc::new(Batch { stop: control.stop.clone(), results: sender }), tasks.len());
        for (index, task) in tasks.into_iter().enumerate() {
            let (input, bytes) = (shared.encoded(), wire::encode(&task).into());
            self.waiting().push_back(Pending { input, bytes, batch: Arc::downgrade(&batch), index, attempts: 0 });
            self.filled.notify_waiters();
        }
        let outputs = self.collect(&results, total, control);
        drop(batch);
        self.waiting().retain(|pending| pending.batch.strong_count() > 0);
        outputs
    }
}
