//! Sends a job, and those of its files that the coordinator lacks.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, Seek};
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::Arc;

use tokio::sync::mpsc::{Sender, channel};
use tokio::task::spawn_blocking;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Code, Status};
use umlauf_engine::JobError;
use umlauf_formats::{Inputs, pack_folder};
use umlauf_problem::Request;
use umlauf_proto::v1::jobs_client::JobsClient;
use umlauf_proto::v1::submit_request::Part;
use umlauf_proto::v1::{Hashes, HeldFile, Job, JobId, Nothing, SubmitRequest};
use umlauf_proto::{Bytes, CHUNK, Connection, MAX_LABEL, random_id};

use super::client::Client;
use crate::args::Run;

/// A file that can be read more than once.
struct Input {
    name: String,
    file: File,
    size: u64,
}

fn unreadable(name: &str) -> impl Fn(io::Error) -> JobError {
    move |error| JobError::BadInput(format!("{name}: cannot be read: {error}"))
}

impl Input {
    /// A folder is packed, and a pipe is copied.
    fn open(name: String) -> Result<Self, JobError> {
        let is_folder = Path::new(&name).is_dir();
        let mut file = if is_folder { pack_folder(&name)? } else { File::open(&name).map_err(unreadable(&name))? };
        let mut settle = || {
            if !file.metadata()?.is_file() {
                let mut pipe = std::mem::replace(&mut file, tempfile::tempfile()?);
                io::copy(&mut pipe, &mut file)?;
            }
            file.rewind().and_then(|()| file.metadata())
        };
        let size = settle().map_err(unreadable(&name))?.len();
        Ok(Self { name, file, size })
    }

    fn chunks(&self) -> impl Iterator<Item = Result<Vec<u8>, JobError>> {
        (0..self.size).step_by(CHUNK).map(|start| {
            let mut data = vec![0; CHUNK.min((self.size - start) as usize)];
            self.file.read_exact_at(&mut data, start).map(|()| data).map_err(unreadable(&self.name))
        })
    }

    fn hash(&self) -> Result<Bytes, JobError> {
        let mut hasher = blake3::Hasher::new();
        self.chunks().try_for_each(|data| data.map(|data| _ = hasher.update(&data)))?;
        Ok(Bytes::copy_from_slice(hasher.finalize().as_bytes()))
    }
}

async fn in_background<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, JobError> + Send + 'static,
) -> Result<T, JobError> {
    spawn_blocking(work).await.map_err(|error| JobError::Failed(error.to_string()))?
}

pub(super) async fn submit(client: &Client<'_>, mut request: Request, run: &Run) -> Result<JobId, JobError> {
    client.control.phase("uploading");
    let here = Inputs::local(client.control.clone());
    let names: Vec<String> = request.files_mut().into_iter().map(|name| here.split(name).0.into()).collect();
    let first = names.first().and_then(|name| Path::new(name).file_name()).unwrap_or_default().to_string_lossy();
    let name = run.name.clone().unwrap_or_else(|| first.chars().take(MAX_LABEL).collect());
    let open = || BTreeSet::from_iter(names).into_iter().map(Input::open).collect();
    let inputs: Arc<[Input]> = in_background(open).await?;
    let job = Job {
        request_json: request.json().to_string(),
        time_limit_seconds: run.time_limit.map(|limit| limit.as_secs_f64()),
        name,
        trace: run.trace.is_some(),
        key: random_id() + &random_id(),
        input_bytes: inputs.iter().map(|input| input.size).sum(),
    };
    // A job without an end is refused for any limit that it is past, before its files are read.
    let is_allowed = async |mut jobs: JobsClient<Connection>| {
        let trial = tokio_stream::once(SubmitRequest { part: Some(Part::Job(job.clone())) });
        match jobs.submit(trial).await {
            Err(status) if status.code() != Code::InvalidArgument => Err(status),
            _ => Ok(()),
        }
    };
    client.call(is_allowed).await?;
    let own = inputs.clone();
    let hashes: Vec<Bytes> = in_background(move || own.iter().map(Input::hash).collect()).await?;

    let attempt = async |mut jobs: JobsClient<Connection>| {
        let held = jobs.holds(Hashes { hashes: hashes.clone() }).await?.into_inner().hashes;
        let held: Vec<_> = hashes.iter().map(|hash| held.contains(hash).then(|| hash.clone())).collect();
        let (sender, parts) = channel(4);
        let job = job.clone();
        let inputs = inputs.clone();
        let reading = spawn_blocking(move || send(job, &inputs, held, &sender));
        match jobs.submit(ReceiverStream::new(parts)).await {
            Ok(id) => Ok(Ok(id.into_inner())),
            // A file that cannot be read ends the upload early, and is the better explanation.
            Err(status) if status.code() == Code::InvalidArgument => {
                reading.await.ok().and_then(Result::err).map(Err).ok_or(status)
            }
            Err(status) if status.code() == Code::NotFound => Err(Status::unavailable(status.message())),
            Err(status) => Err(status),
        }
    };
    client.call(attempt).await?
}

/// `held` has the hash of each input that need not travel.
fn send(job: Job, inputs: &[Input], held: Vec<Option<Bytes>>, sender: &Sender<SubmitRequest>) -> Result<(), JobError> {
    let is_sent = |part| sender.blocking_send(SubmitRequest { part: Some(part) }).is_ok();
    is_sent(Part::Job(job));
    for (input, held) in inputs.iter().zip(held) {
        let name = input.name.clone();
        tracing::info!(file = name, bytes = if held.is_some() { 0 } else { input.size }, "sending");
        if let Some(hash) = held {
            is_sent(Part::Held(HeldFile { name, hash }));
            continue;
        }
        is_sent(Part::File(name));
        for data in input.chunks() {
            if !is_sent(Part::Data(data?.into())) {
                return Ok(());
            }
        }
    }
    is_sent(Part::End(Nothing {}));
    Ok(())
}
