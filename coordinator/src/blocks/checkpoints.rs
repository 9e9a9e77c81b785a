//! Keeps the best solution safe from a crash.
//!
//! A resumed run does not begin from it: it repeats its steps from the stored results of its tasks, and
//! so ends with the files of a run that never crashed. The earlier solution counts only if the run is
//! stopped before it has caught up.

use std::cmp::Reverse;
use std::sync::Arc;

use umlauf_formats::blocks::checkpoint;
use umlauf_model::blocks::{Bounds, Instance, Score, Solution, check};
use umlauf_model::control::{Control, Keeper};

use super::Outcome;
use crate::JobError;

/// Lower is better.
type Rank = (Score, Reverse<Bounds>);

pub(super) struct Checkpoints {
    instance: Arc<Instance>,
    keeper: Option<Arc<dyn Keeper>>,
    earlier: Option<(Rank, Solution)>,
}

fn rank(instance: &Instance, solution: &Solution) -> Option<Rank> {
    check(instance, solution).ok().map(|figures| (figures.score, Reverse(figures.bounds)))
}

impl Checkpoints {
    pub fn new(instance: &Arc<Instance>, control: &Control) -> Self {
        let earlier = control.keeper.as_ref().and_then(|keeper| keeper.earlier()).and_then(|text| {
            let solution = checkpoint::read(instance, &text);
            let earlier = solution.and_then(|solution| Some((rank(instance, &solution)?, solution)));
            if earlier.is_none() {
                control.warn("the schedule that was stored before the restart fails its check, and is not used");
            }
            earlier
        });
        Self { instance: instance.clone(), keeper: control.keeper.clone(), earlier }
    }

    fn earlier_if_better(&self, now: Option<Rank>) -> Option<&(Rank, Solution)> {
        self.earlier.as_ref().filter(|(earlier, _)| now.is_none_or(|now| *earlier < now))
    }

    pub fn offer(&self, score: Score, bounds: Bounds, solution: impl FnOnce() -> Option<Solution>) {
        if let Some(keeper) = &self.keeper
            && self.earlier_if_better(Some((score, Reverse(bounds)))).is_none()
            && let Some(solution) = solution()
        {
            let instance = self.instance.clone();
            keeper.keep(Box::new(move || checkpoint::write(&instance, &solution)));
        }
    }

    /// These figures, or the earlier solution's if they are better.
    pub fn ahead_of(&self, score: Option<Score>, bounds: Bounds) -> (Option<Score>, Bounds) {
        let earlier = self.earlier_if_better(score.map(|score| (score, Reverse(bounds))));
        earlier.map_or((score, bounds), |&((score, Reverse(bounds)), _)| (Some(score), bounds))
    }

    pub fn or_earlier(&self, outcome: Result<Outcome, JobError>) -> Result<Outcome, JobError> {
        let now = match &outcome {
            Ok(Outcome::Solved(solution)) if self.earlier.is_some() => rank(&self.instance, solution),
            Err(JobError::Stopped) => None,
            _ => return outcome,
        };
        self.earlier_if_better(now).map_or(outcome, |(_, solution)| Ok(Outcome::Solved(solution.clone())))
    }
}
