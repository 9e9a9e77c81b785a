//! The calls that clients make.

use std::collections::HashMap;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard};

use tokio::sync::mpsc::{Sender, channel};
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Request, Response, Status, Streaming};
use umlauf_proto::CHUNK;
use umlauf_proto::v1::jobs_server::Jobs;
use umlauf_proto::v1::{FilePart, JobEvent, JobId, Nothing, Outcome, SubmitRequest, job_event};

use super::queue::Queue;
use super::record::Record;
use super::upload::{disk_fault, receive};

pub(super) struct Service {
    scratch: PathBuf,
    queue: Arc<Queue>,
    records: Mutex<HashMap<String, Arc<Record>>>,
}

impl Service {
    pub fn new(scratch: &Path, queue: Arc<Queue>) -> Self {
        Self { scratch: scratch.to_owned(), queue, records: Mutex::default() }
    }

    fn records(&self) -> MutexGuard<'_, HashMap<String, Arc<Record>>> {
        self.records.lock().expect("nothing panics with the jobs locked")
    }

    fn find(&self, request: &Request<JobId>) -> Result<Arc<Record>, Status> {
        let id = &request.get_ref().id;
        self.records().get(id).cloned().ok_or_else(|| Status::not_found(format!("there is no job {id:?}")))
    }
}

#[tonic::async_trait]
impl Jobs for Service {
    type WatchStream = ReceiverStream<Result<JobEvent, Status>>;
    type FetchStream = ReceiverStream<Result<FilePart, Status>>;

    async fn submit(&self, request: Request<Streaming<SubmitRequest>>) -> Result<Response<JobId>, Status> {
        let upload = receive(request.into_inner(), &self.scratch).await?;
        // The folder's random name is the job's id.
        let folder =
            tempfile::Builder::new().prefix("").rand_bytes(12).tempdir_in(&self.scratch).map_err(disk_fault)?;
        let id = folder.path().file_name().unwrap_or_default().to_string_lossy().into_owned();
        let record = Record::start(&id, upload, folder, self.queue.clone());
        self.records().insert(id.clone(), record);
        Ok(Response::new(JobId { id }))
    }

    async fn watch(&self, request: Request<JobId>) -> Result<Response<Self::WatchStream>, Status> {
        let mut reports = self.find(&request)?.report.subscribe();
        let (sender, events) = channel(16);
        tokio::spawn(async move {
            let mut warned = 0;
            loop {
                let mut report = reports.borrow_and_update().clone();
                let warnings = report.warnings.split_off(warned);
                warned += warnings.len();
                let ended = report.outcome.is_some();
                let latest = match report.outcome {
                    Some(result) => job_event::Event::Outcome(Outcome { result: Some(result) }),
                    None => job_event::Event::Progress(report.progress),
                };
                for event in warnings.into_iter().map(job_event::Event::Warning).chain([latest]) {
                    if sender.send(Ok(JobEvent { event: Some(event) })).await.is_err() {
                        return;
                    }
                }
                if ended || reports.changed().await.is_err() {
                    return;
                }
            }
        });
        Ok(Response::new(ReceiverStream::new(events)))
    }

    async fn stop(&self, request: Request<JobId>) -> Result<Response<Nothing>, Status> {
        self.find(&request)?.stop.request();
        Ok(Response::new(Nothing {}))
    }

    async fn fetch(&self, request: Request<JobId>) -> Result<Response<Self::FetchStream>, Status> {
        let record = self.find(&request)?;
        if !record.result_folder().exists() {
            return Err(Status::failed_precondition("the job has no result"));
        }
        let (sender, parts) = channel(4);
        tokio::task::spawn_blocking(move || {
            if let Err(error) = send_folder(&record.result_folder(), &sender) {
                let _ = sender.blocking_send(Err(disk_fault(error)));
            }
        });
        Ok(Response::new(ReceiverStream::new(parts)))
    }

    async fn delete(&self, request: Request<JobId>) -> Result<Response<Nothing>, Status> {
        self.find(&request)?.stop.request();
        self.records().remove(&request.get_ref().id);
        Ok(Response::new(Nothing {}))
    }
}

fn send_folder(folder: &Path, sender: &Sender<Result<FilePart, Status>>) -> std::io::Result<()> {
    for entry in std::fs::read_dir(folder)? {
        let entry = entry?;
        let (mut file, mut more) = (std::fs::File::open(entry.path())?, true);
        while more {
            let mut data = Vec::with_capacity(CHUNK);
            more = file.by_ref().take(CHUNK as u64).read_to_end(&mut data)? == CHUNK;
            let part = FilePart { name: entry.file_name().to_string_lossy().into_owned(), data: data.into() };
            sender.blocking_send(Ok(part)).map_err(std::io::Error::other)?;
        }
    }
    Ok(())
}
