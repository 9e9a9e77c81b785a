//! Writes CSV tables that are safe to open in a spreadsheet.

use std::borrow::Cow;
use std::fs::File;
use std::io::Write;
use std::path::PathBuf;

use umlauf_engine::Decimal;

use crate::bytes::Error;

const FLUSH_AT: usize = 256 << 10;

/// A spreadsheet would run text that begins like a formula, so such text gets an apostrophe in
/// front. So does text that begins with one, which keeps different labels different.
pub fn defused(text: &str) -> Cow<'_, str> {
    if text.starts_with(['=', '+', '-', '@', '\t', '\r', '\'']) { format!("'{text}").into() } else { text.into() }
}

/// Appends `field` to `row`, in quotes if it needs them.
pub fn push_field(row: &mut Vec<u8>, field: &[u8]) {
    // Some spreadsheets split at semicolons or tabs.
    if field.iter().any(|byte| matches!(byte, b',' | b';' | b'\t' | b'"' | b'\n' | b'\r')) {
        row.push(b'"');
        row.extend(field.iter().flat_map(|&byte| std::iter::repeat_n(byte, 1 + usize::from(byte == b'"'))));
        row.push(b'"');
    } else {
        row.extend_from_slice(field);
    }
}

pub struct Sheet {
    path: PathBuf,
    file: File,
    pending: Vec<u8>,
}

impl Sheet {
    pub fn create(path: PathBuf, header: &str) -> Result<Self, Error> {
        let file = File::create(&path).map_err(Error::writing(&path))?;
        Ok(Self { path, file, pending: format!("{header}\n").into_bytes() })
    }

    pub fn text(&mut self, text: &str) -> &mut Self {
        self.verbatim(&defused(text))
    }

    /// Text for a file that programs read, and whose values must stay as they are.
    pub(crate) fn verbatim(&mut self, text: &str) -> &mut Self {
        push_field(&mut self.pending, text.as_bytes());
        self.end_field()
    }

    pub fn whole(&mut self, number: impl itoa::Integer) -> &mut Self {
        self.pending.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
        self.end_field()
    }

    pub fn decimal(&mut self, number: Decimal) -> &mut Self {
        number.write_to(&mut self.pending);
        self.end_field()
    }

    /// With the fewest digits that give it back.
    pub fn float(&mut self, number: f32) -> &mut Self {
        self.verbatim(&number.to_string())
    }

    fn end_field(&mut self) -> &mut Self {
        self.pending.push(b',');
        self
    }

    pub fn end_row(&mut self) -> Result<(), Error> {
        self.pending.pop();
        self.pending.push(b'\n');
        if self.pending.len() >= FLUSH_AT { self.flush() } else { Ok(()) }
    }

    pub fn finish(mut self) -> Result<(), Error> {
        self.flush()
    }

    fn flush(&mut self) -> Result<(), Error> {
        self.file.write_all(&self.pending).map_err(Error::writing(&self.path))?;
        self.pending.clear();
        Ok(())
    }
}
