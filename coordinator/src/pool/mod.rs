//! Decides which worker runs which task. It is a state machine: each call brings the time, and its
//! effects go into channels.
//!
//! A task is either waiting with its job, reserved for one worker, or leased to one. A lost worker's
//! tasks wait again. A task that has lost two workers then runs alone on its next, so that it takes no
//! others down with it and any further loss is its own.
//!
//! A job's tasks go out by priority, each to the worker that can begin it soonest. That is the one which holds its
//! state, unless waiting for a slot there takes more work than making the state again elsewhere. Many short
//! waits add up, though. So a worker with more than its share of the states is made to give one up now and then.

mod mailbox;
mod shares;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use tokio::sync::mpsc::UnboundedSender;
use umlauf_engine::tasks::{Answer, Assignment, Encoded, Failure, Hash, Holdings, Parcel, RemoteState, Work};
use umlauf_engine::trace::Execution;
use umlauf_proto::v1::Lease;
use umlauf_report::WorkerRow;

pub(crate) use mailbox::{Finished, Mailbox};
use shares::Shares;

/// After so many lost workers a task runs alone, and after so many it fails its job.
const SUSPECT: u32 = 2;
const MAX_LOSSES: u32 = 5;

/// Once tasks with states have waited for this much work at one worker, moving a state away would have paid.
const WAITING_BEFORE_MOVE: Work = 100_000;

pub(crate) enum Command {
    Run(Lease, Arc<Encoded>, Assignment),
    Stop(Lease),
    ForgetState(Hash),
}

/// Which of a worker's threads ran a task, when, and for how long.
pub(crate) struct Timing {
    pub thread: usize,
    pub began: Instant,
    pub took: Duration,
}

struct Task {
    lease: Lease,
    mailbox: Arc<Mailbox>,
    number: usize,
    parcel: Parcel,
    /// What the latest attempt was sent.
    assignment: Assignment,
    losses: u32,
    is_stopped: bool,
    /// Nobody waits for the result.
    is_abandoned: bool,
    /// Its worker is to hand in the state that it leaves, and not keep it.
    gives_up_state: bool,
}

impl Task {
    fn finish(self, result: Result<(Answer, Option<Arc<RemoteState>>), String>, worker: Arc<str>, timing: Timing) {
        let returned = result.as_ref().map_or(0, |(answer, _)| answer.state_bytes());
        let execution = Execution {
            attempt: self.lease.attempt,
            redone: self.assignment.redone(),
            state_bytes: self.assignment.state_bytes() + returned,
            ..Execution::new(worker, timing.thread, timing.began, timing.took)
        };
        self.mailbox.deliver(Finished { number: self.number, result, execution, is_cut_short: self.is_stopped });
    }
}

struct Worker {
    /// In a trace.
    name: Arc<str>,
    holdings: Holdings,
    address: String,
    finished: u64,
    slots: usize,
    commands: UnboundedSender<Command>,
    leased: Vec<Task>,
    /// A suspect that waits for the leased tasks to end.
    reserved: Option<Task>,
    last_job: Option<i64>,
    /// The work that tasks with states have waited for here, since that was last looked at.
    waiting: Work,
}

impl Worker {
    fn has_suspect(&self) -> bool {
        self.reserved.is_some() || self.leased.iter().any(|task| task.losses >= SUSPECT)
    }

    /// At zero it can still hold one task ready, and need not idle while results travel.
    fn free_slots(&self) -> Option<usize> {
        self.slots.checked_sub(self.leased.len()).filter(|_| !self.has_suspect())
    }

    /// The work before it could begin `task`: for a slot to come free, and to come by the task's state. None if it
    /// cannot take the task. One whose state it holds may queue behind any number of others.
    fn delay(&self, task: &Task) -> Option<Work> {
        let to_begin = task.parcel.work_to_begin(&self.holdings);
        let is_holder = task.parcel.state.is_some() && to_begin == 0 && !self.has_suspect();
        let (running, queued) = self.leased.split_at_checked(self.slots).unwrap_or_default();
        let first_end = running.iter().map(|task| task.parcel.budget).min().unwrap_or(0);
        let wait =
            queued.iter().fold(first_end, |wait, task| wait.saturating_add(task.parcel.budget / self.slots as Work));
        (is_holder || self.free_slots().is_some()).then_some(wait.saturating_add(to_begin))
    }

    /// Has it forget the states that no solver has a use for.
    fn sweep(&mut self) {
        self.holdings.sweep().into_iter().for_each(|name| _ = self.commands.send(Command::ForgetState(name)));
    }

    fn assign(&mut self, mut task: Task) {
        if task.losses >= SUSPECT && !self.leased.is_empty() {
            self.reserved = Some(task);
            return;
        }
        task.lease.attempt += 1;
        self.sweep();
        task.assignment = task.parcel.assignment(&self.holdings);
        task.assignment.wants_checkpoint |= task.gives_up_state;
        // A connection that is gone shows on the inbound side too.
        let _ = self.commands.send(Command::Run(task.lease, task.parcel.input.clone(), task.assignment.clone()));
        if task.is_stopped {
            let _ = self.commands.send(Command::Stop(task.lease));
        }
        self.last_job = Some(task.mailbox.job);
        self.leased.push(task);
    }
}

/// What has happened since the start.
#[derive(Clone, Copy, Default)]
pub(crate) struct Counts {
    pub finished: u64,
    pub failed: u64,
    pub retried: u64,
    pub replayed: u64,
    pub workers_lost: u64,
    pub seconds: f64,
}

pub(crate) struct Load {
    pub workers: usize,
    pub slots: usize,
    pub running: usize,
    pub waiting: usize,
}

#[derive(Default)]
pub(crate) struct Pool {
    shares: Shares<Task>,
    workers: BTreeMap<u64, Worker>,
    last_number: u64,
    pub counts: Counts,
}

pub(crate) fn lock(pool: &Mutex<Pool>) -> MutexGuard<'_, Pool> {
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
            let jobs = BTreeSet::from_iter(worker.leased.iter().map(|task| task.mailbox.job));
            let address = worker.address.clone();
            let jobs = jobs.into_iter().filter_map(&id_of).collect();
            WorkerRow { address, slots: worker.slots, tasks: worker.leased.len(), finished: worker.finished, jobs }
        };
        self.workers.values().map(row).collect()
    }

    pub fn submit(&mut self, mailbox: &Arc<Mailbox>, number: usize, parcel: Parcel, is_stopped: bool, now: Instant) {
        let lease = Lease { task: self.number(), attempt: 0 };
        let waiting = self.shares.queue(mailbox.job);
        let place = waiting.partition_point(|other| other.parcel.priority >= parcel.priority);
        let mailbox = mailbox.clone();
        let assignment = Assignment::default();
        waiting.insert(
            place,
            Task {
                lease,
                mailbox,
                number,
                parcel,
                assignment,
                losses: 0,
                is_stopped,
                is_abandoned: false,
                gives_up_state: false,
            },
        );
        self.dispatch(now);
    }

    /// Puts a task back, as the first of its priority.
    fn retry(&mut self, task: Task) {
        if !task.is_abandoned {
            self.counts.retried += 1;
            let waiting = self.shares.queue(task.mailbox.job);
            waiting.insert(waiting.partition_point(|other| other.parcel.priority > task.parcel.priority), task);
        }
    }

    /// Has all workers forget the states that no solver has a use for.
    pub fn sweep(&mut self) {
        self.workers.values_mut().for_each(Worker::sweep);
    }

    /// Has the mailbox's tasks end early. With `abandon`, those that have not begun never will.
    pub fn stop(&mut self, mailbox: &Arc<Mailbox>, abandon: bool) {
        let is_own = |task: &Task| Arc::ptr_eq(&task.mailbox, mailbox);
        let waiting = self.shares.queue(mailbox.job);
        waiting.retain(|task| !(abandon && is_own(task)));
        waiting.iter_mut().filter(|task| is_own(task)).for_each(|task| task.is_stopped = true);
        for worker in self.workers.values_mut() {
            for task in worker.leased.iter_mut().chain(&mut worker.reserved).filter(|task| is_own(task)) {
                task.is_abandoned |= abandon;
                if !std::mem::replace(&mut task.is_stopped, true) {
                    let _ = worker.commands.send(Command::Stop(task.lease));
                }
            }
        }
    }

    /// Returns the worker's number.
    pub fn join(&mut self, address: String, slots: usize, commands: UnboundedSender<Command>, now: Instant) -> u64 {
        let number = self.number();
        let name = format!("worker {number} at {address}").into();
        self.workers.insert(
            number,
            Worker {
                name,
                holdings: Holdings::default(),
                address,
                finished: 0,
                slots,
                commands,
                leased: Vec::new(),
                reserved: None,
                last_job: None,
                waiting: 0,
            },
        );
        self.dispatch(now);
        number
    }

    /// Takes back the worker's tasks, and returns how many it had. `is_lost` counts against them.
    pub fn leave(&mut self, worker: u64, is_lost: bool, now: Instant) -> usize {
        let Some(Worker { name, mut leased, reserved, .. }) = self.workers.remove(&worker) else { return 0 };
        let unfinished = leased.len();
        self.counts.workers_lost += u64::from(is_lost);
        leased.iter_mut().for_each(|task| task.losses += u32::from(is_lost));
        for task in leased.into_iter().chain(reserved).rev() {
            self.shares.give_back(task.mailbox.job, now);
            if task.losses == MAX_LOSSES {
                self.counts.failed += 1;
                let alone = MAX_LOSSES - SUSPECT;
                let lost =
                    format!("{MAX_LOSSES} workers in a row were lost on one task, {alone} of them with no other");
                task.finish(
                    Err(format!("{lost}; they may lack memory")),
                    name.clone(),
                    Timing { thread: 0, began: now, took: Duration::ZERO },
                );
            } else {
                self.retry(task);
            }
        }
        self.dispatch(now);
        unfinished
    }

    /// Ignores a result whose lease the worker does not hold.
    pub fn finish(&mut self, worker: u64, lease: Lease, result: Result<Answer, Failure>, timing: Timing, now: Instant) {
        let Some(worker) = self.workers.get_mut(&worker) else { return };
        let Some(position) = worker.leased.iter().position(|task| task.lease == lease) else { return };
        let task = worker.leased.remove(position);
        worker.finished += 1;
        self.counts.seconds += timing.took.as_secs_f64();
        self.shares.give_back(task.mailbox.job, now);
        let mut unfinished = None;
        match result {
            Ok(answer) => {
                self.counts.finished += 1;
                let state = worker.holdings.note(&task.parcel, &answer);
                if let Some(name) = answer.state.filter(|_| task.gives_up_state) {
                    worker.holdings.remove(&name);
                    let _ = worker.commands.send(Command::ForgetState(name));
                }
                task.finish(Ok((answer, state)), worker.name.clone(), timing);
            }
            Err(Failure::Fault(fault)) => {
                self.counts.failed += 1;
                task.finish(Err(fault), worker.name.clone(), timing);
            }
            Err(Failure::Lacks(state)) => {
                worker.holdings.remove(&state);
                unfinished = Some(task);
            }
        }
        worker.reserved.take().into_iter().for_each(|suspect| worker.assign(suspect));
        unfinished.into_iter().for_each(|task| self.retry(task));
        self.dispatch(now);
    }

    /// Hands out what can be handed out now.
    pub fn dispatch(&mut self, now: Instant) {
        loop {
            let free = self.workers.values().filter_map(Worker::free_slots).sum();
            // A task is held ready only if plenty are left for the workers that finish first.
            let Load { slots, waiting, .. } = self.load();
            let is_open = self.workers.values().any(|worker| worker.free_slots().is_some());
            if !is_open || (free == 0 && waiting <= slots) {
                return;
            }
            let Some(mut task) = self.shares.take(free, now) else { return };
            // Among equals, a worker that holds few states, and then one that has the job's input already.
            let merit = |worker: &&Worker| {
                let has_input = worker.last_job == Some(task.mailbox.job);
                (worker.delay(&task).map(Reverse), worker.free_slots(), Reverse(worker.holdings.in_use()), has_input)
            };
            let (&number, _) = self.workers.iter().max_by_key(|(_, worker)| merit(worker)).expect("one is open");
            task.gives_up_state = task.parcel.state.is_some() && self.is_overloaded(number, &task);
            self.workers.get_mut(&number).expect("just found").assign(task);
        }
    }

    /// Notes how long `task` will wait at a worker. Returns whether it is time to move one of its states to another.
    fn is_overloaded(&mut self, number: u64, task: &Task) -> bool {
        let Some(worker) = self.workers.get_mut(&number).filter(|worker| worker.leased.len() >= worker.slots) else {
            return false;
        };
        worker.waiting = worker.waiting.saturating_add(worker.delay(task).unwrap_or(0));
        if worker.waiting < WAITING_BEFORE_MOVE {
            return false;
        }
        worker.waiting = 0;
        let (states, slots) = (worker.holdings.in_use(), worker.slots);
        self.workers.values().any(|other| (other.holdings.in_use() + 1) * slots < states * other.slots)
    }
}
