//! One job from end to end: files, instance, solution, checker, files.

use std::path::Path;
use std::time::{Duration, Instant};

use umlauf_formats::{Contents, Draft, Inputs, Request};
use umlauf_model::control::Control;
use umlauf_model::task::{Executor, Halt};
use umlauf_model::{CostUnit, Rejection, Status, Summary, require};

use crate::{blocks, carshare, dispatch, fleet, rebalance};

#[derive(Debug, thiserror::Error)]
pub enum JobError {
    /// The user can mend the files or options.
    #[error("{0}")]
    BadInput(String),
    #[error("{0}")]
    Rejected(#[from] Rejection),
    #[error("{0}")]
    Failed(String),
    #[error("the run was stopped")]
    Stopped,
}

impl From<umlauf_formats::Error> for JobError {
    fn from(error: umlauf_formats::Error) -> Self {
        match error {
            umlauf_formats::Error::Input(_) => Self::BadInput(error.to_string()),
            umlauf_formats::Error::Write { .. } => Self::Failed(error.to_string()),
            umlauf_formats::Error::Stopped => Self::Stopped,
        }
    }
}

impl From<Halt> for JobError {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Stopped => Self::Stopped,
            Halt::Failed(reason) => Self::Failed(reason),
        }
    }
}

/// Writes a solution's own files.
pub(crate) type Writer = Box<dyn Fn(&Draft) -> Result<(), umlauf_formats::Error>>;

/// A checked solution. Writing it can fail and be tried again.
pub(crate) struct Solved {
    pub summary: Summary,
    pub write: Writer,
}

impl Solved {
    /// Writes the folder `out`, unless the status is unknown. `spent` tells how long the run has taken.
    pub fn publish(
        &self,
        request: &Request,
        out: &Path,
        spent: impl Fn() -> Duration,
    ) -> Result<Summary, umlauf_formats::Error> {
        let timed = || Summary { seconds: spent().as_micros() as f64 / 1e6, ..self.summary.clone() };
        if self.summary.status == Status::Unknown {
            return Ok(timed());
        }
        let draft = Draft::new(out, Contents::Result)?;
        (self.write)(&draft)?;
        let summary = timed();
        draft.publish_result(request, &summary).map(|()| summary)
    }

    pub fn without_files(summary: Summary) -> Self {
        Self { summary, write: Box::new(|_| Ok(())) }
    }
}

/// Solves `request` into the folder `out`. A run that is stopped before it has a solution writes
/// nothing, and its status is unknown.
pub fn solve(
    request: &Request,
    inputs: &Inputs,
    out: &Path,
    executor: &dyn Executor,
    control: &Control,
) -> Result<Summary, JobError> {
    let began = Instant::now();
    Ok(run(request, inputs, executor, control)?.publish(request, out, || began.elapsed())?)
}

pub(crate) fn run(
    request: &Request,
    inputs: &Inputs,
    executor: &dyn Executor,
    control: &Control,
) -> Result<Solved, JobError> {
    let solved = match request {
        Request::Fleet { inputs: files, options } => fleet::run(files, options, inputs, executor, control),
        Request::Blocks { inputs: files, options } => blocks::run(files, options, inputs, executor, control),
        Request::Carshare { inputs: files, options } => carshare::run(files, options, inputs, executor, control),
        Request::Dispatch { inputs: files, options } => dispatch::run(files, options, inputs, executor, control),
        Request::Rebalance { inputs: files, options } => rebalance::run(files, options, inputs, executor, control),
    };
    match solved {
        Err(JobError::Stopped) => Ok(Solved::without_files(Summary::new(request.problem(), Status::Unknown))),
        Err(JobError::Rejected(fault)) => {
            Err(JobError::Failed(format!("the solution fails its check, which is a fault in Umlauf: {fault}")))
        }
        solved => solved.inspect(|_| control.phase("writing")),
    }
}

/// Checks the result in `folder` against the inputs of `request`, and returns what its files prove.
pub fn verify(folder: &Path, request: &Request, inputs: &Inputs) -> Result<Summary, JobError> {
    let claimed = umlauf_formats::read_summary(folder).map_err(damaged);
    if let Ok(Summary { status: Status::Infeasible, .. }) = claimed {
        return Err(Rejection("summary.json says that there is no solution, so there is none to verify".into()).into());
    }
    let proven = match request {
        Request::Fleet { inputs: files, options } => fleet::verify(folder, files, options, inputs)?,
        Request::Blocks { inputs: files, .. } => blocks::verify(folder, files, inputs)?,
        Request::Carshare { inputs: files, .. } => carshare::verify(folder, files, inputs)?,
        Request::Dispatch { inputs: files, options } => dispatch::verify(folder, files, options, inputs)?,
        Request::Rebalance { inputs: files, .. } => rebalance::verify(folder, files, inputs)?,
    };
    let claimed = claimed?;
    let (claims, proofs) = (serde_json::json!(claimed), serde_json::json!(proven));
    let bounds = ["vehicles_bound", "cost_bound"].into_iter();
    let keys = ["problem", "vehicles", "cost"].into_iter().chain(bounds).chain(["status"]);
    for key in keys.chain(proven.details.keys().map(String::as_str)) {
        let (claim, proof) = (&claims[key], &proofs[key]);
        let same = claim == proof || claim.as_f64().is_some_and(|claim| Some(claim) == proof.as_f64());
        require!(same, "summary.json gives {key} as {claim}, but the files show {proof}");
    }
    Ok(Summary { details: claimed.details, seconds: claimed.seconds, ..proven })
}

/// A result that cannot be read is rejected.
pub(crate) fn damaged(error: umlauf_formats::Error) -> Rejection {
    Rejection(error.to_string())
}

/// The bound that a result's search has found.
pub(crate) fn claimed_bound(folder: &Path, unit: CostUnit, inputs: &Inputs) -> Result<i64, Rejection> {
    inputs.control().warn("the bound in bound.csv rests on a search that verify does not repeat");
    umlauf_formats::read_bound(folder, unit).map_err(damaged)
}

pub(crate) fn check_gap(gap: f64) -> Result<(), JobError> {
    let is_share = gap >= 0.0 && gap.is_finite();
    if is_share { Ok(()) } else { Err(JobError::BadInput(format!("--gap: {gap} is not a share such as 0.01"))) }
}
