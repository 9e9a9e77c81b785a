//! The fewest vehicles from windows that do not wait for each other.
//!
//! Every window is solved alone. The largest fleet among them is the minimum, since one window holds
//! the whole of the best cut. The others are padded to that fleet with vehicles that wait. Each seam
//! then leads, across one overlap, from the left window's vehicles to the right window's.
//! docs/fleet-method.md has the argument.
//!
//! After a short overlap or an early stop a seam may lack vehicles. Those join the fleet and wait
//! from the first interval, so the plan is always feasible.

use umlauf_engine::Halt;
use umlauf_engine::tasks::Engine;

use super::cuts::Cuts;
use super::layout::Layout;
use super::spans::{self, Span};
use crate::model::{Instance, Plan};
use crate::tasks::{Goal, Tasks};

/// Returns none if a window needs more `phases` of Dinic's method than it may have.
pub fn solve(
    instance: &Instance,
    engine: &Engine<Tasks>,
    layout: &Layout,
    phases: Option<usize>,
    cuts: &mut Cuts,
) -> Result<Option<Plan>, Halt> {
    let windows = &layout.windows;
    let span = |intervals| Span::level(instance, intervals);
    let fewest = |phases: Option<usize>| Goal::Fewest { phases: phases.unwrap_or(usize::MAX) };
    engine.control.phase("windows");
    let outputs = engine.run(windows.iter().map(|window| span(window.clone()).task(&[], &[], fewest(phases))))?;

    let mut plans = Vec::new();
    let mut fleets = Vec::new();
    for (window, output) in windows.iter().zip(outputs) {
        cuts.add(window.start, &output.cut);
        fleets.push(cuts.loaded[window.start] + output.plan.fleet());
        plans.push(span(window.clone()).place(output.plan));
    }
    let largest = fleets.iter().copied().max().unwrap_or(0);
    if phases.is_some() && largest > cuts.bound() && !engine.control.stop.is_due() {
        return Ok(None);
    }
    plans.iter_mut().zip(fleets).for_each(|(plan, fleet)| pad(&mut plan.start, largest - fleet));

    engine.control.phase("seams");
    let seams: Vec<Span> = windows.windows(2).map(|pair| span(pair[1].start..pair[0].end)).collect();
    let available = |index: usize, at: usize| {
        let before = span(windows[index].start..at);
        before.advance(&before.waiting(&plans[index].start), &plans[index].empty_trips)
    };
    let tasks = seams.iter().enumerate().map(|(left, seam)| {
        seam.task(&available(left, seam.all.start), &available(left + 1, seam.all.end), fewest(None))
    });
    let outputs = engine.run(tasks)?;

    let mut whole = Plan { start: plans[0].start.clone(), empty_trips: Vec::new() };
    let mut first = 0;
    for ((seam, left), output) in seams.iter().zip(&plans).zip(outputs) {
        let bridge = seam.place(output.plan);
        whole.empty_trips.extend(span(first..seam.all.start).trips(&left.empty_trips).chain(bridge.empty_trips));
        whole.start.iter_mut().zip(bridge.start).for_each(|(start, lacking)| *start += lacking);
        first = seam.all.end;
    }
    whole.empty_trips.extend(span(first..instance.intervals).trips(&plans[seams.len()].empty_trips));
    spans::merge(&mut whole.empty_trips);
    Ok(Some(whole))
}

/// Spreads `extra` vehicles evenly over the zones.
fn pad(start: &mut [i64], extra: i64) {
    let zones = start.len() as i64;
    start.iter_mut().for_each(|vehicles| *vehicles += extra / zones);
    start[0] += extra % zones;
}
