//! Receives a job and its files.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;
use std::time::Duration;

use blake3::{Hash, Hasher};
use bytesize::ByteSize;
use tonic::{Status, Streaming};
use umlauf_formats::file_choices;
use umlauf_problem::{Entry, Request};
use umlauf_proto::MAX_LABEL;
use umlauf_proto::v1::submit_request::Part;
use umlauf_proto::v1::{Job, SubmitRequest};

use crate::blocking::blocking;
use crate::registry::Registry;
use crate::store::{Fault, NewJob};

/// An upload that sends nothing for this long is discarded.
const SILENCE: Duration = Duration::from_secs(120);

const MAX_FILES: usize = 1000;

pub(crate) async fn next(parts: &mut Streaming<SubmitRequest>) -> Result<Part, Status> {
    let message = tokio::time::timeout(SILENCE, parts.message()).await;
    let message = message.map_err(|_| Status::deadline_exceeded("the upload has stalled"))??;
    let part = message.and_then(|message| message.part);
    part.ok_or_else(|| Status::invalid_argument("the upload stopped before its end"))
}

pub(crate) fn parse_hash(bytes: &[u8]) -> Result<Hash, Status> {
    Hash::from_slice(bytes).map_err(|_| Status::invalid_argument("a hash has 32 bytes"))
}

/// Returns the problem, and the names of its files.
fn examine(job: &Job, problems: &[Entry]) -> Result<(&'static str, BTreeSet<String>), Status> {
    let mut request = Request::from_text(problems, &job.request_json)
        .map_err(|error| Status::invalid_argument(format!("request_json is not a request: {error}")))?;
    (job.time_limit_seconds.map(Duration::try_from_secs_f64).transpose())
        .map_err(|error| Status::invalid_argument(format!("time_limit_seconds is not a duration: {error}")))?;
    let names: BTreeSet<_> = request.files_mut().into_iter().map(|name| name.to_string()).collect();
    if job.name.chars().count().max(job.key.len()) > MAX_LABEL {
        return Err(Status::invalid_argument(format!("a job's name and key have at most {MAX_LABEL} characters")));
    } else if names.len() > MAX_FILES {
        let fault = format!("{} files are more than its limit of {MAX_FILES}", names.len());
        return Err(Status::resource_exhausted(fault));
    }
    Ok((request.problem.name, names.iter().flat_map(|name| file_choices(name)).map(|(file, _)| file.into()).collect()))
}

/// Takes what follows `job`.
pub(crate) async fn receive(
    job: Job,
    parts: &mut Streaming<SubmitRequest>,
    registry: &Registry,
) -> Result<NewJob, Status> {
    let (problem, mut expected) = examine(&job, registry.settings.problems)?;
    let most = registry.settings.max_upload;
    let limit = || format!("the inputs are larger than its limit of {} (--max-upload)", ByteSize(most).display().si());
    let within = |bytes: u64| if bytes <= most { Ok(bytes) } else { Err(Status::resource_exhausted(limit())) };
    within(job.input_bytes)?;
    registry.check_room()?;
    let mut claim = |name: String| {
        let unexpected = || Status::invalid_argument(format!("{name:?} comes twice, or is not in the request"));
        expected.take(&name).ok_or_else(unexpected)
    };
    let mut files = BTreeMap::new();
    let mut bytes = 0;
    let mut part = next(parts).await?;
    loop {
        match part {
            Part::File(name) => {
                let name = claim(name)?;
                let mut file = registry.store.new_upload().map_err(Fault::from)?;
                let mut hasher = Hasher::new();
                part = next(parts).await?;
                while let Part::Data(data) = part {
                    bytes = within(bytes + data.len() as u64)?;
                    let write = blocking(move || {
                        hasher.update(&data);
                        file.as_file().write_all(&data).map_err(Fault::from)?;
                        Ok((file, hasher))
                    });
                    ((file, hasher), part) = tokio::try_join!(write, next(parts))?;
                }
                let sync = move || Ok(file.as_file().sync_all().map(|()| file).map_err(Fault::from)?);
                files.insert(name, (hasher.finalize(), Some(blocking(sync).await?)));
            }
            Part::Held(held) => {
                let hash = parse_hash(&held.hash)?;
                bytes = within(bytes + registry.store.size_of(&hash).unwrap_or(0))?;
                files.insert(claim(held.name)?, (hash, None));
                part = next(parts).await?;
            }
            Part::End(_) => return Ok(NewJob { job, problem, files }),
            _ => return Err(Status::invalid_argument("after the job come files, each followed by its data")),
        }
    }
}
