//! Cuts the horizon into overlapping windows.
//!
//! The choice depends on the instance and the options alone, never on threads or workers, so that
//! every run writes the same files.

use std::borrow::Cow;
use std::ops::Range;

use rayon::prelude::*;
use umlauf_engine::{Control, Stop};

use crate::model::{Instance, Method, NO_CONNECTION, Network, Options};

/// A window is about this many overlaps long, and at least `SHORTEST` intervals.
const OVERLAPS_PER_WINDOW: usize = 4;
const SHORTEST: usize = 16;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    pub windows: Vec<Range<usize>>,
    pub overlap: usize,
}

impl Layout {
    /// For a model that this `option` asks for.
    pub fn without_windows(option: &str, intervals: usize, options: &Options, control: &Control) -> Self {
        if options.window.or(options.overlap).is_some() || options.method == Method::Rolling {
            control.warn(format!("{option} has no windows, so --method, --window and --overlap have no effect"));
        } else if options.allow_short_overlap {
            control.warn(format!("{option} has no windows, so --allow-short-overlap has no effect"));
        }
        Self::regular(intervals, intervals, 0)
    }

    /// Fails with what is wrong with the options.
    pub(super) fn choose(instance: &Instance, options: &Options, control: &Control) -> Result<Self, String> {
        let intervals = instance.intervals;
        let [window, overlap] = [options.window, options.overlap].map(|count| count.map(|count| count as usize));
        if instance.carried.is_some() {
            return Ok(Self::without_windows("--cyclic", intervals, options, control));
        } else if options.method == Method::Whole {
            if window.or(overlap).is_some() {
                control.warn("--method whole has no windows, so --window and --overlap have no effect");
            }
            return Ok(Self::regular(intervals, intervals, 0));
        }

        let mut reach = Reach::of(&instance.network, &control.stop);
        reach.longest = reach.longest.max(instance.longest_loaded);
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

/// How long a vehicle can need to get from one zone to another, which sets the overlap.
struct Reach {
    /// Max δ: the longest direct trip or shortest path, in intervals.
    longest: usize,
    /// Whether every zone is known to reach every other.
    everywhere: bool,
}

impl Reach {
    fn of(network: &Network, stop: &Stop) -> Self {
        let direct = network.longest_step();
        // No way takes longer than it would with each pair's slowest skim.
        let mut slowest = Cow::from(&network.steps[0]);
        for skim in &network.steps[1..] {
            slowest.to_mut().iter_mut().zip(skim).for_each(|(slowest, &steps)| *slowest = steps.max(*slowest));
        }
        let rows = Vec::from_iter(slowest.chunks(network.zones));
        (0..network.zones).into_par_iter().map(|origin| Self::from(&rows, origin, direct as u16, stop)).reduce(
            || Self { longest: direct, everywhere: true },
            |a, b| Self { longest: a.longest.max(b.longest), everywhere: a.everywhere && b.everywhere },
        )
    }

    /// Dijkstra's method, which ends as soon as no zone is further than `enough`. A path too long for
    /// 16 bits is longer than any horizon, and counts as none.
    fn from(rows: &[&[u16]], origin: usize, enough: u16, stop: &Stop) -> Self {
        let mut times = rows[origin].to_vec();
        let mut settled = 0;
        while times.iter().copied().max() > Some(enough) && !stop.is_due() {
            let unsettled = times.iter().copied().filter(|&time| time > settled && time != NO_CONNECTION);
            let Some(next) = unsettled.min() else { break };
            settled = next;
            for (zone, &row) in rows.iter().enumerate() {
                if times[zone] == settled {
                    for (time, &steps) in times.iter_mut().zip(row) {
                        *time = (*time).min(steps.saturating_add(settled));
                    }
                }
            }
        }
        let longest = times.iter().copied().filter(|&time| time != NO_CONNECTION).max().unwrap_or(1);
        Self { longest: longest.into(), everywhere: !times.contains(&NO_CONNECTION) }
    }
}
