//! Long peaks of steady demand, for which the least empty travel is found from a coarse solve, on both sides of the cut at once.
//!
//! All through such a peak the cuts are nearly tight. The simplex's cycles then run through the whole of it, unless its
//! potentials are near the end from the start.

use umlauf_engine::Halt;
use umlauf_engine::tasks::Engine;

use super::batch::Batch;
use super::cuts::Cuts;
use super::layout::Layout;
use super::sides::Sides;
use super::windows;
use crate::model::{Instance, Solution, dearest_path};
use crate::tasks::{FEWEST_MERGED_ZONES, Goal, Task, Tasks};

/// A peak is long if it has this share of the most loaded vehicles for so many intervals in a row. Dinic's method takes
/// about three phases for each.
const HIGH: f64 = 0.9;
const LONG: usize = 10;

/// Demand is steady if this share of the balances that are not zero have the sign of the one before.
const STEADY: f64 = 0.8;

pub fn is_long(instance: &Instance, cuts: &Cuts) -> bool {
    let most = cuts.loaded.iter().copied().max().unwrap_or(0);
    let is_low = |loaded: &i64| *loaded as f64 <= HIGH * most as f64;
    let pairs = || instance.balances.windows(2).filter(|pair| pair[1] != 0);
    cuts.loaded.split(is_low).any(|run| run.len() >= LONG)
        && pairs().filter(|pair| pair[0].signum() == pair[1].signum()).count() as f64 >= STEADY * pairs().count() as f64
}

/// There must be a coarser network to guess from, and room to stack the potentials of one side on those of the other.
pub fn suits_sides(instance: &Instance) -> bool {
    instance.labels.len() >= FEWEST_MERGED_ZONES
        && dearest_path(instance.network.dearest(), 4 * instance.balances.len()).is_some()
}

/// The coarse solve runs beside the windows, and the sides beside the seams, whose plan only a stop has a use for.
pub fn solve(instance: &Instance, engine: &Engine<Tasks>, layout: &Layout, cuts: &mut Cuts) -> Result<Solution, Halt> {
    let guess = Batch::submit(engine, [Task { first: 0, balances: instance.balances.clone(), goal: Goal::Guess }]);
    let seams = windows::solve(instance, engine, &layout.windows, true, cuts)?;
    let (cut, is_proven) = (cuts.best(), seams.fleet == cuts.bound());
    let sides = Sides::new(instance, &cut);
    let batch = unless_halted(guess.outputs())?
        .filter(|_| is_proven)
        .map(|mut outputs| Batch::submit(engine, sides.tasks(outputs.swap_remove(0).potentials.as_deref())));
    let mut solution = Solution { plan: seams.join()?, cut, potentials: None };
    engine.control.phase("least empty travel");
    if let Some(outputs) = batch.map_or(Ok(None), |batch| unless_halted(batch.outputs()))? {
        // Seams that were stopped can leave vehicles that do not cross the cut loaded.
        if solution.plan.fleet() == cuts.bound() {
            sides.enter(outputs, &mut solution);
        }
    }
    Ok(solution)
}

fn unless_halted<T>(result: Result<T, Halt>) -> Result<Option<T>, Halt> {
    match result {
        Err(Halt::Stopped) => Ok(None),
        result => result.map(Some),
    }
}
