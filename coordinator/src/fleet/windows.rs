//! The fewest vehicles from windows that do not wait for each other.
//!
//! Every window is solved alone. The largest fleet among them is the minimum, since one window holds
//! the whole of the best cut. The others are padded to that fleet with vehicles that wait. Each seam
//! then leads, across one overlap, from the left window's vehicles to the right window's.
//! docs/architecture.md has the argument.
//!
//! After a short overlap or an early stop a seam may lack vehicles. Those join the fleet and wait
//! from the first interval, so the plan is always feasible.

use umlauf_model::fleet::{Goal, Plan, Solution, Task};
use umlauf_model::task::Halt;

use super::spans::{self, BestCut};
use super::{Layout, Solver};

pub(super) fn solve(solver: &Solver, layout: &Layout) -> Result<Solution, Halt> {
    let (instance, windows) = (solver.instance, &layout.windows);
    let fewest = |balances| Task { balances, goal: Goal::Fewest };
    solver.control.phase("windows");
    let outputs = solver
        .run(windows.iter().map(|window| fewest(spans::balances(instance, &[], window.clone(), &[]))).collect())?;

    let loaded = spans::loaded(instance);
    let mut cut = BestCut::new(instance, &loaded);
    let mut plans = Vec::new();
    for (window, mut output) in windows.iter().zip(outputs) {
        cut.offer(instance, &loaded, window.start, &output.cut);
        spans::delay(&mut output.plan.empty_trips, window.start);
        plans.push(output.plan);
    }
    let fleets: Vec<i64> =
        windows.iter().zip(&plans).map(|(window, plan)| loaded[window.start] + plan.fleet()).collect();
    let largest = fleets.iter().copied().max().unwrap_or(0);
    plans.iter_mut().zip(fleets).for_each(|(plan, fleet)| pad(&mut plan.start, largest - fleet));

    solver.control.phase("seams");
    let seams: Vec<_> = windows.windows(2).map(|pair| pair[1].start..pair[0].end).collect();
    let available = |index: usize, at: usize| {
        let (plan, first): (&Plan, usize) = (&plans[index], windows[index].start);
        spans::advance(instance, &spans::waiting(&plan.start, first), &plan.empty_trips, first..at)
    };
    let tasks = seams.iter().enumerate().map(|(left, seam)| {
        fewest(spans::balances(instance, &available(left, seam.start), seam.clone(), &available(left + 1, seam.end)))
    });
    let outputs = solver.run(tasks.collect())?;

    let mut whole = Plan { start: plans[0].start.clone(), empty_trips: Vec::new() };
    let mut first = 0;
    for ((seam, left), mut output) in seams.iter().zip(&plans).zip(outputs) {
        whole.empty_trips.extend(spans::leaving_in(&left.empty_trips, &(first..seam.start)));
        spans::delay(&mut output.plan.empty_trips, seam.start);
        whole.empty_trips.append(&mut output.plan.empty_trips);
        whole.start.iter_mut().zip(output.plan.start).for_each(|(start, lacking)| *start += lacking);
        first = seam.end;
    }
    whole.empty_trips.extend(spans::leaving_in(&plans[seams.len()].empty_trips, &(first..instance.intervals)));
    spans::merge(&mut whole.empty_trips);
    Ok(Solution { plan: whole, cut: cut.times, potentials: None })
}

/// Spreads `extra` vehicles evenly over the zones.
fn pad(start: &mut [i64], extra: i64) {
    let zones = start.len() as i64;
    start.iter_mut().for_each(|vehicles| *vehicles += extra / zones);
    start[0] += extra % zones;
}
