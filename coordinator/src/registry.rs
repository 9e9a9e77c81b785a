//! The jobs that have not ended. It starts them in order, and keeps their time. Its calls wait for the disk.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use tonic::Status;
use umlauf_engine::JobError;
use umlauf_proto::v1::{JobInfo, JobState};

use crate::attempt::Attempt;
use crate::executor::POLL;
use crate::pool::{Pool, lock};
use crate::record::Record;
use crate::settings::Settings;
use crate::store::{NewJob, Store};

/// How often running jobs store their progress, and how often inputs that nothing needs are removed.
const SAVING: Duration = Duration::from_secs(1);
const SWEEPING: Duration = Duration::from_secs(60);

pub(crate) struct Registry {
    pub settings: Settings,
    pub store: Store,
    pub pool: Mutex<Pool>,
    records: Mutex<BTreeMap<i64, Arc<Record>>>,
    /// Held while a job enters or changes in the store and here, so that the two agree.
    door: Mutex<()>,
}

impl Registry {
    pub fn open(settings: Settings) -> Result<Arc<Self>, JobError> {
        let unusable =
            |fault| JobError::BadInput(format!("{}: cannot be the state folder: {fault}", settings.state.display()));
        let store = Store::open(&settings.state).map_err(unusable)?;
        let jobs = store.unfinished().map_err(unusable)?;
        tracing::info!(jobs = jobs.len(), build = settings.build, "resuming");
        let records = Mutex::new(jobs.into_iter().map(|job| (job.number, Arc::new(Record::new(job)))).collect());
        let registry = Arc::new(Self { settings, store, pool: Mutex::default(), records, door: Mutex::default() });
        registry.start_due();
        registry.every(POLL, |own| own.records().values().for_each(|record| record.clock().tick(Instant::now())));
        registry.every(SAVING, |own| {
            own.start_due();
            own.save(false);
            lock(&own.pool).sweep();
        });
        registry.every(SWEEPING, |own| own.store.sweep_inputs());
        Ok(registry)
    }

    fn every(self: &Arc<Self>, pause: Duration, chore: fn(&Arc<Self>)) {
        let registry = Arc::downgrade(self);
        std::thread::spawn(move || {
            while registry.upgrade().map(|registry| chore(&registry)).is_some() {
                std::thread::sleep(pause);
            }
        });
    }

    pub fn close(&self) {
        self.save(true);
    }

    fn save(&self, is_closing: bool) {
        for record in self.all().iter().filter(|record| record.state() != JobState::Queued) {
            record.save(&self.store, is_closing);
        }
    }

    fn records(&self) -> MutexGuard<'_, BTreeMap<i64, Arc<Record>>> {
        self.records.lock().expect("nothing panics with the jobs locked")
    }

    fn door(&self) -> MutexGuard<'_, ()> {
        self.door.lock().expect("nothing panics in the door")
    }

    pub fn all(&self) -> Vec<Arc<Record>> {
        self.records().values().cloned().collect()
    }

    /// Every job, ended or not, the oldest first.
    pub fn list(&self) -> Result<Vec<JobInfo>, Status> {
        let records = self.all();
        let mut jobs = self.store.list()?;
        for job in jobs.iter_mut().filter(|job| job.outcome.is_none()) {
            let record = records.iter().find(|record| record.id() == job.id);
            record.into_iter().for_each(|record| job.set_state(record.state()));
            job.progress = Some(record.map(|record| record.report.borrow().progress.clone()).unwrap_or_default());
        }
        Ok(jobs)
    }

    pub fn result_folder(&self, id: &str) -> Result<PathBuf, Status> {
        self.left_by(id, Store::result_folder, "the job has no result")
    }

    pub fn trace(&self, id: &str) -> Result<PathBuf, Status> {
        self.left_by(id, Store::trace, "the job was submitted without --trace")
    }

    /// What a job has left at its end. Only an id that the store knows becomes a path.
    fn left_by(&self, id: &str, path: fn(&Store, &str) -> PathBuf, missing: &str) -> Result<PathBuf, Status> {
        self.store.ending(id)?.ok_or_else(|| Status::failed_precondition("the job has not ended"))?;
        Some(path(&self.store, id)).filter(|path| path.exists()).ok_or_else(|| Status::failed_precondition(missing))
    }

    /// A job that is not here has its outcome in the store, if it is there at all.
    pub fn find(&self, id: &str) -> Option<Arc<Record>> {
        let _door = self.door();
        self.records().values().find(|record| record.id() == id).cloned()
    }

    /// A cancelled job need not wait for its turn, as it ends at once.
    fn start_due(self: &Arc<Self>) {
        let records = self.records();
        let (queued, running): (Vec<_>, Vec<_>) =
            records.values().partition(|record| record.state() == JobState::Queued);
        for (place, record) in queued.into_iter().enumerate() {
            if running.len() + place < self.settings.max_running || record.clock().is_cancelled {
                let registry = self.clone();
                let own = record.clone();
                record.is_started.store(true, Ordering::Relaxed);
                if let Err(error) = std::thread::Builder::new().spawn(move || registry.see_through(&own)) {
                    tracing::warn!(job = record.id(), "its thread cannot start yet: {error}");
                    record.is_started.store(false, Ordering::Relaxed);
                }
            }
        }
    }

    fn see_through(self: &Arc<Self>, record: &Arc<Record>) {
        let outcome = Attempt { record, settings: &self.settings, store: &self.store, pool: &self.pool }.run();
        self.records().remove(&record.number);
        record.report.send_modify(|report| report.outcome = Some(outcome));
        self.start_due();
    }

    pub fn check_room(&self) -> Result<(), Status> {
        let most = self.settings.max_queued;
        if self.records().len() < most {
            return Ok(());
        }
        Err(Status::resource_exhausted(format!("{most} jobs have not ended yet, which is its limit (--max-queued)")))
    }

    /// Returns the job's id once the job is durable.
    pub fn submit(self: &Arc<Self>, job: NewJob) -> Result<String, Status> {
        let _door = self.door();
        if let Some(id) = self.store.id_for_key(&job.job.key)? {
            return Ok(id);
        }
        self.check_room()?;
        let record = Arc::new(Record::new(self.store.insert(job)?));
        tracing::info!(job = record.id(), "accepted");
        self.records().insert(record.number, record.clone());
        self.start_due();
        Ok(record.id().into())
    }

    pub fn cancel(self: &Arc<Self>, id: &str) -> Result<(), Status> {
        let record = self.find(id);
        // The workers are freed even if the disk fails.
        record.iter().for_each(|record| record.clock().is_cancelled = true);
        self.start_due();
        Ok(self.store.cancel(id)?)
    }

    pub fn delete(self: &Arc<Self>, id: &str, keep_inputs: bool) -> Result<(), Status> {
        let record = self.find(id);
        self.store.delete(id, keep_inputs)?;
        tracing::info!(job = id, "deleted");
        if let Some(record) = record {
            record.abandon();
            record.clock().is_cancelled = true;
            self.start_due();
        }
        Ok(())
    }
}
