//! The demand that has been read so far.

use std::ops::Range;

use rayon::prelude::*;
use umlauf_formats::Error;

use super::timing::Timing;
use crate::files::balances::Balances;

/// Each thread holds balances of its own, and more threads than this only wait for the disk.
const MAX_THREADS: usize = 8;

pub(super) fn threads() -> usize {
    rayon::current_num_threads().min(MAX_THREADS)
}

pub(super) struct Demand<'a> {
    pub timing: Timing,
    pub balances: Balances<'a>,
}

impl<'a> Demand<'a> {
    pub fn merge(&mut self, parts: Vec<Balances<'a>>, file: &str) -> Result<(), Error> {
        parts.into_iter().try_for_each(|part| self.balances.merge(part)).map_err(|cause| Error::in_file(file, cause))
    }

    /// Has each thread fill balances of its own with its share of `count` items, and adds them up if all succeed.
    pub fn in_parallel(
        &mut self,
        count: usize,
        file: &str,
        fill: impl Fn(Range<usize>, &mut Balances<'a>) -> Result<(), Error> + Sync,
    ) -> Result<(), Error> {
        let parts = threads().min(count);
        let part = |part| {
            let mut own = self.balances.emptied();
            fill(count * part / parts..count * (part + 1) / parts, &mut own).map(|()| own)
        };
        // The first fault in the file is the one to report.
        let filled: Vec<_> = (0..parts).into_par_iter().map(part).collect();
        self.merge(filled.into_iter().collect::<Result<Vec<_>, _>>()?, file)
    }
}
