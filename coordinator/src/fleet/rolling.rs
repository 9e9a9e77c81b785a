//! The rolling horizon of Hartleb and Schmidt: a chain of windows.
//!
//! Each window starts with the vehicles that the earlier ones left available, adds the fewest that
//! it needs, and fixes its empty trips up to where the next window begins. Added vehicles wait from
//! the first interval. An empty trip has the artificial cost δ, so no vehicle moves without need.

use std::sync::Arc;

use umlauf_model::control::Event;
use umlauf_model::fleet::{Goal, NO_CONNECTION, Network, Plan, Solution, Task};
use umlauf_model::task::{Halt, Input, Shared};

use super::spans::{self, BestCut};
use super::{Layout, Solver};

pub(super) fn solve(solver: &Solver, layout: &Layout) -> Result<Solution, Halt> {
    let Solver { instance, executor, control, .. } = *solver;
    control.phase("rolling horizon");
    let Network { zones, steps, .. } = &*instance.network;
    let costs = steps.iter().map(|&steps| if steps == NO_CONNECTION { 0 } else { steps.into() }).collect();
    let shared = Shared::new(Input::Fleet(Arc::new(Network { zones: *zones, steps: steps.clone(), costs })));
    let solver = Solver { instance, shared, executor, control: &control.without_task_counts() };

    let loaded = spans::loaded(instance);
    let mut cut = BestCut::new(instance, &loaded);
    let mut whole = Plan { start: vec![0; *zones], empty_trips: Vec::new() };
    let mut available = Vec::new();
    for (index, window) in layout.windows.iter().enumerate() {
        let balances = spans::balances(instance, &available, window.clone(), &[]);
        let mut output = solver.run_one(Task { balances, goal: Goal::FewestThenCheapest })?;
        cut.offer(instance, &loaded, window.start, &output.cut);
        whole.start.iter_mut().zip(&output.plan.start).for_each(|(start, added)| *start += added);

        let fixed = window.start..layout.windows.get(index + 1).map_or(window.end, |next| next.start);
        spans::delay(&mut output.plan.empty_trips, window.start);
        whole.empty_trips.extend(spans::leaving_in(&output.plan.empty_trips, &fixed));
        available.extend(spans::waiting(&output.plan.start, window.start));
        available = spans::advance(instance, &available, &output.plan.empty_trips, fixed);
        control.report(Event::Tasks { done: index as u32 + 1, total: layout.windows.len() as u32 });
    }
    spans::merge(&mut whole.empty_trips);
    Ok(Solution { plan: whole, cut: cut.times, potentials: None })
}
