//! How trips are spread over the intervals in which they leave.

use std::ops::Range;

/// Runs of intervals in order, with the share of the trips that leaves in each interval of a run. The last one ends the
/// horizon.
pub(super) type Shares = Vec<Run>;

pub(super) type Run = (Range<usize>, f64);

pub(super) fn horizon(shares: &[Run]) -> usize {
    shares.last().map_or(0, |(intervals, _)| intervals.end)
}

/// Evenly from one time to a later one, in intervals.
#[inline]
pub(super) fn between(from: f64, to: f64) -> impl Iterator<Item = Run> {
    let (first, end) = (from as usize, to.ceil() as usize);
    let inner = from.ceil() as usize;
    let outer = (to as usize).max(inner);
    let share = move |interval: usize| (to.min(interval as f64 + 1.0) - from.max(interval as f64)) / (to - from);
    let runs = [first..inner, inner..outer, outer..end].into_iter().filter(|run| !run.is_empty());
    runs.map(move |run| (run.clone(), share(run.start)))
}

/// The demand's own intervals, as so many of the solver's.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Stretch(pub f64);

impl Stretch {
    pub const NONE: Self = Self(1.0);

    /// When an interval of the demand begins. What the division has left of a whole number is one.
    #[inline]
    fn start(self, own: usize) -> f64 {
        let time = own as f64 * self.0;
        if (time - time.round()).abs() < 1e-9 { time.round() } else { time }
    }

    /// The solver's intervals that hold so many of the demand's.
    pub fn horizon(self, own: usize) -> usize {
        self.start(own).ceil() as usize
    }

    #[inline]
    pub fn shares(self, own: usize) -> impl Iterator<Item = Run> {
        between(self.start(own), self.start(own + 1))
    }
}
