//! Opens input files by the names that a request gives them.

use std::collections::HashMap;
use std::fs::File;
use std::io::{Cursor, Read};
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;
use umlauf_model::control::{Control, Stop};

use crate::Error;
use crate::table::Table;

const GZIP_MAGIC: &[u8] = b"\x1f\x8b";

/// The most bytes of a file that is read into memory.
const MAX_HELD: u64 = 4_000_000_000;

pub struct Inputs {
    /// Where each name's bytes are. Without it, a name is a path.
    uploads: Option<HashMap<String, PathBuf>>,
    pub(crate) control: Control,
}

/// An open file, unpacked if it is gzipped.
pub(crate) struct Source {
    pub name: String,
    /// The first bytes, which tell the format. `reader` gives them again.
    pub head: Vec<u8>,
    pub reader: Box<dyn Read + Send>,
    /// Where the same bytes can be read from any position, if anywhere.
    pub seekable: Option<PathBuf>,
    pub control: Control,
}

impl Source {
    pub fn new(
        name: String,
        reader: impl Read + Send + 'static,
        seekable: Option<PathBuf>,
        control: Control,
    ) -> std::io::Result<Self> {
        let (head, reader) = peek(reader)?;
        let packed = head.starts_with(GZIP_MAGIC);
        let most = control.allowance.unpacked_bytes;
        let (head, reader) =
            if packed { peek(Bounded { reader: MultiGzDecoder::new(reader), read: 0, most })? } else { (head, reader) };
        Ok(Self { name, head, reader, seekable: seekable.filter(|_| !packed), control })
    }

    /// All that is left, for a format that cannot be streamed.
    pub fn read_whole(&mut self) -> Result<Vec<u8>, Error> {
        let (mut bytes, mut reader) = (Vec::new(), Bounded { reader: &mut self.reader, read: 0, most: MAX_HELD });
        while !self.control.stop.is_due() {
            let count = reader.by_ref().take(1 << 22).read_to_end(&mut bytes);
            if count.map_err(|error| Error::unreadable(&self.name, &error))? == 0 {
                return Ok(bytes);
            }
        }
        Err(Error::Stopped)
    }
}

impl Inputs {
    /// Names are paths on this machine.
    pub fn local(control: Control) -> Self {
        Self { uploads: None, control }
    }

    /// Only the listed names can be opened.
    pub fn listed(files: HashMap<String, PathBuf>, control: Control) -> Self {
        Self { uploads: Some(files), control }
    }

    pub fn control(&self) -> &Control {
        &self.control
    }

    /// The same files, read until `stop`.
    pub fn until(&self, stop: Stop) -> Self {
        let mut control = self.control.clone();
        control.stop = stop;
        Self { uploads: self.uploads.clone(), control }
    }

    pub(crate) fn path<'a>(&'a self, name: &'a str) -> Result<&'a Path, Error> {
        match &self.uploads {
            Some(files) => {
                Ok(files.get(name).ok_or_else(|| Error::in_file(name, "no file of this name was uploaded"))?)
            }
            None => Ok(Path::new(name)),
        }
    }

    pub(crate) fn open(&self, name: &str) -> Result<Source, Error> {
        let path = self.path(name)?;
        let open = || {
            let file = File::open(path)?;
            let seekable = file.metadata()?.is_file().then(|| path.to_owned());
            Source::new(name.to_owned(), file, seekable, self.control.clone())
        };
        open().map_err(|error| Error::unreadable(name, &error))
    }

    pub(crate) fn table(&self, name: &str) -> Result<Table, Error> {
        Table::new(self.open(name)?)
    }
}

/// Fails once it has given more than `most` bytes.
struct Bounded<R> {
    reader: R,
    read: u64,
    most: u64,
}

impl<R: Read> Read for Bounded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let count = self.reader.read(buffer)?;
        self.read += count as u64;
        if self.read > self.most { Err(std::io::Error::other(too_large(self.most))) } else { Ok(count) }
    }
}

pub(crate) fn too_large(most: u64) -> String {
    format!("it unpacks to more than the limit of {}", bytesize::ByteSize(most).display().si())
}

fn peek(mut reader: impl Read + Send + 'static) -> std::io::Result<(Vec<u8>, Box<dyn Read + Send>)> {
    let mut head = Vec::new();
    reader.by_ref().take(8).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(reader))))
}
