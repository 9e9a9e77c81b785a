//! Solves on a coordinator: upload, watch, fetch.

use std::collections::BTreeSet;
use std::fs::{File, OpenOptions};
use std::io::{Read, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use tokio::sync::mpsc::{Sender, channel};
use tokio_stream::wrappers::ReceiverStream;
use umlauf_coordinator::JobError;
use umlauf_formats::{Contents, Draft, Request, pack_folder};
use umlauf_model::control::{Control, Event, Standing};
use umlauf_model::{Status, Summary};
use umlauf_proto::v1::jobs_client::JobsClient;
use umlauf_proto::v1::submit_request::Part;
use umlauf_proto::v1::{self, Job, JobId, Nothing, SubmitRequest, job_event, outcome};
use umlauf_proto::{Address, CHUNK, Connection, describe};

use crate::args::Run;
use crate::{cluster, signals};

/// The longest wait for the coordinator to drop a finished job.
const TIDYING: Duration = Duration::from_secs(5);

pub fn solve(request: Request, address: &Address, run: &Run, control: &Control) -> Result<Summary, JobError> {
    let (began, token, problem) = (Instant::now(), run.access.token()?, request.problem());
    cluster::block_on(async {
        let submit = async {
            let connection = address.connect(&token).await.map_err(|status| failed(address, &status))?;
            let mut client = Client { jobs: JobsClient::new(connection), address, control };
            client.submit(request, run.time_limit).await.map(|job| (client, job))
        };
        let (mut client, job) = tokio::select! {
            submitted = submit => submitted?,
            () = signals::until(&control.stop) => {
                return Ok(Summary { seconds: began.elapsed().as_secs_f64(), ..Summary::new(problem, Status::Unknown) });
            }
        };
        let solved = client.watch(&job).await;
        if solved.as_ref().is_ok_and(|summary| summary.status != Status::Unknown) {
            client.fetch(&job, Draft::new(&run.out, Contents::Result)?).await?;
        }
        if !matches!(tokio::time::timeout(TIDYING, client.jobs.delete(job.clone())).await, Ok(Ok(_))) && solved.is_ok()
        {
            control.warn(format!("job {} could not be removed from the coordinator", job.id));
        }
        solved
    })
}

fn failed(address: &Address, status: &tonic::Status) -> JobError {
    JobError::Failed(format!("coordinator {address}: {}", describe(status)))
}

struct Client<'a> {
    jobs: JobsClient<Connection>,
    address: &'a Address,
    control: &'a Control,
}

impl Client<'_> {
    async fn submit(&mut self, request: Request, time_limit: Option<Duration>) -> Result<JobId, JobError> {
        self.control.phase("uploading");
        let (sender, parts) = channel(4);
        let reading = tokio::task::spawn_blocking(move || upload(request, time_limit, &sender));
        let submitted = self.jobs.submit(ReceiverStream::new(parts)).await;
        // A file that cannot be read ends the upload early, and is the better explanation.
        if let Ok(Err(unreadable @ JobError::BadInput(_))) = reading.await {
            return Err(unreadable);
        }
        submitted.map(tonic::Response::into_inner).map_err(|status| failed(self.address, &status))
    }

    async fn watch(&mut self, job: &JobId) -> Result<Summary, JobError> {
        let failed = |status| failed(self.address, &status);
        let mut events = self.jobs.watch(job.clone()).await.map_err(failed)?.into_inner();
        let mut stopped = false;
        loop {
            let event = tokio::select! {
                event = events.message() => event.map_err(failed)?,
                () = signals::until(&self.control.stop), if !stopped => {
                    stopped = true;
                    self.jobs.stop(job.clone()).await.map_err(failed)?;
                    continue;
                }
            };
            match event.ok_or_else(|| failed(tonic::Status::aborted("the job ended without an outcome")))?.event {
                Some(job_event::Event::Progress(progress)) => {
                    self.control.phase(progress.phase);
                    self.control.report(Event::Tasks { done: progress.tasks_done, total: progress.tasks_total });
                    if let Some(v1::Standing { vehicles, vehicles_bound, cost, cost_bound }) = progress.standing {
                        self.control.report(Event::Standing(Standing { vehicles, vehicles_bound, cost, cost_bound }));
                    }
                }
                Some(job_event::Event::Warning(warning)) => self.control.warn(warning),
                Some(job_event::Event::Outcome(ended)) => return summary(ended.result),
                None => {}
            }
        }
    }

    async fn fetch(&mut self, job: &JobId, draft: Draft) -> Result<(), JobError> {
        self.control.phase("fetching");
        let failed = |status| failed(self.address, &status);
        let mut parts = self.jobs.fetch(job.clone()).await.map_err(failed)?.into_inner();
        while let Some(part) = parts.message().await.map_err(failed)? {
            if Path::new(&part.name).file_name() != Some(part.name.as_ref()) {
                return Err(failed(tonic::Status::aborted(format!("it sent a file named {:?}", part.name))));
            }
            let file = OpenOptions::new().create(true).append(true).open(draft.path(&part.name));
            let written = file.and_then(|mut file| file.write_all(&part.data));
            written.map_err(|error| JobError::Failed(format!("cannot write {}: {error}", part.name)))?;
        }
        Ok(draft.publish()?)
    }
}

fn summary(result: Option<outcome::Result>) -> Result<Summary, JobError> {
    match result {
        Some(outcome::Result::SummaryJson(json)) => serde_json::from_str(&json)
            .map_err(|error| JobError::Failed(format!("the job's summary is garbled: {error}"))),
        Some(outcome::Result::BadInput(message)) => Err(JobError::BadInput(message)),
        Some(outcome::Result::Failure(message)) => Err(JobError::Failed(message)),
        None => Err(JobError::Failed("the job ended in a way that this Umlauf does not know".into())),
    }
}

fn upload(mut request: Request, time_limit: Option<Duration>, sender: &Sender<SubmitRequest>) -> Result<(), JobError> {
    let send = |part| sender.blocking_send(SubmitRequest { part: Some(part) }).map_err(|_| JobError::Stopped);
    let time_limit_seconds = time_limit.map(|limit| limit.as_secs_f64());
    send(Part::Job(Job { request_json: serde_json::json!(request).to_string(), time_limit_seconds }))?;
    for name in request.files_mut().into_iter().collect::<BTreeSet<_>>() {
        let unreadable = |error| JobError::BadInput(format!("{name}: cannot be read: {error}"));
        let mut file =
            if Path::new(name).is_dir() { pack_folder(name)? } else { File::open(&*name).map_err(unreadable)? };
        send(Part::File(name.clone()))?;
        loop {
            let mut data = Vec::with_capacity(CHUNK);
            if Read::by_ref(&mut file).take(CHUNK as u64).read_to_end(&mut data).map_err(unreadable)? == 0 {
                break;
            }
            send(Part::Data(data.into()))?;
        }
    }
    send(Part::End(Nothing {}))
}
