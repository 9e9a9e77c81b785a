//! The fewest vehicles from windows that do not wait for each other.
//!
//! Every window is solved alone. The largest fleet among them is the minimum, since one window holds
//! the whole of the best cut. The others are padded to that fleet with vehicles that wait. Each seam
//! then leads, across one overlap, from the left window's vehicles to the right window's.
//! docs/fleet-method.md has the argument.
//!
//! After a short overlap or an early stop a seam may lack vehicles. Those join the fleet and wait
//! from the first interval, so the plan is always feasible.

use std::cmp::Reverse;
use std::ops::Range;

use umlauf_engine::Halt;
use umlauf_engine::tasks::{Engine, Queue};

use super::cuts::Cuts;
use super::spans::{self, Span};
use crate::model::{Instance, Plan};
use crate::tasks::{Goal, MaximumFlow, Tasks};

/// The windows' plans, and the seams that are under way.
pub struct Seams<'a> {
    instance: &'a Instance,
    /// Of every window.
    pub fleet: i64,
    plans: Vec<Plan>,
    seams: Vec<Span<'a>>,
    queue: Queue<'a, Tasks>,
}

/// With a long peak the last few vehicles take most of the time, and only one window needs to save them. So all get a
/// rough plan first. The one with the most vehicles is solved, and then those that have more than it proves.
///
/// `meanwhile` is called once the first exact solve is under way.
pub fn solve<'a>(
    instance: &'a Instance,
    engine: &'a Engine<Tasks>,
    windows: &[Range<usize>],
    has_long_peak: bool,
    cuts: &mut Cuts,
    meanwhile: impl FnOnce(),
) -> Result<Seams<'a>, Halt> {
    let span = |intervals| Span::level(instance, intervals);
    engine.control.phase("windows");
    let mut plans = vec![Plan::default(); windows.len()];
    let mut fleets = vec![i64::MAX; windows.len()];
    let mut meanwhile = Some(meanwhile);
    let mut solve_some = |numbers: &[usize], method, fleets: &mut [i64], cuts: &mut Cuts| -> Result<(), Halt> {
        let task = |&number: &usize| span(windows[number].clone()).task(&[], &[], Goal::Fewest(method));
        let queue = engine.submit_all(numbers.iter().map(task));
        meanwhile.take_if(|_| method != MaximumFlow::Rough).into_iter().for_each(|call| call());
        for (&number, output) in numbers.iter().zip(queue.outputs()?) {
            let window = windows[number].clone();
            cuts.add(window.start, &output.cut);
            let fleet = cuts.loaded[window.start] + output.plan.fleet();
            // A stop can leave a worse plan than the rough one.
            if fleet <= fleets[number] {
                (fleets[number], plans[number]) = (fleet, span(window).place(output.plan));
            }
        }
        Ok(())
    };
    let method = if has_long_peak { MaximumFlow::PushRelabel } else { MaximumFlow::DinicFirst };
    let mut open = Vec::from_iter(0..windows.len());
    if has_long_peak && open.len() > 1 {
        solve_some(&open, MaximumFlow::Rough, &mut fleets, cuts)?;
        open.sort_by_key(|&number| Reverse(fleets[number]));
        solve_some(&[open.remove(0)], method, &mut fleets, cuts)?;
        open.retain(|&number| fleets[number] > cuts.bound());
    }
    solve_some(&open, method, &mut fleets, cuts)?;
    let fleet = fleets.iter().copied().max().unwrap_or(0);
    plans.iter_mut().zip(fleets).for_each(|(plan, own)| pad(&mut plan.start, fleet - own));

    engine.control.phase("seams");
    let seams: Vec<Span> = windows.windows(2).map(|pair| span(pair[1].start..pair[0].end)).collect();
    let available = |index: usize, at: usize| {
        let before = span(windows[index].start..at);
        before.advance(&before.waiting(&plans[index].start), &plans[index].empty_trips)
    };
    let tasks = seams.iter().enumerate().map(|(left, seam)| {
        seam.task(&available(left, seam.all.start), &available(left + 1, seam.all.end), Goal::Fewest(method))
    });
    let queue = engine.submit_all(tasks);
    Ok(Seams { instance, fleet, plans, seams, queue })
}

impl Seams<'_> {
    /// Waits for them, and returns the plan for the whole horizon.
    pub fn join(self) -> Result<Plan, Halt> {
        let Self { instance, plans, seams, queue, .. } = self;
        let span = |intervals| Span::level(instance, intervals);
        let mut whole = Plan { start: plans[0].start.clone(), empty_trips: Vec::new() };
        let mut first = 0;
        for ((seam, left), output) in seams.iter().zip(&plans).zip(queue.outputs()?) {
            let bridge = seam.place(output.plan);
            whole.empty_trips.extend(span(first..seam.all.start).trips(&left.empty_trips).chain(bridge.empty_trips));
            whole.start.iter_mut().zip(bridge.start).for_each(|(start, lacking)| *start += lacking);
            first = seam.all.end;
        }
        whole.empty_trips.extend(span(first..instance.intervals).trips(&plans[seams.len()].empty_trips));
        spans::merge(&mut whole.empty_trips);
        Ok(whole)
    }
}

/// Spreads `extra` vehicles evenly over the zones.
fn pad(start: &mut [i64], extra: i64) {
    let zones = start.len() as i64;
    start.iter_mut().for_each(|vehicles| *vehicles += extra / zones);
    start[0] += extra % zones;
}
