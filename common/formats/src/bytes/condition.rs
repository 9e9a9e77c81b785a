//! One condition of `--where`, and what has become of it.

use std::sync::atomic::{AtomicBool, Ordering};

use umlauf_engine::Control;
use unicode_normalization::UnicodeNormalization;

use super::error::{Error, quoted};

pub struct Condition {
    pub column: String,
    is_used: AtomicBool,
    /// Each with whether a row has had it.
    values: Vec<(String, AtomicBool)>,
}

impl Condition {
    pub(super) fn new(column: String, values: &[String]) -> Self {
        let values = values.iter().map(|value| (value.trim().into(), false.into())).collect();
        Self { column, is_used: false.into(), values }
    }

    pub fn note_use(&self) {
        self.is_used.store(true, Ordering::Relaxed);
    }

    /// An id may have become a float, and a date may have gained a time. An accent may be a character of its own.
    pub fn accepts(&self, text: &[u8]) -> bool {
        let is_same = |value: &String| match text.is_ascii() {
            true => matches!(text.strip_prefix(value.as_bytes()), Some(b"" | b".0" | b" 00:00:00")),
            false => str::from_utf8(text).is_ok_and(|text| text.nfc().eq(value.nfc())),
        };
        let matches = self.values.iter().filter(|(value, _)| is_same(value));
        matches.map(|(_, is_seen)| is_seen.store(true, Ordering::Relaxed)).count() > 0
    }

    pub(super) fn check_used(&self, control: &Control) -> Result<(), Error> {
        let column = quoted(&self.column);
        if !self.is_used.load(Ordering::Relaxed) {
            let error = Error::in_file("--where", format_args!("no table that it applies to has a column {column}"));
            return Err(
                error.hint("it applies to tables of demand, trips, routes, orders and stations, and to no matrix")
            );
        }
        for (value, _) in self.values.iter().filter(|(_, is_seen)| !is_seen.load(Ordering::Relaxed)) {
            control.warn(format!("--where: no row has {} in the column {column}", quoted(value)));
        }
        Ok(())
    }
}
