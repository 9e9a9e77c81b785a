//! Numbers the labels of a table's rows, such as zones, in the order they appear.

use std::str::FromStr;

use rustc_hash::FxHashMap;

use super::table::{Column, Table};
use crate::bytes::{Error, quoted};

/// The number that is written exactly as `label` is; so none for `007`.
pub fn plain_number<T: FromStr + ToString>(label: &str) -> Option<T> {
    label.parse().ok().filter(|number: &T| number.to_string() == label)
}

#[derive(Clone, Default)]
pub struct Labels {
    pub names: Vec<String>,
    numbers: FxHashMap<Box<[u8]>, u32>,
}

impl Labels {
    pub fn is_empty(&self) -> bool {
        self.names.is_empty()
    }

    pub fn len(&self) -> usize {
        self.names.len()
    }

    /// Tries `guess` first: in a sorted matrix the next label is known, and that saves the hashing.
    #[inline]
    pub fn find_near(&self, text: &[u8], guess: usize) -> Option<usize> {
        let same = |name: &String| name.len() == text.len() && name.bytes().zip(text).all(|(a, &b)| a == b);
        if self.names.get(guess).is_some_and(same) { Some(guess) } else { self.find(text) }
    }

    pub fn find(&self, text: &[u8]) -> Option<usize> {
        self.numbers.get(text).map(|&number| number as usize)
    }

    /// Returns the label's number, new or not.
    pub fn add(&mut self, name: &str) -> usize {
        self.find(name.as_bytes()).unwrap_or_else(|| {
            self.numbers.insert(name.as_bytes().into(), self.names.len() as u32);
            self.names.push(name.to_owned());
            self.names.len() - 1
        })
    }

    /// Adds the label in `column`, which must be new.
    pub fn add_new(&mut self, table: &Table, column: Column) -> Result<usize, Error> {
        let known = self.len();
        let number = self.add(table.label(column)?);
        if number == known { Ok(number) } else { Err(table.bad_field(column, "comes twice")) }
    }

    /// The number of the label in `column`, which must be one of these `things`.
    pub fn known(&self, table: &Table, column: Column, things: &str, file: &str) -> Result<usize, Error> {
        let text = table.bytes(column);
        self.find(text).ok_or_else(|| table.bad_field(column, "is unknown").hint(self.suggest(text, things, file)))
    }

    /// The labels as a result's tables spell them.
    pub fn as_written<'a>(names: impl IntoIterator<Item = &'a String>) -> Self {
        names.into_iter().map(|name| super::sheet::defused(name)).collect()
    }

    /// Tells the user which label is most like an unknown one.
    pub fn suggest(&self, text: &[u8], things: &str, file: &str) -> String {
        let short = |text: &str| text.chars().take(100).collect::<String>().to_lowercase();
        let text = short(&String::from_utf8_lossy(text));
        let likeness = |name: &&String| (1e6 * strsim::jaro_winkler(&short(name), &text)) as i64;
        match self.names.iter().rev().max_by_key(likeness) {
            Some(name) => format!("{file} knows {} and {} other {things}", quoted(name), self.len() - 1),
            None => format!("{file} has no {things}"),
        }
    }
}

impl<T: AsRef<str>> FromIterator<T> for Labels {
    fn from_iter<I: IntoIterator<Item = T>>(names: I) -> Self {
        let mut labels = Self::default();
        for name in names {
            labels.add(name.as_ref());
        }
        labels
    }
}
