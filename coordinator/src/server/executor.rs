//! To a job's solver, this is the cluster. Results come from its journal, or else from the workers.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{Receiver, channel};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};
use std::time::{Duration, Instant};

use umlauf_model::control::{Control, Event};
use umlauf_model::task::{Executor, Halt, Output, Shared, Task};
use umlauf_model::wire;

use super::journal::{self, Journal, Key};
use super::pool::{Batch, Finished, Pool, Work, lock};
use super::record::{Need, Record};
use super::registry::Registry;

/// How often those who wait look whether a job was stopped.
pub(super) const POLL: Duration = Duration::from_millis(20);

/// How long after a stop the workers have to hand in what they found.
const GRACE: Duration = Duration::from_secs(2);

/// A job says that it has no worker after waiting this long.
const PATIENCE: Duration = Duration::from_secs(1);

pub(super) struct Cluster<'a> {
    registry: &'a Registry,
    record: &'a Record,
    journal: Mutex<Option<Journal>>,
    stopped_at: OnceLock<Instant>,
    began: Instant,
    batches: AtomicU64,
}

/// A batch under way, by the place of each task.
struct Gathering {
    batch: Arc<Batch>,
    results: Receiver<Finished>,
    keys: Vec<Key>,
    outputs: Vec<Option<Output>>,
    seconds: Vec<f64>,
}

fn decode(bytes: &[u8]) -> Result<Output, Halt> {
    wire::decode(bytes).map_err(|error| Halt::Failed(error.to_string()))
}

impl<'a> Cluster<'a> {
    pub fn new(registry: &'a Registry, record: &'a Record, journal: Option<Journal>) -> Self {
        let (stopped_at, began) = (OnceLock::new(), Instant::now());
        Self { registry, record, journal: Mutex::new(journal), stopped_at, began, batches: 0.into() }
    }

    fn pool(&self) -> MutexGuard<'_, Pool> {
        lock(&self.registry.pool)
    }

    fn journal(&self) -> MutexGuard<'_, Option<Journal>> {
        self.journal.lock().expect("nothing panics with the journal open")
    }

    fn hand_out(&self, work: Work, gathering: &mut Gathering, control: &Control) {
        let key = journal::key(&work);
        let known = self.journal().as_ref().and_then(|journal| journal.find(&key));
        let known = known.and_then(|bytes| decode(&bytes).ok());
        if known.is_some() {
            self.pool().counts.replayed += 1;
        } else {
            self.record.note_new_work(self.registry);
            let index = gathering.keys.len();
            self.pool().submit(&gathering.batch, index, work, control.stop.is_due(), Instant::now());
        }
        gathering.keys.push(key);
        gathering.outputs.push(known);
    }

    fn gather(&self, gathering: &mut Gathering, control: &Control) -> Result<(), Halt> {
        let (mut done, total) = (gathering.outputs.iter().flatten().count(), gathering.outputs.len());
        let (mut is_told, mut last_worker) = (false, Instant::now());
        while done < total {
            if control.stop.is_due() && !std::mem::replace(&mut is_told, true) {
                self.pool().stop(&gathering.batch, false);
            }
            if let Ok(Finished { index, result, seconds, is_cut_short }) = gathering.results.recv_timeout(POLL) {
                let bytes = result.map_err(Halt::Failed)?;
                (gathering.outputs[index], gathering.seconds[index]) = (Some(decode(&bytes)?), seconds);
                if let Some(journal) = self.journal().as_mut().filter(|_| !is_cut_short)
                    && let Err(error) = journal.add(&gathering.keys[index], &bytes)
                {
                    tracing::warn!(job = self.record.id(), "further results of tasks are not stored: {error}");
                }
                done += 1;
                self.record.wait_for(None);
                control.report(Event::Tasks { done: done as u32, total: total as u32 });
                continue;
            }
            let mut pool = self.pool();
            pool.dispatch(Instant::now());
            let is_alone = pool.load().workers == 0;
            drop(pool);
            if control.stop.is_due() && (is_alone || self.stopped_at.get_or_init(Instant::now).elapsed() > GRACE) {
                return Err(Halt::Stopped);
            } else if !is_alone {
                last_worker = Instant::now();
                self.record.wait_for(None);
            } else if last_worker.elapsed() > PATIENCE {
                self.record.wait_for(Some(Need::Workers));
            }
        }
        Ok(())
    }
}

impl Executor for Cluster<'_> {
    fn run(&self, shared: &Shared, tasks: Vec<Task>, control: &Control) -> Result<Vec<Output>, Halt> {
        let ((sender, results), input) = (channel(), shared.encoded());
        let (batch, start) = (Arc::new(Batch { job: self.record.number, results: sender }), self.began.elapsed());
        let mut gathering =
            Gathering { batch, results, keys: vec![], outputs: vec![], seconds: vec![0.0; tasks.len()] };
        for task in tasks {
            self.hand_out(Work { input: input.clone(), bytes: wire::encode(&task).into() }, &mut gathering, control);
        }
        self.gather(&mut gathering, control).inspect_err(|_| self.pool().stop(&gathering.batch, true))?;
        tracing::debug!(
            job = self.record.id(),
            number = self.batches.fetch_add(1, Ordering::Relaxed),
            thread = ?std::thread::current().id(),
            start = start.as_secs_f64(),
            end = self.began.elapsed().as_secs_f64(),
            tasks = ?gathering.seconds,
            "batch"
        );
        Ok(gathering.outputs.into_iter().flatten().collect())
    }
}
