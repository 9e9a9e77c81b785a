//! The results of a job's finished tasks, by the hash of each task with its input and its state.
//!
//! Solvers are deterministic, so a job that starts again asks for the same tasks, and finds them here.
//! The file begins with a line that names the build; another build starts it anew. Each record is the
//! task's hash, the result's hash, its length and the result. Nothing waits for the disk: a record that
//! a power cut has torn fails its hash, and its task is done again.
//!
//! Each stage of a job that is under way has a file of the same form beside the job's. When the stage ends, its outcome
//! goes into the job's journal as one record, and its own file goes.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

pub(crate) type Key = [u8; 32];

const HEADER: usize = 72;

struct Entry {
    hash: [u8; 32],
    start: u64,
    length: u64,
}

pub(crate) struct Journal {
    file: File,
    earlier: HashMap<Key, Entry>,
    end: u64,
    path: PathBuf,
    build: String,
    /// The bytes of all the job's files, and the most that they may be.
    size: Arc<AtomicU64>,
    most: u64,
    has_failed: bool,
    has_been_full: bool,
}

impl Journal {
    /// With those of its stages, the file may grow to `most` bytes.
    pub fn open(path: &Path, build: &str, most: u64) -> io::Result<Self> {
        Self::open_one(path, build, most, Arc::default())
    }

    pub fn open_stage(&self, name: &Key) -> io::Result<Self> {
        Self::open_one(&self.stage_path(name), &self.build, self.most, self.size.clone())
    }

    fn stage_path(&self, name: &Key) -> PathBuf {
        self.path.with_extension(blake3::Hash::from(*name).to_hex().as_str())
    }

    /// Takes the `outcome` of a stage in the place of its journal, which stays if the outcome is not stored.
    pub fn end_stage(&mut self, name: &Key, stage: Option<Self>, outcome: &[u8]) -> io::Result<()> {
        let (before, freed) = (self.end, stage.as_ref().map_or(0, |stage| stage.end));
        self.size.fetch_sub(freed, Ordering::Relaxed);
        let added = self.add(name, outcome);
        if self.end == before {
            self.size.fetch_add(freed, Ordering::Relaxed);
            return added;
        }
        stage.map_or(Ok(()), |stage| std::fs::remove_file(stage.path))
    }

    /// The outcome of a stage that ended before this start. A crash may have left its file, too.
    pub fn find_stage(&self, name: &Key) -> Option<Vec<u8>> {
        self.find(name).inspect(|_| _ = std::fs::remove_file(self.stage_path(name)))
    }

    fn open_one(path: &Path, build: &str, most: u64, all_sizes: Arc<AtomicU64>) -> io::Result<Self> {
        let file = File::options().read(true).write(true).create(true).truncate(false).open(path)?;
        let title = format!("umlauf journal of build {build}\n").into_bytes();
        let size = file.metadata()?.len();
        let mut journal = Self {
            file,
            earlier: HashMap::new(),
            end: title.len() as u64,
            path: path.into(),
            build: build.into(),
            size: all_sizes,
            most,
            has_failed: false,
            has_been_full: false,
        };
        if journal.read(0, journal.end).is_some_and(|found| found == title) {
            while let Some((key, entry)) =
                journal.entry_at_end().filter(|(_, entry)| entry.length <= size - entry.start)
            {
                journal.end = entry.start + entry.length;
                journal.earlier.insert(key, entry);
            }
        }
        journal.file.set_len(journal.end)?;
        journal.file.write_all_at(&title, 0)?;
        journal.size.fetch_add(journal.end, Ordering::Relaxed);
        Ok(journal)
    }

    fn read(&self, start: u64, length: u64) -> Option<Vec<u8>> {
        let mut bytes = vec![0; length as usize];
        self.file.read_exact_at(&mut bytes, start).ok().map(|()| bytes)
    }

    fn entry_at_end(&self) -> Option<(Key, Entry)> {
        let header = self.read(self.end, HEADER as u64)?;
        let (key, rest) = header.split_first_chunk()?;
        let (hash, length) = rest.split_first_chunk()?;
        let length = u64::from_le_bytes(length.try_into().ok()?);
        Some((*key, Entry { hash: *hash, start: self.end + HEADER as u64, length }))
    }

    /// A result from before this start.
    pub fn find(&self, key: &Key) -> Option<Vec<u8>> {
        let entry = self.earlier.get(key)?;
        self.read(entry.start, entry.length).filter(|result| blake3::hash(result) == entry.hash)
    }

    /// After one failure to write it takes no more. It tells only once of that, and once of being full.
    pub fn add(&mut self, key: &Key, result: &[u8]) -> io::Result<()> {
        let (start, length) = (self.end + HEADER as u64, result.len() as u64);
        if self.has_failed || self.most == 0 {
            return Ok(());
        }
        if self.size.load(Ordering::Relaxed) + HEADER as u64 + length > self.most {
            let full = io::Error::other("they have reached the coordinator's --max-journal");
            return if std::mem::replace(&mut self.has_been_full, true) { Ok(()) } else { Err(full) };
        }
        let record = [&key[..], blake3::hash(result).as_bytes(), &length.to_le_bytes(), result].concat();
        let written = self.file.write_all_at(&record, self.end);
        match written {
            Ok(()) => {
                self.end = start + length;
                self.size.fetch_add(HEADER as u64 + length, Ordering::Relaxed);
            }
            Err(_) => self.has_failed = true,
        }
        written
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stage_shares_the_limit_and_leaves_only_its_outcome() {
        let folder = tempfile::tempdir().unwrap();
        let open = || Journal::open(&folder.path().join("journal"), "a", 1000).unwrap();
        let mut journal = open();
        for name in [[1; 32], [2; 32]] {
            let mut stage = journal.open_stage(&name).unwrap();
            stage.add(&[7; 32], &[0; 500]).unwrap();
            assert!(stage.add(&[8; 32], &[0; 330]).is_err());
            assert_eq!(open().open_stage(&name).unwrap().find(&[7; 32]), Some(vec![0; 500]));
            journal.end_stage(&name, Some(stage), b"outcome").unwrap();
            assert_eq!(folder.path().read_dir().unwrap().count(), 1);
            assert_eq!(open().find_stage(&name), Some(b"outcome".to_vec()));
        }
    }

    #[test]
    fn gives_back_only_whole_results_of_its_own_build() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("journal");
        let found = |build| [1, 2].map(|task| Journal::open(&path, build, 1000).unwrap().find(&[task; 32]));
        let mut journal = Journal::open(&path, "a", 1000).unwrap();
        journal.add(&[1; 32], b"one").and_then(|()| journal.add(&[2; 32], b"two")).unwrap();
        assert!(journal.add(&[3; 32], &[0; 1000]).is_err());
        let whole = std::fs::read(&path).unwrap();
        let results = [Some(b"one".to_vec()), Some(b"two".to_vec())];
        assert_eq!(found("a"), results);
        assert_eq!(found("b"), [None, None]);
        for place in 0..whole.len() {
            let mut flipped = whole.clone();
            flipped[place] ^= 0x80;
            for damaged in [&whole[..place], &flipped] {
                std::fs::write(&path, damaged).unwrap();
                let found = found("a");
                assert!(found != results && found.iter().zip(&results).all(|(one, own)| one.is_none() || one == own));
                assert!(place < whole.len() - HEADER - 3 || found[0] == results[0]);
            }
        }
    }
}
