//! Finds the tables of an instance that is a folder.

use std::path::Path;

use umlauf_engine::JobError;
use umlauf_formats::FileName;

const ENDINGS: [&str; 5] = ["csv", "csv.gz", "parquet", "tsv", "txt"];

pub struct Folder<'a>(&'a Path);

impl<'a> Folder<'a> {
    pub fn new(path: &'a Path) -> Result<Self, JobError> {
        match std::fs::read_dir(path) {
            Ok(_) => Ok(Self(path)),
            Err(error) => Err(JobError::BadInput(format!("{}: cannot be read as a folder: {error}", path.display()))),
        }
    }

    pub fn file(&self, name: &str) -> Option<FileName> {
        Some(self.0.join(name)).filter(|path| path.symlink_metadata().is_ok()).map(|path| path.to_string_lossy().into())
    }

    pub fn optional(&self, table: &str) -> Result<Option<FileName>, JobError> {
        let mut found = ENDINGS.iter().filter_map(|ending| self.file(&format!("{table}.{ending}")));
        match (found.next(), found.next()) {
            (Some(one), Some(other)) => {
                Err(JobError::BadInput(format!("{one}: {other} is there too; keep one of them")))
            }
            (found, _) => Ok(found),
        }
    }

    pub fn table(&self, table: &str) -> Result<FileName, JobError> {
        let missing = || JobError::BadInput(format!("{}: there is no {table}.csv in this folder", self.0.display()));
        self.optional(table)?.ok_or_else(missing)
    }
}
