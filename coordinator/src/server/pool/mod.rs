//! Decides which worker runs which task. It is a state machine: each call brings the time, and its
//! effects go into channels.
//!
//! A task is either waiting with its job, reserved for one worker, or leased to one. A lost worker's
//! tasks wait again. A task that has lost two workers then runs alone on its next, so that it takes no
//! others down with it and any further loss is its own.

mod shares;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, MutexGuard, mpsc};
use std::time::Instant;

use tokio::sync::mpsc::UnboundedSender;
use umlauf_model::task::Encoded;
use umlauf_proto::Bytes;
use umlauf_proto::v1::Lease;
use umlauf_report::WorkerRow;

use shares::Shares;

/// After so many lost workers a task runs alone, and after so many it fails its job.
const SUSPECT: u32 = 2;
const MAX_LOSSES: u32 = 5;

#[derive(Clone)]
pub(super) struct Work {
    pub input: Arc<Encoded>,
    pub bytes: Bytes,
}

pub(super) enum Order {
    Run(Lease, Work),
    Stop(Lease),
}

pub(super) struct Finished {
    /// The task's place in its batch.
    pub index: usize,
    pub result: Result<Vec<u8>, String>,
    pub seconds: f64,
    /// It was told to stop, so another attempt might give another result.
    pub is_cut_short: bool,
}

/// Tasks that one caller waits for.
pub(super) struct Batch {
    pub job: i64,
    pub results: mpsc::Sender<Finished>,
}

struct Task {
    lease: Lease,
    batch: Arc<Batch>,
    index: usize,
    work: Work,
    losses: u32,
    is_stopped: bool,
    /// Nobody waits for the result.
    is_abandoned: bool,
}

impl Task {
    fn finish(self, result: Result<Vec<u8>, String>, seconds: f64) {
        let _ = self.batch.results.send(Finished { index: self.index, result, seconds, is_cut_short: self.is_stopped });
    }
}

struct Worker {
    address: String,
    finished: u64,
    slots: usize,
    orders: UnboundedSender<Order>,
    leased: Vec<Task>,
    /// A suspect that waits for the leased tasks to end.
    reserved: Option<Task>,
    last_job: Option<i64>,
}

impl Worker {
    /// The free slots. At zero it can still hold one task ready, and need not idle while results travel.
    fn room(&self) -> Option<usize> {
        let has_suspect = self.reserved.is_some() || self.leased.iter().any(|task| task.losses >= SUSPECT);
        self.slots.checked_sub(self.leased.len()).filter(|_| !has_suspect)
    }

    fn assign(&mut self, mut task: Task) {
        if task.losses >= SUSPECT && !self.leased.is_empty() {
            self.reserved = Some(task);
            return;
        }
        task.lease.attempt += 1;
        // A connection that is gone shows on the inbound side too.
        let _ = self.orders.send(Order::Run(task.lease, task.work.clone()));
        if task.is_stopped {
            let _ = self.orders.send(Order::Stop(task.lease));
        }
        self.last_job = Some(task.batch.job);
        self.leased.push(task);
    }
}

/// What has happened since the start.
#[derive(Clone, Copy, Default)]
pub(super) struct Counts {
    pub finished: u64,
    pub failed: u64,
    pub retried: u64,
    pub replayed: u64,
    pub workers_lost: u64,
    pub seconds: f64,
}

pub(super) struct Load {
    pub workers: usize,
    pub slots: usize,
    pub running: usize,
    pub waiting: usize,
}

#[derive(Default)]
pub(super) struct Pool {
    shares: Shares<Task>,
    workers: BTreeMap<u64, Worker>,
    last_number: u64,
    pub counts: Counts,
}

pub(super) fn lock(pool: &Mutex<Pool>) -> MutexGuard<'_, Pool> {
    pool.lock().expect("nothing panics with the pool locked")
}

impl Pool {
    fn number(&mut self) -> u64 {
        self.last_number += 1;
        self.last_number
    }

    pub fn load(&self) -> Load {
        let sum = |of: fn(&Worker) -> usize| self.workers.values().map(of).sum();
        let (slots, running) = (sum(|worker| worker.slots), sum(|worker| worker.leased.len()));
        Load { workers: self.workers.len(), slots, running, waiting: self.shares.waiting() }
    }

    /// `id_of` gets a job's number.
    pub fn workers(&self, id_of: impl Fn(i64) -> Option<String>) -> Vec<WorkerRow> {
        let row = |worker: &Worker| {
            let jobs = BTreeSet::from_iter(worker.leased.iter().map(|task| task.batch.job));
            let (address, jobs) = (worker.address.clone(), jobs.into_iter().filter_map(&id_of).collect());
            WorkerRow { address, slots: worker.slots, tasks: worker.leased.len(), finished: worker.finished, jobs }
        };
        self.workers.values().map(row).collect()
    }

    pub fn submit(&mut self, batch: &Arc<Batch>, index: usize, work: Work, is_stopped: bool, now: Instant) {
        let lease = Lease { task: self.number(), attempt: 0 };
        let task = Task { lease, batch: batch.clone(), index, work, losses: 0, is_stopped, is_abandoned: false };
        self.shares.queue(batch.job).push_back(task);
        self.dispatch(now);
    }

    /// Has the batch's tasks end early. With `abandon`, those that have not begun never will.
    pub fn stop(&mut self, batch: &Arc<Batch>, abandon: bool) {
        let is_own = |task: &Task| Arc::ptr_eq(&task.batch, batch);
        let waiting = self.shares.queue(batch.job);
        waiting.retain(|task| !(abandon && is_own(task)));
        waiting.iter_mut().filter(|task| is_own(task)).for_each(|task| task.is_stopped = true);
        for worker in self.workers.values_mut() {
            for task in worker.leased.iter_mut().chain(&mut worker.reserved).filter(|task| is_own(task)) {
                task.is_abandoned |= abandon;
                if !std::mem::replace(&mut task.is_stopped, true) {
                    let _ = worker.orders.send(Order::Stop(task.lease));
                }
            }
        }
    }

    /// Returns the worker's number.
    pub fn join(&mut self, address: String, slots: usize, orders: UnboundedSender<Order>, now: Instant) -> u64 {
        let number = self.number();
        self.workers.insert(
            number,
            Worker { address, finished: 0, slots, orders, leased: Vec::new(), reserved: None, last_job: None },
        );
        self.dispatch(now);
        number
    }

    /// Takes back the worker's tasks, and returns how many it had. `is_lost` counts against them.
    pub fn leave(&mut self, worker: u64, is_lost: bool, now: Instant) -> usize {
        let Some(Worker { mut leased, reserved, .. }) = self.workers.remove(&worker) else { return 0 };
        let unfinished = leased.len();
        self.counts.workers_lost += u64::from(is_lost);
        leased.iter_mut().for_each(|task| task.losses += u32::from(is_lost));
        for task in leased.into_iter().chain(reserved).rev() {
            self.shares.give_back(task.batch.job, now);
            if task.losses == MAX_LOSSES {
                self.counts.failed += 1;
                let alone = MAX_LOSSES - SUSPECT;
                let lost =
                    format!("{MAX_LOSSES} workers in a row were lost on one task, {alone} of them with no other");
                task.finish(Err(format!("{lost}; they may lack memory")), 0.0);
            } else if !task.is_abandoned {
                self.counts.retried += 1;
                self.shares.queue(task.batch.job).push_front(task);
            }
        }
        self.dispatch(now);
        unfinished
    }

    /// Ignores a result whose lease the worker does not hold.
    pub fn finish(&mut self, worker: u64, lease: Lease, result: Result<Vec<u8>, String>, seconds: f64, now: Instant) {
        let Some(worker) = self.workers.get_mut(&worker) else { return };
        let Some(position) = worker.leased.iter().position(|task| task.lease == lease) else { return };
        let task = worker.leased.remove(position);
        worker.finished += 1;
        *if result.is_ok() { &mut self.counts.finished } else { &mut self.counts.failed } += 1;
        self.counts.seconds += seconds;
        self.shares.give_back(task.batch.job, now);
        task.finish(result, seconds);
        worker.reserved.take().into_iter().for_each(|suspect| worker.assign(suspect));
        self.dispatch(now);
    }

    /// Hands out what can be handed out now.
    pub fn dispatch(&mut self, now: Instant) {
        loop {
            let free = self.workers.values().filter_map(Worker::room).sum();
            // A task is held ready only if plenty are left for the workers that finish first.
            let Load { slots, waiting, .. } = self.load();
            let has_room = self.workers.values().any(|worker| worker.room().is_some());
            if !has_room || (free == 0 && waiting <= slots) {
                return;
            }
            let Some(task) = self.shares.take(free, now) else { return };
            // Among equals, a worker that has the job's input already.
            let merit = |worker: &&mut Worker| (worker.room(), worker.last_job == Some(task.batch.job));
            self.workers.values_mut().max_by_key(merit).expect("one has room").assign(task);
        }
    }
}
