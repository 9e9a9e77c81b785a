//! Steps of the boxstep method, in turn with splitting segments, and the size of the boxes for each.
//!
//! Cost: three to ten pivots for each segment. With the boxes a pivot's cycle has 20 to 200 arcs, and without them 300
//! and more.
//!
//! Failure: balances that change sign from interval to interval leave few segments to merge, and take it ten times as
//! long as `improve`.

use umlauf_flow::FlowError;

use super::boxstep::{Boxstep, Scope, Step};
use super::pricing::Pricer;
use super::{closure, segments};
use crate::model::EmptyTrip;

// These were chosen by experiment on the benchmark cities. Shares are of the segments.

/// The radius of the first so many steps, and of the later ones, in costs of a move between neighbours.
const FIRST_STEPS: usize = 5;
const RADII: [f64; 2] = [1.5, 1.0];

/// Segments are split once at most this share has artificial flow. Before that the shortages would be chance.
const READY: f64 = 0.1;

/// With at most these shares of artificial flows and of splits, the few potentials that are still far off may take ever
/// longer steps.
const CALM: [f64; 2] = [0.03, 0.01];
const GROWTH: f64 = 1.5;

/// So may all, after so many steps in a row that leave more than this share of the least artificial flow so far.
const PATIENCE: usize = 4;
const STALLED: f64 = 0.9;

pub(super) struct Search<'a> {
    pub boxstep: Boxstep<'a>,
    /// At this price no vehicle is hired that could be saved.
    pub highest_price: i64,
    typical_cost: f64,
    growth: f64,
    scope: Scope,
    steps: usize,
    least_infeasibility: f64,
    stalled: usize,
}

/// Where a step has come to.
pub(super) struct Progress {
    pub step: Step,
    /// The trips, if nothing is borrowed and each flow has its times.
    pub trips: Option<Vec<EmptyTrip>>,
    segments: usize,
    splits: usize,
}

impl Progress {
    /// Whether it has at most these shares of artificial flows and of splits.
    pub fn is_within(&self, [artificials, splits]: [f64; 2]) -> bool {
        let segments = self.segments as f64;
        self.step.artificials as f64 <= artificials * segments && self.splits as f64 <= splits * segments
    }
}

impl<'a> Search<'a> {
    /// Without a `guess` of the potentials it has no boxes. Fails unless nodes × the dearest move stay below 2^61.
    pub fn new(mut pricer: Pricer<'a>, balances: &'a [i64], guess: Option<Vec<i64>>) -> Result<Self, FlowError> {
        let horizon = pricer.shortlist.horizon;
        let highest_price = horizon.dearest_path()? + 1;
        let (segments, price, growth, scope) = match guess {
            Some(guess) => {
                let mut centres = closure::centre(&mut pricer, guess);
                centres.iter_mut().for_each(|centre| *centre = highest_price.min(*centre));
                let price = centres.iter().copied().max().unwrap_or(0);
                (segments::of(horizon, &centres), price, 1.0, Scope::Extension)
            }
            None => (segments::singly(horizon), 2 * horizon.moves.dearest, f64::INFINITY, Scope::All),
        };
        Ok(Self {
            boxstep: Boxstep::new(pricer, balances, segments, price.clamp(1, highest_price)),
            highest_price,
            typical_cost: horizon.moves.typical_cost() as f64,
            growth,
            scope,
            steps: 0,
            least_infeasibility: f64::INFINITY,
            stalled: 0,
        })
    }

    /// None if `stop` turns true first.
    pub fn step(&mut self, stop: &dyn Fn() -> bool) -> Result<Option<Progress>, FlowError> {
        let boxstep = &mut self.boxstep;
        let radius = self.growth * self.typical_cost * RADII[usize::from(self.steps >= FIRST_STEPS)];
        let radius = (radius.ceil() as i64).min(boxstep.price + 1);
        let step = boxstep.step(radius, self.scope, stop)?;
        if stop() {
            return Ok(None);
        }
        let mut progress = Progress { step, trips: None, segments: boxstep.segments.len(), splits: 0 };
        if progress.is_within([READY, 0.0]) {
            let timing = boxstep.timing();
            let finer = timing.split(&boxstep.segments, boxstep.pricer.shortlist.horizon.intervals);
            progress.splits = finer.len() - progress.segments;
            if progress.splits > 0 {
                boxstep.set_segments(finer, &timing.trips);
            } else if step.artificials == 0 {
                progress.trips = Some(timing.trips);
            }
        }
        tracing::debug!(self.steps, progress.segments, radius, step.artificials, progress.splits, "boxstep");

        let infeasibility = step.infeasibility as f64;
        self.stalled = if infeasibility > STALLED * self.least_infeasibility { self.stalled + 1 } else { 0 };
        self.least_infeasibility = self.least_infeasibility.min(infeasibility);
        if step.artificials > 0 && (progress.is_within(CALM) || self.stalled >= PATIENCE) {
            self.growth *= GROWTH;
        }
        // Shorter steps can end in degenerate pivots, which the next would have to make again.
        self.scope = if progress.trips.is_some() || radius > boxstep.price { Scope::All } else { Scope::Extension };
        self.steps += 1;
        Ok(Some(progress))
    }
}
