//! The least flow that must enter a timed network and its least cost, both at once and with no flow to start from.
//!
//! Method: a coarser network gives a guess of the potentials, and is itself solved in this way. The guess says which
//! intervals of a zone can be one segment, and where each segment's box lies. Steps of the boxstep method then alternate
//! with splitting segments, until the flow needs no artificial arc and can be timed. The price of a further vehicle
//! rises until a cut shows that none can be saved.
//!
//! Cost: five to ten pivots for each segment. With the boxes a pivot's cycle has 20 to 200 arcs, and without them 300
//! and more.
//!
//! Failure: balances that change sign from interval to interval leave few segments to merge, and take it ten times as long
//! as `improve`. Nodes × the dearest move must stay below 2^61.

use umlauf_flow::FlowError;

use super::boxstep::{Boxstep, Scope};
use super::coarse::Coarse;
use super::improve::Effort;
use super::network::Horizon;
use super::pricing::Pricer;
use super::{closure, reach, segments};
use crate::model::{EmptyTrip, Plan, Solution};

// These were chosen by experiment on the benchmark cities. Shares are of the segments.

/// The radius of the first so many steps, and of the later ones, in costs of a move between neighbours.
const FIRST_STEPS: usize = 5;
const RADII: [f64; 2] = [1.0, 0.5];

/// Trying all pairs takes as long as a step, so only one step in so many does it.
const EXTENSION_STEPS: usize = 3;

/// Segments are split once at most this share has artificial flow. Before that the shortages would be chance.
const READY: f64 = 0.1;

/// The search is *calm* with at most these shares of artificial flows and of splits.
const CALM_ARTIFICIALS: f64 = 0.03;
const CALM_SPLITS: f64 = 0.01;

/// A guess is good enough with these.
const ROUGH_ARTIFICIALS: f64 = 0.02;
const ROUGH_SPLITS: f64 = 0.05;

/// Then the few potentials that are still far off may take ever longer steps. So may all, after so many steps in a row
/// that leave more than this share of the least artificial flow so far.
const GROWTH: f64 = 1.5;
const PATIENCE: usize = 4;
const STALLED: f64 = 0.9;

/// Potentials near the optimal ones for the fewest vehicles, or none if the network is too small to need them.
fn guess(horizon: &Horizon, balances: &[i64], stop: &dyn Fn() -> bool) -> Result<Option<Vec<i64>>, FlowError> {
    let Some(coarse) = Coarse::new(horizon, balances) else { return Ok(None) };
    let own = coarse.horizon();
    let guess = guess(&own, &coarse.balances, stop)?;
    let effort = if guess.is_some() { Effort::Rough } else { Effort::Optimal };
    let mut potentials = match search(&own, &coarse.balances, guess, effort, stop) {
        // A move between centres can be a whole chain of the network's own.
        Err(FlowError::Overflow) => return Ok(None),
        found => segments::potentials(&found?.0.segments),
    };
    if effort == Effort::Optimal {
        close_gap(&mut potentials);
    }
    Ok(Some(coarse.refine(&potentials)))
}

/// A price beyond what the last vehicle saves opens a gap between the potentials on the two sides of the cut. A finer
/// network has its cut elsewhere, and would find the nodes in between off by that gap.
fn close_gap(potentials: &mut [i64]) {
    let mut sorted = potentials.to_vec();
    sorted.sort_unstable();
    let (gap, above) = sorted.windows(2).map(|pair| (pair[1] - pair[0], pair[1])).max().unwrap_or_default();
    potentials.iter_mut().filter(|potential| **potential >= above).for_each(|potential| *potential -= gap);
}

/// If `stop` turns true first, the plan is still feasible and both proofs are valid, but they need not meet.
pub fn cheapest(horizon: &Horizon, balances: &[i64], stop: &dyn Fn() -> bool) -> Result<Solution, FlowError> {
    let guess = guess(horizon, balances, stop)?;
    let (mut boxstep, trips) = search(horizon, balances, guess, Effort::Optimal, stop)?;
    let mut potentials = segments::potentials(&boxstep.segments);
    let entering = boxstep.segments.iter().filter(|segment| segment.start == 0).map(|segment| segment.waiting);
    let (plan, cut) = match trips {
        Some(empty_trips) => (Plan { start: entering.collect(), empty_trips }, boxstep.cut().0),
        None => {
            potentials = closure::feasible(&mut boxstep.pricer, potentials);
            let plan = Plan::with_trips(horizon.network, horizon.first, balances, boxstep.timing().trips);
            (plan, reach::best_level(horizon, balances, &potentials))
        }
    };
    Ok(Solution { plan, cut, potentials: Some(potentials) })
}

/// Also returns the trips, if they are optimal.
fn search<'a>(
    horizon: &'a Horizon,
    balances: &'a [i64],
    guess: Option<Vec<i64>>,
    effort: Effort,
    stop: &dyn Fn() -> bool,
) -> Result<(Boxstep<'a>, Option<Vec<EmptyTrip>>), FlowError> {
    // At this price no vehicle is hired that could be saved.
    let highest_price = horizon.dearest_path()?;
    let mut pricer = Pricer::new(horizon);
    let (segments, price, mut growth, mut scope) = match guess {
        Some(guess) => {
            let centres = closure::centre(&mut pricer, guess);
            let price = centres.iter().copied().max().unwrap_or(0);
            (segments::of(horizon, &centres), price, 1.0, Scope::Shortlist)
        }
        None => (segments::singly(horizon), 2 * horizon.moves.dearest, f64::INFINITY, Scope::All),
    };
    let mut boxstep = Boxstep::new(pricer, balances, segments, price.min(highest_price) + 1);
    let typical_cost = horizon.moves.typical_cost() as f64;
    let (mut least_infeasibility, mut stalled) = (f64::INFINITY, 0);
    for number in (0..).take_while(|_| !stop()) {
        let radius = growth * typical_cost * RADII[usize::from(number >= FIRST_STEPS)];
        let radius = (radius.ceil() as i64).min(boxstep.price + 1);
        let is_unboxed = radius > boxstep.price;
        let step = boxstep.step(radius, scope, stop)?;
        if stop() {
            break;
        }
        let count = boxstep.segments.len();
        let is_within = |amount: usize, share: f64| amount as f64 <= share * count as f64;
        let timing = is_within(step.artificials, READY).then(|| boxstep.timing());
        let finer = timing.as_ref().map(|timing| timing.split(&boxstep.segments, horizon.intervals));
        let splits = finer.as_ref().map_or(0, |finer| finer.len() - count);
        let is_calm = is_within(step.artificials, CALM_ARTIFICIALS) && is_within(splits, CALM_SPLITS);
        let is_fewest = step.hired == 0 || (is_calm && effort == Effort::Optimal && boxstep.cut().1);
        let is_feasible = step.artificials == 0 && splits == 0;
        tracing::debug!(number, count, radius, boxstep.price, step.artificials, splits, step.hired, "boxstep");
        if is_feasible && is_fewest && step.is_optimal {
            return Ok((boxstep, timing.map(|timing| timing.trips)));
        } else if effort == Effort::Rough
            && is_within(step.artificials, ROUGH_ARTIFICIALS)
            && is_within(splits, ROUGH_SPLITS)
        {
            break;
        }

        if let Some((timing, finer)) = timing.zip(finer).filter(|_| splits > 0) {
            boxstep.set_segments(finer, &timing.trips);
        }
        stalled = if step.infeasibility as f64 > STALLED * least_infeasibility { stalled + 1 } else { 0 };
        least_infeasibility = least_infeasibility.min(step.infeasibility as f64);
        if is_calm || stalled >= PATIENCE {
            growth *= GROWTH;
        }
        if is_calm && !is_fewest {
            boxstep.price = (boxstep.price + radius).min(highest_price + 1);
        }
        // Shorter steps can end in degenerate pivots, which the next would have to make again.
        scope = match number % EXTENSION_STEPS {
            _ if is_feasible || is_unboxed => Scope::All,
            1 => Scope::Extension,
            _ => Scope::Shortlist,
        };
    }
    Ok((boxstep, None))
}
