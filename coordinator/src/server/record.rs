//! A job that has not ended: what it has reported, and the thread that solves it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use tokio::sync::watch;
use umlauf_formats::{Inputs, Request};
use umlauf_model::control::{Control, Event, Keeper, Snapshot, Standing};
use umlauf_model::{Status, Summary};
use umlauf_proto::v1::{self, JobState, Outcome, Progress, outcome};

use super::clock::Clock;
use super::executor::Cluster;
use super::journal::Journal;
use super::registry::Registry;
use super::store::Unfinished;
use crate::JobError;

/// A job fails once the coordinator has died so often without its getting to a new task.
const MAX_CRASHES: u32 = 10;

const DISK_RETRY: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Need {
    Workers,
    DiskSpace,
}

impl Need {
    pub fn warning(self) -> &'static str {
        match self {
            Self::Workers => "waiting for workers; start one with: umlauf worker --coordinator URL",
            Self::DiskSpace => "waiting for disk space on the coordinator; free some with: umlauf jobs delete",
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Report {
    pub progress: Progress,
    pub need: Option<Need>,
    pub warnings: Vec<String>,
    pub outcome: Option<Outcome>,
}

pub(super) struct Record {
    pub number: i64,
    job: Unfinished,
    pub report: watch::Sender<Report>,
    pub is_started: AtomicBool,
    is_deleted: AtomicBool,
    has_new_work: AtomicBool,
    clock: Mutex<Clock>,
    unsaved: Mutex<Option<Snapshot>>,
    saving: Mutex<()>,
}

impl Keeper for Record {
    fn earlier(&self) -> Option<String> {
        self.job.best.clone()
    }

    fn keep(&self, best: Snapshot) {
        *self.unsaved() = Some(best);
    }
}

impl Record {
    pub fn new(job: Unfinished) -> Self {
        let progress = Progress { phase: "queued".into(), ..Progress::default() };
        Self {
            number: job.number,
            report: watch::Sender::new(Report { progress, ..Report::default() }),
            is_started: false.into(),
            is_deleted: false.into(),
            has_new_work: false.into(),
            clock: Mutex::new(Clock::new(job.time_limit, job.spent.unwrap_or_default(), job.is_cancelled)),
            unsaved: Mutex::default(),
            saving: Mutex::default(),
            job,
        }
    }

    pub fn id(&self) -> &str {
        &self.job.id
    }

    pub fn clock(&self) -> MutexGuard<'_, Clock> {
        self.clock.lock().expect("the clock never panics")
    }

    fn unsaved(&self) -> MutexGuard<'_, Option<Snapshot>> {
        self.unsaved.lock().expect("nothing panics with the snapshot locked")
    }

    pub fn state(&self) -> JobState {
        match (self.is_started.load(Ordering::Relaxed), self.report.borrow().need) {
            (false, _) => JobState::Queued,
            (true, None) => JobState::Running,
            (true, Some(_)) => JobState::Waiting,
        }
    }

    pub fn wait_for(&self, need: Option<Need>) {
        let words = need.map_or("", |need| if need == Need::Workers { "workers" } else { "disk space" });
        let is_new = self.report.send_if_modified(|report| {
            words.clone_into(&mut report.progress.waiting_for);
            std::mem::replace(&mut report.need, need) != need
        });
        if is_new && need.is_some() {
            tracing::warn!(job = self.id(), "waiting for {words}");
        }
    }

    /// The job has got further than it ever was.
    pub fn note_new_work(&self, registry: &Registry) {
        self.clock().start(Instant::now());
        if !self.has_new_work.swap(true, Ordering::Relaxed) && self.job.crashes > 0 {
            self.save(registry, false);
        }
    }

    pub fn abandon(&self) {
        self.is_deleted.store(true, Ordering::Relaxed);
        self.clock().stop.request();
    }

    /// Stores the time spent and the best solution.
    pub fn save(&self, registry: &Registry, is_closing: bool) {
        // A later snapshot must not overtake this one.
        let _saving = self.saving.lock().expect("saving never panics");
        let snapshot = self.unsaved().take();
        let (best, spent) = (snapshot.map(|snapshot| snapshot()), self.clock().spent(Instant::now()));
        let is_sound = is_closing || self.has_new_work.load(Ordering::Relaxed);
        if let Err(fault) = registry.store.save_progress(self.number, spent, is_sound, best.as_deref()) {
            tracing::debug!(job = self.id(), "progress is not stored: {fault}");
            best.into_iter().for_each(|best| _ = self.unsaved().get_or_insert(Box::new(|| best)));
        }
    }

    /// Solves the job, and stores how it ended.
    pub fn run(self: &Arc<Self>, registry: &Registry) -> Outcome {
        tracing::info!(job = self.id(), resumed = self.job.spent.is_some(), "started");
        let result = match catch_unwind(AssertUnwindSafe(|| self.solve(registry))) {
            Ok(Ok(summary)) => outcome::Result::SummaryJson(serde_json::json!(summary).to_string()),
            Ok(Err(JobError::BadInput(message))) => outcome::Result::BadInput(message),
            Ok(Err(error)) => outcome::Result::Failure(error.to_string()),
            Err(_) => outcome::Result::Failure("the job panicked; see the coordinator's log".into()),
        };
        let is_solved = matches!(result, outcome::Result::SummaryJson(_));
        let outcome = Outcome { result: Some(result), cancelled: self.clock().is_cancelled };
        let warnings = self.report.borrow().warnings.clone();
        let stored = self.insist(registry, || registry.store.finish(self.number, self.id(), &outcome, &warnings));
        tracing::info!(job = self.id(), solved = is_solved, "ended");
        if stored == Some(true) {
            return outcome;
        }
        registry.store.remove_files(self.id());
        Outcome { result: Some(outcome::Result::Failure("the job was deleted".into())), cancelled: true }
    }

    /// Tries until the disk takes it. Returns none if the job is deleted first.
    fn insist<T, E: ToString>(&self, registry: &Registry, write: impl Fn() -> Result<T, E>) -> Option<T> {
        let mut failures = 0;
        while !self.is_deleted.load(Ordering::Relaxed) {
            match write() {
                Ok(written) => return Some(written),
                Err(_) if failures == 0 => registry.store.make_room(self.id()),
                Err(error) => {
                    if failures == 1 {
                        tracing::error!(job = self.id(), "{}", error.to_string());
                    }
                    self.wait_for(Some(Need::DiskSpace));
                    std::thread::sleep(DISK_RETRY);
                }
            }
            failures += 1;
        }
        None
    }

    fn solve(self: &Arc<Self>, registry: &Registry) -> Result<Summary, JobError> {
        let Registry { store, settings, .. } = registry;
        if self.job.crashes >= MAX_CRASHES {
            let cause = format!("the coordinator died {MAX_CRASHES} times while it read this job; it may lack memory");
            return Err(JobError::Failed(cause));
        }
        let request: Request = serde_json::from_str(&self.job.request)
            .map_err(|error| JobError::Failed(format!("the stored request cannot be read: {error}")))?;
        let out = store.result_folder(self.id());
        let not_stored =
            |error: &dyn std::fmt::Display| tracing::warn!(job = self.id(), "progress is not stored: {error}");
        store.begin(self.number).unwrap_or_else(|error| not_stored(&error));
        if self.job.spent.is_none() {
            self.clock().start(Instant::now());
        }
        let journal = Journal::open(&store.journal(self.id()), settings.build, settings.max_journal);
        let cluster = Cluster::new(registry, self, journal.inspect_err(|error| not_stored(error)).ok());

        let report = self.report.clone();
        let mut control =
            Control::new(self.clock().stop.clone(), move |event| report.send_modify(|own| own.add(event)));
        control.allowance = settings.allowance;
        control.keeper = Some(self.clone());
        let inputs = Inputs::listed(self.job.files.clone(), control.clone());
        let solved = crate::job::run(&request, &inputs, &cluster, &control)?;
        drop(cluster);
        self.wait_for(None);
        let publish = || {
            let summary = solved.publish(&request, &out, || self.clock().spent(Instant::now()))?;
            if summary.status != Status::Unknown {
                store.flush_result(self.id())?;
            }
            Ok::<_, Box<dyn std::error::Error>>(summary)
        };
        self.insist(registry, publish).ok_or(JobError::Stopped)
    }
}

impl Report {
    fn add(&mut self, event: Event) {
        let progress = &mut self.progress;
        match event {
            Event::Phase(phase) => (progress.phase, progress.tasks_done, progress.tasks_total) = (phase, 0, 0),
            Event::Standing(Standing { vehicles, vehicles_bound, cost, cost_bound }) => {
                progress.standing = Some(v1::Standing { vehicles, vehicles_bound, cost, cost_bound });
            }
            Event::Tasks { done, total } => (progress.tasks_done, progress.tasks_total) = (done, total),
            Event::Warning(warning) => self.warnings.push(warning),
        }
    }
}
