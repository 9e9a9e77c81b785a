//! Steps of the boxstep method, in turn with splitting segments, and the size of the boxes for each.
//!
//! Method: the first steps *settle* the segments of the guess, in ever larger boxes and with no splits. Near the cut a
//! guess can be off by a hundred short moves, and mending that shakes all other potentials, which costs the less the
//! fewer segments there are. Then the boxes are small again, and each step is followed by splits.
//!
//! Cost: three to ten pivots for each segment. With the boxes a pivot's cycle has 20 to 200 arcs, and without them 300
//! and more.
//!
//! Failure: balances that change sign from interval to interval leave few segments to merge, and take it ten times as
//! long as `improve`.

use umlauf_engine::Stop;
use umlauf_flow::FlowError;

use super::boxstep::{Boxstep, Scope, Step};
use super::pricing::Pricer;
use super::{closure, segments};
use crate::model::EmptyTrip;

// These were chosen by experiment on the benchmark cities. Shares are of the segments, and radii are in costs of a move
// between neighbours.

/// The radius of the first step, and that of the first step after settling.
const FIRST_RADIUS: f64 = 2.0;
const SETTLED_RADIUS: f64 = 1.5;
const GROWTH: f64 = 1.5;

/// The segments have settled once at most this share has artificial flow.
const SETTLED: f64 = 0.002;

/// With at most these shares of artificial flows and of splits, the few potentials that are still far off may take ever
/// longer steps.
const CALM: [f64; 2] = [0.03, 0.01];

/// So may all, after so many steps in a row that leave more than this share of the least artificial flow so far.
const PATIENCE: usize = 4;
const STALLED: f64 = 0.9;

pub(super) struct Search<'a> {
    pub boxstep: Boxstep<'a>,
    /// At this price no vehicle is hired that could be saved.
    pub highest_price: i64,
    typical_cost: f64,
    radius: f64,
    scope: Scope,
    is_settled: bool,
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
    /// Without a `guess` of the potentials it has no boxes. Vehicles beyond those `given` are hired.
    /// Fails unless nodes × the dearest move stay below 2^61.
    pub fn new(
        mut pricer: Pricer<'a>,
        balances: &'a [i64],
        given: i64,
        guess: Option<Vec<i64>>,
        stop: &Stop,
    ) -> Result<Self, FlowError> {
        let horizon = pricer.shortlist.horizon;
        let highest_price = horizon.dearest_path()? + 1;
        let is_settled = guess.is_none();
        let (segments, price, radius, scope) = match guess {
            Some(guess) => {
                let mut centres = closure::centre(&mut pricer, guess, stop);
                centres.iter_mut().for_each(|centre| *centre = highest_price.min(*centre));
                let highest = centres.iter().copied().max().unwrap_or(0);
                // Where none should be hired, the price must leave the potentials room to rise.
                let price = if given > 0 { 2 * (highest + horizon.moves.dearest) } else { highest };
                (segments::of(horizon, &centres), price, FIRST_RADIUS, Scope::Extension)
            }
            None => (segments::singly(horizon), 2 * horizon.moves.dearest, f64::INFINITY, Scope::All),
        };
        Ok(Self {
            boxstep: Boxstep::new(pricer, balances, segments, given, price.clamp(1, highest_price)),
            highest_price,
            typical_cost: horizon.moves.typical_cost() as f64,
            radius,
            scope,
            is_settled,
            least_infeasibility: f64::INFINITY,
            stalled: 0,
        })
    }

    /// Settles the segments if they have not yet, takes a step, and splits them. None if `stop` turns true first.
    pub fn step(&mut self, stop: &Stop) -> Result<Option<Progress>, FlowError> {
        if stop.is_due() {
            return Ok(None);
        }
        let mut step = self.solve_in_boxes(stop)?;
        if !std::mem::replace(&mut self.is_settled, true) {
            while step.artificials as f64 > SETTLED * self.boxstep.segments.len() as f64 && !stop.is_due() {
                self.radius *= GROWTH;
                step = self.solve_in_boxes(stop)?;
            }
            self.radius = SETTLED_RADIUS;
        }
        if stop.is_due() {
            return Ok(None);
        }
        let progress = self.split(step);
        let infeasibility = step.infeasibility as f64;
        self.stalled = if infeasibility > STALLED * self.least_infeasibility { self.stalled + 1 } else { 0 };
        self.least_infeasibility = self.least_infeasibility.min(infeasibility);
        if step.artificials > 0 && (progress.is_within(CALM) || self.stalled >= PATIENCE) {
            self.radius *= GROWTH;
        }
        self.scope = match progress.trips {
            Some(_) => Scope::All,
            None if step.artificials == 0 && progress.is_within(CALM) => Scope::Shortlist,
            None => Scope::Extension,
        };
        Ok(Some(progress))
    }

    fn solve_in_boxes(&mut self, stop: &Stop) -> Result<Step, FlowError> {
        let boxstep = &mut self.boxstep;
        let radius = ((self.radius * self.typical_cost).ceil() as i64).min(boxstep.price + 1);
        // Shorter steps can end in degenerate pivots, which the next would have to make again.
        let step = boxstep.step(radius, if radius > boxstep.price { Scope::All } else { self.scope }, stop)?;
        tracing::debug!(segments = boxstep.segments.len(), radius, step.artificials, "boxstep");
        Ok(step)
    }

    fn split(&mut self, step: Step) -> Progress {
        let boxstep = &mut self.boxstep;
        let (segments, timing) = (boxstep.segments.len(), boxstep.timing());
        let finer = timing.split(&boxstep.segments, boxstep.pricer.shortlist.horizon.intervals);
        let splits = finer.len() - segments;
        if splits > 0 {
            boxstep.set_segments(finer, &timing.trips);
        }
        Progress { step, trips: (splits == 0 && step.artificials == 0).then_some(timing.trips), segments, splits }
    }
}
