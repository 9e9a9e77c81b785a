//! Long peaks of steady demand. Their least empty travel is found from a coarse solve, on both sides of the cut at
//! once.
//!
//! All through such a peak the cuts are nearly tight. The simplex's cycles then run through the whole of it, unless its
//! potentials are near the end from the start.

use umlauf_engine::Halt;
use umlauf_engine::tasks::{Engine, Queue};

use super::cuts::Cuts;
use super::layout::Layout;
use super::sides::Sides;
use super::windows;
use crate::model::{Instance, Plan, Solution, dearest_path};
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
    let task = Task { first: 0, balances: instance.balances.clone(), goal: Goal::Guess };
    let mut guess = None;
    let seams = windows::solve(instance, engine, &layout.windows, true, cuts, || {
        guess = Some(engine.submit_all([task]));
    })?;
    let guess = guess.map_or(Ok(None), only_output)?.and_then(|output| output.potentials);
    let cut = cuts.best();
    let sides = Sides::new(instance, &cut);
    // Each has a queue of its own, so that one which a stop has lost does not take the other with it.
    let tasks = sides.tasks(guess.as_deref()).filter(|_| seams.fleet == cuts.bound() && engine.go_on().is_ok());
    let queues = Vec::from_iter(tasks.map(|task| engine.submit_all([task])));
    drop(guess);
    let plan = match seams.join() {
        Err(Halt::Stopped) => Plan::without_empty_trips(instance),
        plan => plan?,
    };
    engine.control.phase("least empty travel");
    let outputs = queues.into_iter().map(only_output).collect::<Result<_, _>>()?;
    let mut solution = Solution { plan, cut, potentials: None };
    sides.enter(outputs, cuts.bound(), &mut solution);
    Ok(solution)
}

/// Of a queue with one task. None if a stop has left it without one.
fn only_output(queue: Queue<Tasks>) -> Result<Option<Solution>, Halt> {
    match queue.outputs() {
        Err(Halt::Stopped) => Ok(None),
        outputs => Ok(outputs?.pop()),
    }
}
