//! The rolling horizon of Hartleb and Schmidt: a chain of windows.
//!
//! Each window starts with the vehicles that the earlier ones left available, adds the fewest that
//! it needs, and fixes its empty trips up to where the next window begins. Added vehicles wait from
//! the first interval. An empty trip has the artificial cost δ, so no vehicle moves without need.

use std::sync::Arc;

use umlauf_engine::tasks::Engine;
use umlauf_engine::{Event, Halt};

use super::cuts::Cuts;
use super::layout::Layout;
use super::spans::{self, Span};
use crate::model::{Instance, NO_CONNECTION, Network, Plan};
use crate::tasks::{Goal, Input, Tasks};

pub fn solve(instance: &Instance, engine: &Engine<Tasks>, layout: &Layout, cuts: &mut Cuts) -> Result<Plan, Halt> {
    let control = &engine.control;
    control.phase("rolling horizon");
    let Network { zones, steps, schedule, .. } = &*instance.network;
    let cost = |&steps: &u16| if steps == NO_CONNECTION { 0 } else { steps.into() };
    let costs = steps.iter().map(|skim| skim.iter().map(cost).collect()).collect();
    let input = Arc::new(Network { zones: *zones, steps: steps.clone(), costs, schedule: schedule.clone() });
    let engine = Engine::<Tasks>::new(Input::ByInterval(input).into(), engine.executor, control.without_task_counts());

    let mut whole = Plan { start: vec![0; *zones], empty_trips: Vec::new() };
    let mut available = Vec::new();
    for (index, window) in layout.windows.iter().enumerate() {
        let output =
            engine.run_one(Span::level(instance, window.clone()).task(&available, &[], Goal::FewestThenCheapest))?;
        cuts.add(window.start, &output.cut);

        let next = layout.windows.get(index + 1).map_or(window.end, |next| next.start);
        let fixed = Span::level(instance, window.start..next);
        let plan = fixed.place(output.plan);
        whole.start.iter_mut().zip(&plan.start).for_each(|(start, added)| *start += added);
        whole.empty_trips.extend(fixed.trips(&plan.empty_trips));
        available.extend(fixed.waiting(&plan.start));
        available = fixed.advance(&available, &plan.empty_trips);
        control.report(Event::Tasks { done: index as u32 + 1, total: layout.windows.len() as u32 });
    }
    spans::merge(&mut whole.empty_trips);
    Ok(whole)
}
