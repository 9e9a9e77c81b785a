//! Faults that count only if the day needs what they are about.

use rustc_hash::FxHashMap;
use umlauf_formats::Error;

/// By the number of a stop, route or trip.
#[derive(Default)]
pub(super) struct Faults(FxHashMap<usize, Error>);

impl Faults {
    /// Keeps the first fault of each.
    pub fn note(&mut self, number: usize, fault: Error) {
        self.0.entry(number).or_insert(fault);
    }

    /// The value, unless there is a fault to note.
    pub fn defer<T>(&mut self, number: usize, outcome: Result<T, Error>) -> Option<T> {
        outcome.map_err(|fault| self.note(number, fault)).ok()
    }

    pub fn check(&mut self, number: usize) -> Result<(), Error> {
        self.0.remove(&number).map_or(Ok(()), Err)
    }
}
