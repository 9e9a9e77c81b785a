//! A job on the server: the thread that solves it, and what it has reported.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::Arc;

use tempfile::TempDir;
use tokio::sync::watch;
use umlauf_formats::Inputs;
use umlauf_model::control::{Control, Event, Standing, Stop};
use umlauf_proto::v1::{self, Progress, outcome};

use super::queue::Queue;
use super::upload::Upload;
use crate::JobError;

#[derive(Clone, Default)]
pub(super) struct Report {
    pub progress: Progress,
    pub warnings: Vec<String>,
    pub outcome: Option<outcome::Result>,
}

pub(super) struct Record {
    pub stop: Stop,
    pub report: watch::Sender<Report>,
    folder: TempDir,
}

impl Record {
    /// Starts the job. Its result goes into `folder`, which lasts as long as the record.
    pub fn start(id: &str, upload: Upload, folder: TempDir, queue: Arc<Queue>) -> Arc<Self> {
        let stop = Stop::default().within(upload.time_limit);
        let record = Arc::new(Self { stop, report: watch::Sender::default(), folder });
        let (own, span) = (record.clone(), tracing::info_span!("job", id));
        std::thread::spawn(move || {
            let _entered = span.enter();
            tracing::info!(problem = upload.request.problem(), "started");
            let solved = catch_unwind(AssertUnwindSafe(|| own.solve(upload, &queue)));
            let outcome = match solved {
                Ok(Ok(summary)) => outcome::Result::SummaryJson(serde_json::json!(summary).to_string()),
                Ok(Err(JobError::BadInput(message))) => outcome::Result::BadInput(message),
                Ok(Err(error)) => outcome::Result::Failure(error.to_string()),
                Err(_) => outcome::Result::Failure("the job panicked; see the coordinator's log".into()),
            };
            tracing::info!(solved = matches!(outcome, outcome::Result::SummaryJson(_)), "ended");
            own.report.send_modify(|report| report.outcome = Some(outcome));
        });
        record
    }

    pub fn result_folder(&self) -> PathBuf {
        self.folder.path().join("result")
    }

    fn solve(&self, upload: Upload, queue: &Queue) -> Result<umlauf_model::Summary, JobError> {
        let Upload { request, files, folder: _uploads, .. } = upload;
        let report = self.report.clone();
        let control = Control::new(self.stop.clone(), move |event| {
            report.send_modify(|report| match event {
                Event::Phase(phase) => {
                    report.progress = Progress { phase, standing: report.progress.standing, ..Progress::default() }
                }
                Event::Standing(Standing { vehicles, vehicles_bound, cost, cost_bound }) => {
                    report.progress.standing = Some(v1::Standing { vehicles, vehicles_bound, cost, cost_bound });
                }
                Event::Tasks { done, total } => {
                    (report.progress.tasks_done, report.progress.tasks_total) = (done, total)
                }
                Event::Warning(warning) => report.warnings.push(warning),
            });
        });
        crate::solve(&request, &Inputs::listed(files, control.clone()), &self.result_folder(), queue, &control)
    }
}
