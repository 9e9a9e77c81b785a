//! Steady demand, as matrices give it. Its least empty travel is found from a coarse solve, on both sides of the cut at
//! once.
//!
//! That pays most with a long peak, all through which the cuts are nearly tight. The simplex's cycles then run through the
//! whole of it, unless its potentials are near the end from the start.

use umlauf_engine::Halt;
use umlauf_engine::tasks::Engine;

use super::cuts::Cuts;
use super::layout::Layout;
use super::lone::only_output;
use super::seams::Seams;
use super::sides::Sides;
use super::{cheapest, windows};
use crate::model::{Instance, Solution, dearest_path};
use crate::tasks::{FEWEST_MERGED_ZONES, Goal, Task, Tasks};

/// A peak is long if it has this share of the most loaded vehicles for so many intervals in a row. Dinic's method takes
/// about three phases for each.
const HIGH: f64 = 0.9;
const LONG: usize = 10;

/// Demand is steady if this share of the balances that are not zero have the sign of the one before.
const STEADY: f64 = 0.8;

/// The sides need this share of the zones to have a balance, in the intervals where any has. With few trips the cuts are
/// nearly tight all day, so no segments merge.
const DENSE: f64 = 1.0 / 3.0;

/// What decides between the methods.
pub struct Shape {
    pub has_long_peak: bool,
    /// Whether a coarse solve gives a good guess.
    pub suits_guess: bool,
    pub suits_sides: bool,
}

impl Shape {
    pub fn of(instance: &Instance, cuts: &Cuts) -> Self {
        let pairs = || instance.balances.windows(2).filter(|pair| pair[1] != 0);
        let kept_signs = pairs().filter(|pair| pair[0].signum() == pair[1].signum()).count();
        let is_steady = kept_signs as f64 >= STEADY * pairs().count() as f64;
        let is_low = |loaded: &i64| *loaded as f64 <= HIGH * cuts.loaded[cuts.busiest] as f64;
        let has_long_peak = is_steady && cuts.loaded.split(is_low).any(|run| run.len() >= LONG);
        // There must be a coarser network to guess from, and room to stack one side's potentials on the other's.
        let can_have_sides = instance.labels.len() >= FEWEST_MERGED_ZONES
            && dearest_path(instance.network.dearest(), 4 * instance.balances.len()).is_some();
        let suits_guess = can_have_sides && is_steady && is_dense(instance);
        // Days with short peaks are quicker as pieces, since those are more than two.
        Self {
            has_long_peak,
            suits_guess,
            suits_sides: suits_guess && (has_long_peak || !cheapest::has_pieces(instance)),
        }
    }
}

fn is_dense(instance: &Instance) -> bool {
    let mut zones = vec![0usize; instance.intervals];
    for row in instance.balances.chunks(instance.intervals) {
        zones.iter_mut().zip(row).for_each(|(zones, &balance)| *zones += usize::from(balance != 0));
    }
    zones.retain(|&zones| zones > 0);
    zones.iter().sum::<usize>() as f64 >= DENSE * (zones.len() * instance.labels.len()) as f64
}

/// The coarse solve runs beside the windows, and the sides beside the seams, whose plan only a stop has a use for.
pub fn solve(
    instance: &Instance,
    engine: &Engine<Tasks>,
    layout: &Layout,
    has_long_peak: bool,
    cuts: &mut Cuts,
) -> Result<Solution, Halt> {
    let task = Task { first: 0, balances: instance.balances.clone(), goal: Goal::Guess };
    let mut guess = None;
    let windows = windows::solve(instance, engine, &layout.windows, has_long_peak, cuts, || {
        guess = Some(engine.submit_all([task]));
    })?;
    let is_minimum_cut = windows.fleet == cuts.bound();
    let seams = Seams::begin(windows, engine, &cuts.loaded, has_long_peak);
    let guess =
        guess.filter(|_| engine.go_on().is_ok()).map_or(Ok(None), only_output)?.and_then(|output| output.potentials);
    let cut = cuts.best();
    let sides = Sides::new(instance, &cut);
    // Each has a queue of its own, so that one which a stop has lost does not take the other with it.
    let tasks = sides.tasks(guess.as_deref()).filter(|_| is_minimum_cut && engine.go_on().is_ok());
    let queues = Vec::from_iter(tasks.map(|task| engine.submit_all([task])));
    drop(guess);
    let plan = seams.join()?;
    engine.control.phase("least empty travel");
    let outputs = queues.into_iter().map(only_output).collect::<Result<_, _>>()?;
    let mut solution = Solution { plan, cut, ..Solution::default() };
    sides.enter(outputs, cuts.bound(), &mut solution);
    Ok(solution)
}
