//! The way to the projected flow and its heuristics, as a chain of tasks.

use crate::model::{Instance, Method, Options};
use crate::tasks::messages::{Output, Projection, Task, Traffic};

/// The most places for which the projected flow is solved with whole carriers. Beyond that, HiGHS needs
/// tens of seconds for its first node, and adds a thousandth to the bound.
pub(super) const MAX_ROUNDED: usize = 25;

/// It reports after this much work.
const EFFORT: u64 = 200_000;

enum Stage {
    Linear(Projection),
    Whole(Projection),
    Rounding,
    Heuristics(Vec<Task>),
}

pub(super) struct Flows<'a> {
    instance: &'a Instance,
    options: &'a Options,
    stage: Option<Stage>,
    flow: Vec<Traffic>,
}

impl<'a> Flows<'a> {
    /// No plan has fewer `carriers`.
    pub fn new(instance: &'a Instance, options: &'a Options, carriers: u32) -> Self {
        let stage = Some(Stage::Linear(Projection { carriers, ..Projection::default() }));
        Self { instance, options, stage, flow: Vec::new() }
    }

    /// Its output must be taken before the next.
    pub fn task(&mut self) -> Option<Task> {
        let (task, stage) = match self.stage.take()? {
            Stage::Linear(from) => (Some(Task::Project { from, effort: EFFORT }), None),
            Stage::Whole(from) => (Some(Task::Round(from)), Some(Stage::Rounding)),
            Stage::Rounding => (None, None),
            Stage::Heuristics(mut tasks) => (tasks.pop(), Some(Stage::Heuristics(tasks))),
        };
        self.stage = stage;
        task
    }

    pub fn take(&mut self, Output { projection, flow, .. }: Output) {
        if !flow.is_empty() {
            self.flow = flow;
        }
        self.stage = match self.stage.take() {
            Some(Stage::Rounding) => Some(self.heuristics()),
            Some(stage) => Some(stage),
            None if projection.arcs.is_empty() => None,
            None if !projection.is_settled => Some(Stage::Linear(projection)),
            None if self.instance.stations.len() <= MAX_ROUNDED => Some(Stage::Whole(projection)),
            None => Some(self.heuristics()),
        };
    }

    fn heuristics(&self) -> Stage {
        let Options { method, seed, .. } = *self.options;
        let follow = (method != Method::FlowReconstruction).then(|| Task::Follow { flow: self.flow.clone(), seed });
        let reconstructs = method != Method::ProjectedFlow && self.instance.is_preemptive;
        Stage::Heuristics(
            follow.into_iter().chain(reconstructs.then(|| Task::Reconstruct(self.flow.clone()))).collect(),
        )
    }
}
