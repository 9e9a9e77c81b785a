//! The fewest vehicles from windows that do not wait for each other.
//!
//! Every window is solved alone. The largest fleet among them is the minimum, since one window holds
//! the whole of the best cut. The others are padded to that fleet with vehicles that wait.
//! docs/fleet-method.md has the argument.

use std::ops::Range;

use umlauf_engine::Halt;
use umlauf_engine::tasks::{Engine, Queue};

use super::cuts::Cuts;
use super::seams::Windows;
use super::spans::Span;
use crate::model::{Instance, Plan};
use crate::tasks::{Goal, MaximumFlow, Tasks};

/// With a long peak the last few vehicles take most of the time, and only one window needs to save them. So the window of
/// the busiest moment is solved, and the others get a rough plan. Only those that then have more vehicles than it proves
/// are solved too.
///
/// A window that a stop has left without an answer has no empty trips.
///
/// `meanwhile` is called once the first tasks are under way.
pub fn solve<'a>(
    instance: &'a Instance,
    engine: &Engine<Tasks>,
    windows: &'a [Range<usize>],
    has_long_peak: bool,
    cuts: &mut Cuts,
    meanwhile: impl FnOnce(),
) -> Result<Windows<'a>, Halt> {
    engine.control.phase("windows");
    let span = |number: usize| Span::level(instance, windows[number].clone());
    let task = |number: usize, method| span(number).task(&[], &[], Goal::Fewest(method));
    // By window: its fleet and its plan.
    let mut best = vec![(i64::MAX, Plan::default()); windows.len()];
    let enter = |numbers: &[usize], queue: Queue<Tasks>, best: &mut [(i64, Plan)], cuts: &mut Cuts| {
        for (&number, output) in numbers.iter().zip(queue.answered()?) {
            output.iter().for_each(|output| cuts.add(windows[number].start, &output.cut));
            let plan = output.map_or_else(|| span(number).without_empty_trips(), |output| output.plan);
            let fleet = cuts.loaded[windows[number].start] + plan.fleet();
            // A stop can leave a worse plan than the rough one.
            if fleet <= best[number].0 {
                best[number] = (fleet, span(number).place(plan));
            }
        }
        Ok::<_, Halt>(())
    };

    let exact = MaximumFlow::exact(has_long_peak);
    let busiest = holding(windows, cuts.busiest);
    let (first, mut open): (Vec<_>, Vec<_>) =
        (0..windows.len()).partition(|&number| number == busiest || !has_long_peak);
    let mut queue = engine.submit_all(first.iter().map(|&number| task(number, exact)));
    open.iter().for_each(|&number| _ = queue.submit(task(number, MaximumFlow::Rough)));
    meanwhile();
    enter(&[&first[..], &open].concat(), queue, &mut best, cuts)?;
    open.retain(|&number| best[number].0 > cuts.bound() && engine.go_on().is_ok());
    enter(&open, engine.submit_all(open.iter().map(|&number| task(number, exact))), &mut best, cuts)?;

    let fleet = best.iter().map(|(fleet, _)| *fleet).max().unwrap_or(0);
    let plans = best.into_iter().map(|(own, plan)| padded(plan, fleet - own)).collect();
    Ok(Windows { instance, intervals: windows, plans, fleet })
}

/// The window that has `moment` furthest inside.
fn holding(windows: &[Range<usize>], moment: usize) -> usize {
    windows.windows(2).take_while(|pair| pair[1].start.midpoint(pair[0].end) < moment).count()
}

/// Spreads `extra` vehicles evenly over the zones.
pub fn padded(mut plan: Plan, extra: i64) -> Plan {
    let zones = plan.start.len() as i64;
    plan.start.iter_mut().for_each(|vehicles| *vehicles += extra / zones);
    plan.start[0] += extra % zones;
    plan
}
