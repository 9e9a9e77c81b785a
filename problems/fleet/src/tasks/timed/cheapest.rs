//! The cheapest flow on one side of a minimum cut, or for a given fleet, with no flow to start from.
//!
//! Method: a coarser network gives a guess of the potentials, and is itself solved from such a guess. The guess says
//! which intervals of a zone can be one segment, and where each segment's box lies. A `Search` goes on from there until
//! the flow needs no artificial arc and can be timed.

use umlauf_engine::Stop;
use umlauf_flow::FlowError;

use super::coarse::Coarse;
use super::network::Horizon;
use super::pricing::Pricer;
use super::search::Search;
use super::side::Side;
use super::{closure, segments};
use crate::model::{Plan, Solution};

/// A guess is good enough with these shares of artificial flows and of splits.
const ROUGH: [f64; 2] = [0.02, 0.05];

/// Potentials near the optimal ones for the vehicles `given`, or for the fewest if those are none. None if the network is too
/// small to need them.
pub fn guess(horizon: &Horizon, balances: &[i64], given: i64, stop: &Stop) -> Result<Option<Vec<i64>>, FlowError> {
    let Some(coarse) = Coarse::new(horizon, balances, stop) else { return Ok(None) };
    let own = coarse.horizon();
    let guess = guess(&own, &coarse.balances, given, stop)?;
    if stop.is_due() {
        return Ok(None);
    }
    let is_coarsest = guess.is_none();
    // A move between centres can be a whole chain of the network's own, and too dear to add up.
    let Ok(mut search) = Search::new(Pricer::new(&own), &coarse.balances, given, guess, stop) else { return Ok(None) };
    while search.step(stop)?.is_some_and(|progress| !progress.is_within(ROUGH)) {}
    if stop.is_due() {
        return Ok(None);
    }
    let mut potentials = segments::potentials(&search.boxstep.segments);
    if is_coarsest && given == 0 {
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

/// The `balances` beyond the `side` are zero. The plan is empty if `stop` turns true first. The potentials are
/// feasible, and none if those take too long after it.
pub fn cheapest_on_side(
    horizon: &Horizon,
    balances: &[i64],
    side: &Side,
    mut guess: Option<Vec<i64>>,
    stop: &Stop,
) -> Result<Solution, FlowError> {
    if stop.is_due() {
        return Ok(Solution::default());
    }
    let mut pricer = Pricer::new(horizon);
    side.shortlist_quickest(&mut pricer.shortlist);
    guess.iter_mut().for_each(|guess| side.steepen(horizon, balances, guess));
    let fleet = if side.is_before { -balances.iter().sum::<i64>() } else { 0 };
    finish(Search::new(pricer, balances, 0, guess, stop)?, fleet, &side.cut, stop)
}

/// The same for a `fleet` that is large enough.
pub fn cheapest_with(horizon: &Horizon, balances: &[i64], fleet: i64, stop: &Stop) -> Result<Solution, FlowError> {
    let guess = guess(horizon, balances, fleet, stop)?;
    if stop.is_due() {
        return Ok(Solution::default());
    }
    finish(Search::new(Pricer::new(horizon), balances, fleet, guess, stop)?, 0, &vec![0; horizon.zones], stop)
}

/// While more vehicles are hired than are `needed`, their price doubles, and the potentials before `cut` rise with it.
fn finish(mut search: Search, needed: i64, cut: &[u32], stop: &Stop) -> Result<Solution, FlowError> {
    while let Some(progress) = search.step(stop)? {
        let Some(empty_trips) = progress.trips else { continue };
        let boxstep = &mut search.boxstep;
        if progress.step.hired > needed && boxstep.price < search.highest_price {
            let rise = boxstep.price.min(search.highest_price - boxstep.price);
            boxstep.price += rise;
            let before = boxstep.segments.iter_mut().filter(|segment| segment.start < cut[segment.zone as usize]);
            before.for_each(|segment| segment.potential += rise);
        } else if progress.step.is_optimal {
            let start = boxstep.segments.iter().filter(|segment| segment.start == 0).map(|segment| segment.waiting);
            let (plan, potentials) =
                (Plan { start: start.collect(), empty_trips }, segments::potentials(&boxstep.segments));
            return Ok(Solution { plan, potentials: Some(potentials), ..Solution::default() });
        }
    }
    let potentials = segments::potentials(&search.boxstep.segments);
    Ok(Solution { potentials: closure::feasible(&mut search.boxstep.pricer, potentials, stop), ..Solution::default() })
}
