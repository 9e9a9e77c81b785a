//! Receives a job and its files. Files are stored under numbers, so no name reaches the disk.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use tempfile::TempDir;
use tokio::fs::File;
use tokio::io::AsyncWriteExt;
use tonic::{Status, Streaming};
use umlauf_formats::Request;
use umlauf_proto::v1::SubmitRequest;
use umlauf_proto::v1::submit_request::Part;

pub(super) struct Upload {
    pub request: Request,
    pub time_limit: Option<Duration>,
    pub files: HashMap<String, PathBuf>,
    /// Holds the files, and removes them when dropped.
    pub folder: TempDir,
}

pub(super) fn disk_fault(error: std::io::Error) -> Status {
    Status::internal(format!("its disk failed: {error}"))
}

pub(super) async fn receive(mut parts: Streaming<SubmitRequest>, scratch: &Path) -> Result<Upload, Status> {
    let mut next = async || Ok::<_, Status>(parts.message().await?.and_then(|message| message.part));
    let Some(Part::Job(job)) = next().await? else {
        return Err(Status::invalid_argument("an upload begins with its job"));
    };
    let mut request: Request = serde_json::from_str(&job.request_json)
        .map_err(|error| Status::invalid_argument(format!("request_json is not a request: {error}")))?;
    let time_limit = (job.time_limit_seconds.map(Duration::try_from_secs_f64).transpose())
        .map_err(|error| Status::invalid_argument(format!("time_limit_seconds is not a duration: {error}")))?;

    let folder = tempfile::tempdir_in(scratch).map_err(disk_fault)?;
    let (mut files, mut current) = (HashMap::new(), None::<File>);
    loop {
        let part = next().await?;
        if let (Some(Part::Data(data)), Some(file)) = (&part, &mut current) {
            file.write_all(data).await.map_err(disk_fault)?;
            continue;
        } else if let Some(mut file) = current.take() {
            file.flush().await.map_err(disk_fault)?;
        }
        match part {
            Some(Part::File(name))
                if request.files_mut().iter().any(|known| **known == name) && !files.contains_key(&name) =>
            {
                let path = folder.path().join(files.len().to_string());
                current = Some(File::create(&path).await.map_err(disk_fault)?);
                files.insert(name, path);
            }
            Some(Part::File(name)) => {
                return Err(Status::invalid_argument(format!("{name:?} comes twice, or is not in the request")));
            }
            Some(Part::End(_)) => return Ok(Upload { request, time_limit, files, folder }),
            Some(_) => return Err(Status::invalid_argument("after the job come files, each followed by its data")),
            None => return Err(Status::invalid_argument("the upload stopped before its end")),
        }
    }
}
