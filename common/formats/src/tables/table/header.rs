//! Finds a table's header and its separator, and the columns in that header.

use std::sync::Arc;

use crate::bytes::{ActiveDialect, Error, plain_name, quoted};

#[derive(Clone, Copy)]
pub struct Column(pub usize);

const SEPARATORS: [u8; 4] = *b",;\t|";

/// The lines in which a header is looked for.
const MAX_LINES: usize = 60;

/// Names of places, times and amounts. Any line with two of these, or of names that end in "id", is a header.
const TELLING: [&[&str]; 3] = [
    &["origin", "destination", "zone", "location", "from_stop", "to_stop", "lat", "lon"],
    &["interval", "departure", "arrival", "available", "minutes", "seconds"],
    &["trips", "share", "vehicles", "km"],
];

#[derive(Clone, Copy)]
pub(super) struct Start {
    /// The bytes and lines above the header.
    pub offset: usize,
    pub lines: u64,
    pub separator: u8,
}

fn split(line: &[u8], separator: u8) -> Vec<String> {
    let mut is_quoted = false;
    let fields = line.split(|&byte| {
        is_quoted ^= byte == b'"';
        byte == separator && !is_quoted
    });
    fields.map(|field| plain_name(&String::from_utf8_lossy(field).replace('"', ""))).collect()
}

/// `text` is the beginning of the file. In a feed, one sure name makes a header.
pub(super) fn locate(text: &[u8], dialect: &ActiveDialect, is_of_feed: bool) -> Start {
    let known = TELLING.concat();
    let is_sure = |name: &String| known.contains(&name.as_str()) || name.ends_with("_id") || dialect.is_renamed(name);
    let is_telling = |name: &&String| is_sure(name) || name.ends_with("id");
    let mut lines = Vec::new();
    // By separator: the first line that is filled and has a sure name, and its width.
    let mut likely = [None; SEPARATORS.len()];
    let mut offset = 0;
    while offset < text.len() && lines.len() < MAX_LINES {
        let rest = &text[offset..];
        let length = rest.iter().position(|byte| matches!(byte, b'\n' | b'\r')).unwrap_or(rest.len());
        let ways = SEPARATORS.map(|separator| split(&rest[..length], separator));
        let telling = (0..ways.len()).rev().map(|way| (ways[way].iter().filter(is_telling).count(), way));
        let start = |way: usize| Start { offset, lines: lines.len() as u64, separator: SEPARATORS[way] };
        let sure_ways = (0..ways.len()).filter(|&way| ways[way].len() > 1 && ways[way].iter().any(is_sure));
        if let Some((2.., way)) = telling.max_by_key(|&(count, _)| count) {
            // "Madrid" and "Valladolid" end in "id" too.
            let above = likely[way].filter(|&(_, width)| width == ways[way].len() && !ways[way].iter().any(is_sure));
            return above.map_or(start(way), |(start, _)| start);
        } else if let Some(way) = sure_ways.clone().next().filter(|_| is_of_feed) {
            return start(way);
        }
        for way in sure_ways.filter(|&way| ways[way].iter().all(|name| !name.is_empty())) {
            likely[way].get_or_insert((start(way), ways[way].len()));
        }
        lines
            .push((offset, ways.map(|fields| (fields.len(), fields.iter().filter(|field| !field.is_empty()).count()))));
        offset += length + if rest[length..].starts_with(b"\r\n") { 2 } else { 1 };
    }
    // Otherwise the table is the widest run of lines with equal widths, and begins where they are filled.
    let run = |line: usize, way: usize| {
        let (width, filled) = lines[line].1[way];
        let following = lines[line..].iter().map(|(_, ways)| ways[way]).filter(|&(_, filled)| filled > 0);
        let length = following.take_while(|&(other, _)| other == width).count();
        if width > 1 && filled + 1 >= width && (filled > 1 || width == 2) { (length, width) } else { (0, 0) }
    };
    let choices = (0..lines.len()).flat_map(|line| (0..SEPARATORS.len()).map(move |way| (line, way)));
    let (line, way) = choices.rev().max_by_key(|&(line, way)| run(line, way)).unwrap_or((0, 0));
    // A header whose own rows break off is still the header.
    let width = lines.get(line).map(|(_, ways)| ways[way].0);
    let line = (0..line).find(|&above| Some(run(above, way).1) == width).unwrap_or(line);
    Start { offset: lines.get(line).map_or(0, |(offset, _)| *offset), lines: line as u64, separator: SEPARATORS[way] }
}

#[derive(Clone)]
pub struct Header {
    file: String,
    line: u64,
    pub names: Vec<String>,
    pub(super) dialect: Arc<ActiveDialect>,
}

impl Header {
    pub fn new<'a>(file: &str, line: u64, names: impl Iterator<Item = &'a [u8]>, dialect: &Arc<ActiveDialect>) -> Self {
        let mut names: Vec<_> = names.map(|name| plain_name(&String::from_utf8_lossy(name))).collect();
        while names.pop_if(|name| name.is_empty()).is_some() {}
        Self { file: file.into(), line, names, dialect: dialect.clone() }
    }

    pub fn optional_column(&self, name: &str) -> Result<Option<Column>, Error> {
        let name = self.dialect.their_name(name, &self.names).unwrap_or(name);
        let mut found = (0..self.names.len()).filter(|&index| self.names[index] == name).map(Column);
        match (found.next(), found.next()) {
            (first, None) => Ok(first),
            _ => Err(Error::at_line(&self.file, self.line, format_args!("two columns are named {}", quoted(name)))),
        }
    }

    /// The first column that has one of `names`.
    pub fn optional_column_among(&self, names: &[&str]) -> Result<Option<Column>, Error> {
        let (renamed, others): (Vec<&str>, Vec<&str>) =
            names.iter().partition(|name| self.dialect.their_name(name, &self.names).is_some());
        renamed.iter().chain(&others).find_map(|name| self.optional_column(name).transpose()).transpose()
    }

    /// The same, but it must be there. An error gives the first of the names.
    pub fn column_among(&self, names: &[&str]) -> Result<Column, Error> {
        self.optional_column_among(names)?.ok_or_else(|| self.missing(names[0], &names[..1]))
    }

    pub fn columns<const N: usize>(&self, names: [&str; N]) -> Result<[Column; N], Error> {
        let mut columns = [Column(0); N];
        for (column, name) in columns.iter_mut().zip(names) {
            *column = self.optional_column(name)?.ok_or_else(|| self.missing(name, &names))?;
        }
        Ok(columns)
    }

    pub fn missing(&self, name: &str, needed: &[&str]) -> Error {
        let (found, needed) = (quoted(self.names.join(",")), needed.join(","));
        let hint =
            format!("the header is {found}; it needs {needed}\n  if it has another name, give --column {name}=NAME");
        Error::at_line(&self.file, self.line, format_args!("there is no column \"{name}\"")).hint(hint)
    }
}
