//! Opens input files by the names that a request gives them.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use umlauf_engine::{Control, Stop};

use super::dialect::{ActiveDialect, Dialect};
use super::error::Error;
use super::kind::Kind;
use super::rules::Rules;
use super::unpacking::Gunzip;

/// The most bytes of a file that is read into memory.
const MAX_HELD: usize = 4_000_000_000;

#[derive(Clone)]
pub struct Inputs {
    /// Where each name's bytes are. Without it, a name is a path.
    uploads: Option<HashMap<String, PathBuf>>,
    pub control: Control,
    pub dialect: Arc<ActiveDialect>,
}

/// An open file, unpacked if it is gzipped.
pub struct Source {
    pub name: String,
    /// The first bytes, which tell the format. `reader` gives them again.
    pub head: Vec<u8>,
    pub reader: Box<dyn Read + Send>,
    /// Where the same bytes can be read from any position, if anywhere.
    pub seekable: Option<PathBuf>,
    pub control: Control,
    pub dialect: Arc<ActiveDialect>,
    /// Only comments and names that we do not use can be other than ASCII.
    pub is_any_encoding_fine: bool,
}

impl Source {
    pub(crate) fn of_text(reader: impl Read + Send + 'static, control: Control, dialect: Arc<ActiveDialect>) -> Self {
        let reader = Box::new(reader);
        Self { name: "".into(), head: vec![], reader, seekable: None, control, dialect, is_any_encoding_fine: false }
    }

    pub fn kind(&self) -> Kind {
        Kind::of(&self.head)
    }

    /// All that is left, for a format that cannot be streamed.
    pub fn read_whole(&mut self) -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::new();
        while !self.control.stop.is_due() {
            let count = self.reader.by_ref().take(1 << 22).read_to_end(&mut bytes);
            if count.map_err(|error| Error::unreadable(&self.name, &error))? == 0 {
                return Ok(bytes);
            } else if bytes.len() > MAX_HELD {
                let cause = "it is larger than 4 GB, the limit for a file that is read whole";
                return Err(Error::in_file(&self.name, cause));
            }
        }
        Err(Error::Stopped)
    }

    pub fn warn_of_no_line_end(&self) {
        self.control.warn(format!("{}: the last row has no line end; check that the file is not cut off", self.name));
    }
}

/// The ways to read `name` as a file and what follows it, such as `#MATRIX` or `@6:00-9:00`. The whole name comes first.
pub fn file_choices(name: &str) -> impl Iterator<Item = (&str, &str)> {
    let marks = name.rmatch_indices(['#', '@']).map(|(at, _)| at).take(4);
    [name.len()].into_iter().chain(marks).map(|at| name.split_at(at))
}

impl Inputs {
    /// Names are paths on this machine.
    pub fn local(control: Control) -> Self {
        Self { uploads: None, control, dialect: Arc::default() }
    }

    /// Only the listed names can be opened.
    pub fn listed(files: HashMap<String, PathBuf>, control: Control) -> Self {
        Self { uploads: Some(files), ..Self::local(control) }
    }

    pub fn control(&self) -> &Control {
        &self.control
    }

    /// The same files, with warnings and the stop by way of `control`.
    pub fn under(&self, control: Control) -> Self {
        Self { control, ..self.clone() }
    }

    /// The same files, read until `stop`.
    pub fn until(&self, stop: Stop) -> Self {
        let mut inputs = self.clone();
        inputs.control.stop = stop;
        inputs
    }

    pub fn in_dialect(&self, dialect: &Dialect) -> Result<Self, Error> {
        Ok(Self { dialect: ActiveDialect::new(dialect, self.rules())?.into(), ..self.clone() })
    }

    /// The same files, in no dialect yet, read as they were under older `rules`.
    pub fn by_rules(&self, rules: Rules) -> Self {
        Self { dialect: ActiveDialect::by_rules(rules).into(), ..self.clone() }
    }

    pub fn rules(&self) -> Rules {
        self.dialect.rules
    }

    /// Once all is read: whether each option of the dialect has had something to act on.
    pub fn check_dialect_used(&self) -> Result<(), Error> {
        self.dialect.check_all_used(&self.control)
    }

    /// The file that `name` means, and what follows it.
    pub fn split<'a>(&self, name: &'a str) -> (&'a str, &'a str) {
        let exists = |file| self.path(file).is_ok_and(|path| self.uploads.is_some() || path.exists());
        file_choices(name).find(|(file, _)| exists(file)).unwrap_or((name, ""))
    }

    pub fn path<'a>(&'a self, name: &'a str) -> Result<&'a Path, Error> {
        let Some(files) = &self.uploads else { return Ok(Path::new(name)) };
        Ok(files.get(name).ok_or_else(|| Error::in_file(name, "no file of this name was uploaded"))?)
    }

    /// `path` is where the same bytes can be read from any position, if anywhere.
    pub fn source(&self, name: &str, reader: impl Read + Send + 'static, path: Option<&Path>) -> io::Result<Source> {
        let (head, reader) = peek(reader)?;
        let packed = head.starts_with(b"\x1f\x8b");
        let (head, reader) = if packed { peek(Gunzip::new(reader, self.control.allowance))? } else { (head, reader) };
        let text = Source::of_text(io::empty(), self.control.clone(), self.dialect.clone());
        Ok(Source { name: name.into(), head, reader, seekable: path.filter(|_| !packed).map(Path::to_owned), ..text })
    }

    pub fn open(&self, name: &str) -> Result<Source, Error> {
        let path = self.path(name)?;
        let open = || {
            let file = File::open(path)?;
            let seekable = file.metadata()?.is_file().then_some(path);
            self.source(name, file, seekable)
        };
        open().map_err(|error| Error::unreadable(name, &error))
    }

    /// Leaves a pipe unread, and says no.
    pub fn is_omx(&self, name: &str) -> bool {
        let (file, _) = self.split(name);
        self.path(file).is_ok_and(Path::is_file) && self.open(file).is_ok_and(|source| source.kind() == Kind::Omx)
    }
}

fn peek(mut reader: impl Read + Send + 'static) -> io::Result<(Vec<u8>, Box<dyn Read + Send>)> {
    let mut head = Vec::new();
    reader.by_ref().take(8).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(reader))))
}
