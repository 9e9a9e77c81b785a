//! The file that `--trace` names. It is written at the end, so that it may lie in the result folder.

use std::fs::File;
use std::io::{self, Seek};
use std::path::{Path, PathBuf};

use umlauf_engine::JobError;
use umlauf_engine::trace::Trace;

pub struct TraceFile {
    path: PathBuf,
    /// Nameless, and gone with the process.
    pub draft: File,
}

impl TraceFile {
    /// A file that cannot be written fails now, and not after the solve.
    pub fn new(path: &Path) -> Result<Self, JobError> {
        let open = || {
            let path = std::path::absolute(path)?;
            let draft = match path.ancestors().find(|place| place.exists()) {
                Some(folder) if folder != path => tempfile::tempfile_in(folder)?,
                _ if path.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
                _ if path.is_file() => File::options().append(true).open(&path).and_then(|_| tempfile::tempfile())?,
                _ => tempfile::tempfile()?,
            };
            io::Result::Ok(Self { path, draft })
        };
        open().map_err(|error| JobError::BadInput(format!("--trace: {}: cannot be written: {error}", path.display())))
    }

    pub fn failed(&self, error: io::Error) -> JobError {
        JobError::Failed(format!("cannot write {}: {error}", self.path.display()))
    }

    /// Traces a local job, however it ends.
    pub fn record<T>(&self, job: impl FnOnce() -> Result<T, JobError>) -> Result<T, JobError> {
        let trace = Trace::new(self.draft.try_clone().map_err(|error| self.failed(error))?, u64::MAX);
        let ended = trace.record(job);
        let written = trace.finish().map_err(|error| self.failed(error)).and_then(|()| self.publish());
        ended.and_then(|result| written.map(|()| result))
    }

    pub fn publish(&self) -> Result<(), JobError> {
        let copy = || {
            self.path.parent().map_or(Ok(()), std::fs::create_dir_all)?;
            (&self.draft).rewind()?;
            io::copy(&mut &self.draft, &mut File::create(&self.path)?).map(drop)
        };
        copy().map_err(|error| self.failed(error))
    }
}
