//! The demand that has been read so far.

use rayon::prelude::*;
use umlauf_formats::Error;

use super::timing::Timing;
use crate::files::balances::Balances;
use crate::files::zones::Zones;

/// Each thread holds balances of its own, and more threads than this only wait for the disk.
const MAX_THREADS: usize = 8;

pub(super) fn threads() -> usize {
    rayon::current_num_threads().min(MAX_THREADS)
}

pub(super) struct Demand<'a> {
    pub zones: &'a Zones,
    pub timing: Timing,
    pub balances: Balances<'a>,
}

impl<'a> Demand<'a> {
    /// Has each thread fill balances of its own with its share of `count` items.
    pub fn in_parallel(
        &self,
        count: usize,
        fill: impl Fn(std::ops::Range<usize>, &mut Balances<'a>) -> Result<(), Error> + Sync,
    ) -> Result<Vec<Balances<'a>>, Error> {
        let parts = threads().min(count);
        let balances = &self.balances;
        let part = |part| {
            let mut own = balances.emptied();
            fill(count * part / parts..count * (part + 1) / parts, &mut own).map(|()| own)
        };
        // The first fault in the file is the one to report.
        (0..parts).into_par_iter().map(part).collect::<Vec<_>>().into_iter().collect()
    }
}
