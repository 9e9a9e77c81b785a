//! Cuts the horizon into overlapping windows.
//!
//! The choice depends on the instance and the options alone, never on threads or workers, so that
//! every run writes the same files.

use std::ops::Range;

use umlauf_engine::Control;

use super::reach::Reach;
use crate::model::{Instance, Method, Options};

/// A window is about this many overlaps long, and at least `SHORTEST` intervals.
const OVERLAPS_PER_WINDOW: usize = 4;
const SHORTEST: usize = 16;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    pub windows: Vec<Range<usize>>,
    pub overlap: usize,
}

impl Layout {
    /// Fails with what is wrong with the options.
    pub(super) fn choose(instance: &Instance, options: &Options, control: &Control) -> Result<Self, String> {
        let intervals = instance.intervals;
        let [window, overlap] = [options.window, options.overlap].map(|count| count.map(|count| count as usize));
        if options.method == Method::Whole {
            if window.or(overlap).is_some() {
                control.warn("--method whole has no windows, so --window and --overlap have no effect");
            }
            return Ok(Self::regular(intervals, intervals, 0));
        }

        let reach = Reach::of(&instance.network, &control.stop);
        let needed = 2 * reach.longest - 1;
        let overlap = overlap.unwrap_or(needed);
        if overlap < needed && !options.allow_short_overlap {
            return Err(format!(
                "--overlap {overlap} is too short: the fewest vehicles are certain only from {needed}\n  \
                 that is twice the longest travel time of {} intervals, less one; --allow-short-overlap goes on anyway",
                reach.longest
            ));
        }
        let shortest = if options.method == Method::Windows { (2 * overlap).max(1) } else { overlap + 1 };
        if let Some(window) = window.filter(|&window| window < shortest.min(intervals)) {
            return Err(format!(
                "--window {window} is too short: with an overlap of {overlap} it needs at least {shortest}"
            ));
        }
        if !reach.everywhere && !options.allow_short_overlap {
            if options.window.or(options.overlap).is_some() {
                control.warn("some zones cannot reach each other, so no overlap is long enough: solving one window");
            }
            return Ok(Self::regular(intervals, intervals, overlap));
        }

        let even_window = || {
            let advance = (OVERLAPS_PER_WINDOW * overlap).max(SHORTEST) - overlap;
            let rest = intervals.saturating_sub(overlap);
            (overlap + rest.div_ceil(rest.div_ceil(advance).max(1))).max(shortest)
        };
        Ok(Self::regular(intervals, window.unwrap_or_else(even_window), overlap))
    }

    fn regular(intervals: usize, window: usize, overlap: usize) -> Self {
        let next = |last: &Range<usize>| {
            (last.end < intervals).then(|| last.end - overlap..intervals.min(last.end - overlap + window))
        };
        Self { windows: std::iter::successors(Some(0..window.min(intervals)), next).collect(), overlap }
    }
}
