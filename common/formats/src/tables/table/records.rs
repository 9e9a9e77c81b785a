//! Splits a stream into records of fields (RFC 4180, with any separator and line end).
//!
//! Matrices come as millions of very short rows, so fields are ranges of one buffer and are never
//! copied. Line numbers count blank lines and line ends inside quotes, as an editor does.

use std::io::{ErrorKind, Read};
use std::ops::Range;

use super::header;
use crate::bytes::{Error, Source, Text};

const BUFFER: usize = 128 << 10;
const MAX_RECORD: usize = 16 << 20;
pub(super) const ONES: u64 = u64::MAX / 255;
const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

/// Every byte that can end a field is the separator or below the hyphen. The lowest bit set marks the first such.
#[inline(always)]
pub(super) fn stops(word: u64, separator: u8) -> u64 {
    let below = |word: u64, byte: u8| word.wrapping_sub(ONES.wrapping_mul(byte.into())) & !word & (ONES * 0x80);
    below(word, b'-') | below(word ^ ONES.wrapping_mul(separator.into()), 1)
}

pub(super) struct Records {
    pub text: Text,
    pub separator: u8,
    bytes_read: u64,
    buffer: Vec<u8>,
    /// The part of the buffer that is read but not yet split.
    rest: Range<usize>,
    exhausted: bool,
    fields: Vec<Range<usize>>,
    /// Where the current record begins.
    pub line: u64,
    lines_done: u64,
    /// Whether the file's last record has no line end.
    pub ends_abruptly: bool,
}

impl Records {
    pub fn new(source: Source) -> Result<Self, Error> {
        let mut records = Self {
            text: Text::new(source)?,
            separator: b',',
            bytes_read: 0,
            buffer: vec![0; BUFFER],
            rest: 0..0,
            exhausted: false,
            fields: Vec::new(),
            line: 0,
            lines_done: 0,
            ends_abruptly: false,
        };
        records.refill()?;
        Ok(records)
    }

    /// Passes over any title, and takes the header's separator.
    pub fn skip_to_header(&mut self) {
        while self.unread().starts_with(BYTE_ORDER_MARK) {
            self.rest.start += BYTE_ORDER_MARK.len();
        }
        let start = header::locate(self.unread(), &self.text.source.dialect);
        self.rest.start += start.offset;
        self.lines_done = start.lines;
        self.separator = start.separator;
    }

    /// Where in the text the next record begins.
    pub fn position(&self) -> u64 {
        self.bytes_read - self.rest.len() as u64
    }

    pub fn unread(&self) -> &[u8] {
        &self.buffer[self.rest.clone()]
    }

    /// Passes over so many lines, after which `left` bytes are unread.
    pub fn skip_lines(&mut self, lines: u64, left: usize) {
        (self.rest.start, self.lines_done) = (self.rest.end - left, self.lines_done + lines);
    }

    pub fn width(&self) -> usize {
        self.fields.len()
    }

    pub fn pad_to(&mut self, width: usize) {
        self.fields.resize(width, 0..0);
    }

    /// A field of the current record, without the spaces around it.
    #[inline]
    pub fn field(&self, index: usize) -> &[u8] {
        match &self.buffer[self.fields[index].clone()] {
            plain @ ([b'!'..=255] | [b'!'..=255, .., b'!'..=255]) => plain,
            padded => padded.trim_ascii(),
        }
    }

    /// Moves to the next record that is not blank. Returns false at the end.
    #[inline]
    pub fn advance_to_filled(&mut self) -> Result<bool, Error> {
        loop {
            self.line = self.lines_done + 1;
            if !self.split_plain() && !self.split_any()? {
                return Ok(false);
            }
            // Old programs end a file with Ctrl-Z.
            if (0..self.width()).any(|index| !matches!(self.field(index), [] | [0x1a])) {
                return Ok(true);
            }
        }
    }

    /// Splits a record that has no quotes and lies wholly in the buffer.
    #[inline]
    fn split_plain(&mut self) -> bool {
        self.fields.clear();
        let bytes = &self.buffer[..self.rest.end];
        let (mut start, mut at) = (self.rest.start, self.rest.start);
        while let Some(word) = bytes.get(at..).and_then(<[u8]>::first_chunk::<8>) {
            let low = stops(u64::from_le_bytes(*word), self.separator);
            at += low.trailing_zeros() as usize / 8;
            if low == 0 {
                continue;
            }
            match bytes[at] {
                byte if byte == self.separator => {
                    self.fields.push(start..at);
                    start = at + 1;
                }
                b'"' => return false,
                b'\r' if at + 1 == bytes.len() => return false,
                end @ (b'\n' | b'\r') => {
                    self.fields.push(start..at);
                    self.rest.start = at + 1 + usize::from(end == b'\r' && bytes[at + 1] == b'\n');
                    self.lines_done += 1;
                    return true;
                }
                _ => {}
            }
            at += 1;
        }
        false
    }

    #[inline(never)]
    fn split_any(&mut self) -> Result<bool, Error> {
        let end = loop {
            match self.find_end() {
                Some(end) if end + 1 < self.rest.end || self.exhausted => break end,
                None if self.exhausted && self.rest.is_empty() => return Ok(false),
                None if self.exhausted => break self.rest.end,
                _ => self.refill()?,
            }
        };
        self.ends_abruptly = end == self.rest.end;
        self.unquote(self.rest.start..end)?;
        let line_end = if self.buffer[end..self.rest.end].starts_with(b"\r\n") { 2 } else { 1 };
        self.rest.start = self.rest.end.min(end + line_end);
        self.lines_done += 1;
        Ok(true)
    }

    /// The first line end outside quotes.
    fn find_end(&self) -> Option<usize> {
        let mut state = State::Start;
        self.rest.clone().find(|&at| {
            let byte = self.buffer[at];
            let ends = state != State::Quoted && matches!(byte, b'\n' | b'\r');
            state = state.after(byte, self.separator).0;
            ends
        })
    }

    /// Splits `record`, and removes its quotes in place.
    fn unquote(&mut self, record: Range<usize>) -> Result<(), Error> {
        self.fields.clear();
        let mut state = State::Start;
        let mut start = record.start;
        let mut kept = record.start;
        let mut previous = 0;
        for at in record {
            let byte = self.buffer[at];
            self.lines_done += u64::from(byte == b'\r' || (byte == b'\n' && previous != b'\r'));
            let keep;
            (state, keep) = state.after(byte, self.separator);
            if keep {
                self.buffer[kept] = byte;
                kept += 1;
            } else if byte == self.separator {
                self.fields.push(start..kept);
                start = kept;
            }
            previous = byte;
        }
        self.fields.push(start..kept);
        if state == State::Quoted { Err(self.error("a quote opens here and never closes")) } else { Ok(()) }
    }

    fn refill(&mut self) -> Result<(), Error> {
        Error::if_due(&self.text.source.control.stop)?;
        self.buffer.copy_within(self.rest.clone(), 0);
        self.rest = 0..self.rest.len();
        if self.rest.end >= MAX_RECORD {
            return Err(self.error("this row does not end within 16 MB").hint("look for a quote that never closes"));
        } else if self.rest.end == self.buffer.len() {
            self.buffer.resize(2 * self.rest.end, 0);
        }
        while !self.exhausted && self.rest.end < self.buffer.len() {
            match self.text.read(&mut self.buffer[self.rest.end..]) {
                Ok(count) => {
                    (self.rest.end, self.exhausted) = (self.rest.end + count, count == 0);
                    self.bytes_read += count as u64;
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(Error::unreadable(&self.text.source.name, &error)),
            }
        }
        Ok(())
    }

    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::at_line(&self.text.source.name, self.line, cause)
    }
}

/// Where in a field a byte stands. A quote has a meaning only if the field begins with one.
#[derive(Clone, Copy, PartialEq)]
enum State {
    Start,
    Plain,
    Quoted,
    AfterQuote,
}

impl State {
    /// The next state, and whether the byte is part of the field's text.
    fn after(self, byte: u8, separator: u8) -> (Self, bool) {
        match (self, byte) {
            (Self::Quoted, b'"') => (Self::AfterQuote, false),
            (Self::Quoted, _) | (Self::AfterQuote, b'"') => (Self::Quoted, true),
            _ if byte == separator => (Self::Start, false),
            (Self::Start, b'"') => (Self::Quoted, false),
            (Self::Start, b' ') => (Self::Start, false),
            _ => (Self::Plain, true),
        }
    }
}
