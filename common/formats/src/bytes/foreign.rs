//! What it takes to hand a user's file to another crate's parser.

use std::fs::File;
use std::io::{self, Read};
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use super::error::Error;
use super::guard::guarded;
use super::inputs::Source;

/// Runs `parse` as `guarded` does, with one error for whatever goes wrong.
pub fn parsed<T, E: ToString>(name: &str, format: &str, parse: impl FnOnce() -> Result<T, E>) -> Result<T, Error> {
    let cause = |cause: String| {
        let cause = String::from_iter(cause.chars().take(200)).replace(char::is_control, " ");
        let cause = format_args!("the {format} file is damaged, cut off or of a kind that cannot be read: {cause}");
        Error::in_file(name, cause)
    };
    guarded(parse).and_then(|parsed| parsed.map_err(|error| error.to_string())).map_err(cause)
}

/// A file that many threads read at any position. A pipe or a gzipped file is held in memory.
#[derive(Clone)]
pub struct Whole {
    store: Arc<Store>,
    pub size: u64,
    /// Where `Read` goes on.
    position: u64,
}

enum Store {
    Disk(File),
    Memory(Vec<u8>),
}

impl Whole {
    pub fn new(source: &mut Source) -> Result<Self, Error> {
        let (size, store) = match &source.seekable {
            Some(path) => File::open(path)
                .and_then(|file| Ok((file.metadata()?.len(), Store::Disk(file))))
                .map_err(|error| Error::unreadable(&source.name, &error))?,
            None => source.read_whole().map(|bytes| (bytes.len() as u64, Store::Memory(bytes)))?,
        };
        Ok(Self { store: store.into(), size, position: 0 })
    }

    pub fn from(&self, position: u64) -> Self {
        Self { position, ..self.clone() }
    }

    /// To ask before making room for them.
    pub fn has(&self, start: u64, length: usize) -> io::Result<()> {
        let fits = start.checked_add(length as u64).is_some_and(|end| end <= self.size);
        if fits { Ok(()) } else { Err(io::Error::other("it points past its own end")) }
    }

    pub fn fill(&self, start: u64, buffer: &mut [u8]) -> io::Result<()> {
        self.has(start, buffer.len())?;
        match &*self.store {
            Store::Disk(file) => file.read_exact_at(buffer, start),
            Store::Memory(bytes) => (&bytes[start as usize..]).read_exact(buffer),
        }
    }
}

impl Read for Whole {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.size.saturating_sub(self.position).min(buffer.len() as u64) as usize;
        self.fill(self.position, &mut buffer[..count])?;
        self.position += count as u64;
        Ok(count)
    }
}
