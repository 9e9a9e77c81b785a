//! Long peaks of steady demand, for which the fleet and the empty travel are found at once.
//!
//! All through such a peak the cuts are nearly tight, so a plan with the fewest vehicles can be as hard to find as the cheapest.

use umlauf_engine::Halt;
use umlauf_engine::tasks::Engine;

use super::cuts::Cuts;
use super::layout::Layout;
use crate::model::{Instance, Solution};
use crate::tasks::{Goal, Task, Tasks};

/// A peak is long if it has this share of the most loaded vehicles for so many intervals in a row. Dinic's method takes
/// about three phases for each.
const HIGH: f64 = 0.9;
const LONG: usize = 10;

/// Demand is steady if this share of the balances that are not zero have the sign of the one before.
const STEADY: f64 = 0.8;

/// With fewer zones there is no coarser network to guess from.
const FEWEST_ZONES: usize = 48;

/// The windows are tried all the same, since many peaks are easy. They get so many phases, or so many for each node of a
/// window if that is more.
const PHASES: usize = 8;
const NODE_PHASES: usize = 2_000_000;

/// The phases after which the windows should give up, if there is a long peak of steady demand.
pub fn patience(instance: &Instance, layout: &Layout, cuts: &Cuts) -> Option<usize> {
    let most = cuts.loaded.iter().copied().max().unwrap_or(0);
    let is_low = |loaded: &i64| *loaded as f64 <= HIGH * most as f64;
    let pairs = || instance.balances.windows(2).filter(|pair| pair[1] != 0);
    let zones = instance.labels.len();
    let suits = zones >= FEWEST_ZONES
        && cuts.loaded.split(is_low).any(|run| run.len() >= LONG)
        && pairs().filter(|pair| pair[0].signum() == pair[1].signum()).count() as f64
            >= STEADY * pairs().count() as f64;
    suits.then(|| PHASES.max(NODE_PHASES / (zones * layout.windows[0].len())))
}

pub fn solve(instance: &Instance, engine: &Engine<Tasks>, cuts: &mut Cuts) -> Result<Solution, Halt> {
    engine.control.phase("fleet and empty travel");
    let solution = engine.run_one(Task { first: 0, balances: instance.balances.clone(), goal: Goal::CoarseFirst })?;
    cuts.add(0, &solution.cut);
    Ok(Solution { cut: cuts.best(), ..solution })
}
