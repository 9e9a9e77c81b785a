//! One start of a job: from its stored request to its stored outcome.

use std::fmt::Display;
use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use umlauf_engine::trace::Trace;
use umlauf_engine::{Control, JobError, Status, Summary};
use umlauf_formats::Inputs;
use umlauf_problem::Request;
use umlauf_proto::v1::{Outcome, outcome};

use crate::executor::Cluster;
use crate::journal::Journal;
use crate::pool::Pool;
use crate::record::{Need, Record};
use crate::settings::Settings;
use crate::store::Store;

/// A job fails once the coordinator has died so often without its getting to a new task.
const MAX_CRASHES: u32 = 10;

const DISK_RETRY: Duration = Duration::from_secs(1);

pub(crate) struct Attempt<'a> {
    pub record: &'a Arc<Record>,
    pub settings: &'a Settings,
    pub store: &'a Store,
    pub pool: &'a Mutex<Pool>,
}

impl Attempt<'_> {
    /// Solves the job, and stores how it ended.
    pub fn run(&self) -> Outcome {
        let Self { record, store, .. } = self;
        tracing::info!(job = record.id(), resumed = record.job.spent.is_some(), "started");
        let result = match self.traced(|| catch_unwind(AssertUnwindSafe(|| self.solve()))) {
            Ok(Ok(summary)) => outcome::Result::SummaryJson(serde_json::json!(summary).to_string()),
            Ok(Err(JobError::BadInput(message))) => outcome::Result::BadInput(message),
            Ok(Err(error)) => outcome::Result::Failure(error.to_string()),
            Err(_) => outcome::Result::Failure("the job panicked; see the coordinator's log".into()),
        };
        let is_solved = matches!(result, outcome::Result::SummaryJson(_));
        let outcome = Outcome { result: Some(result), cancelled: record.clock().is_cancelled };
        let warnings = record.report.borrow().warnings.clone();
        let stored = self.insist(|| store.finish(record.number, record.id(), &outcome, &warnings));
        tracing::info!(job = record.id(), solved = is_solved, "ended");
        if stored == Some(true) {
            return outcome;
        }
        store.remove_files(record.id());
        Outcome { result: Some(outcome::Result::Failure("the job was deleted".into())), cancelled: true }
    }

    /// Records `work` if the job has a trace file. Each attempt begins that file anew.
    fn traced<T>(&self, work: impl FnOnce() -> T) -> T {
        let path = self.store.trace(self.record.id());
        let Ok(file) = File::options().write(true).truncate(true).open(&path) else { return work() };
        let trace = Trace::new(file, self.settings.max_journal);
        let result = trace.record(work);
        if let Err(fault) = trace.finish().and_then(|()| File::open(path)?.sync_all()) {
            self.record.report.send_modify(|report| report.warnings.push(format!("the trace is cut short: {fault}")));
        }
        result
    }

    /// Tries until the disk takes it. Returns none if the job is deleted first.
    fn insist<T, E: ToString>(&self, write: impl Fn() -> Result<T, E>) -> Option<T> {
        let mut failures = 0;
        while !self.record.is_deleted.load(Ordering::Relaxed) {
            match write() {
                Ok(written) => return Some(written),
                Err(_) if failures == 0 => self.store.make_room(self.record.id()),
                Err(error) => {
                    if failures == 1 {
                        tracing::error!(job = self.record.id(), "{}", error.to_string());
                    }
                    self.record.wait_for(Some(Need::DiskSpace));
                    std::thread::sleep(DISK_RETRY);
                }
            }
            failures += 1;
        }
        None
    }

    fn solve(&self) -> Result<Summary, JobError> {
        let Self { record, settings, store, pool } = *self;
        if record.job.crashes >= MAX_CRASHES {
            let cause = format!("the coordinator died {MAX_CRASHES} times while it read this job; it may lack memory");
            return Err(JobError::Failed(cause));
        }
        let request = Request::from_text(settings.problems, &record.job.request)
            .map_err(|error| JobError::Failed(format!("the stored request cannot be read: {error}")))?;
        let not_stored = |error: &dyn Display| tracing::warn!(job = record.id(), "progress is not stored: {error}");
        store.begin(record.number).unwrap_or_else(|error| not_stored(&error));
        if record.job.spent.is_none() {
            record.clock().start(Instant::now());
        }
        let journal = Journal::open(&store.journal(record.id()), settings.build, settings.max_journal);
        let cluster = Cluster::new(pool, store, record, journal.inspect_err(|error| not_stored(error)).ok());

        let report = record.report.clone();
        let stop = record.clock().stop.clone();
        let mut control = Control::new(stop, move |event| report.send_modify(|own| own.add(event)));
        control.allowance = settings.allowance;
        control.store = Some(record.clone());
        let inputs = Inputs::listed(record.job.files.clone(), control);
        let solved = umlauf_problem::solve(request, &inputs, &cluster)?;
        drop(cluster);
        record.wait_for(None);
        let publish = || {
            let summary = solved.publish(&store.result_folder(record.id()), || record.clock().spent(Instant::now()))?;
            if summary.status != Status::Unknown {
                store.flush_result(record.id())?;
            }
            Ok::<_, Box<dyn std::error::Error>>(summary)
        };
        self.insist(publish).ok_or(JobError::Stopped)
    }
}
