//! One job from end to end: files, instance, solution, checker, files.

use std::path::Path;
use std::time::Instant;

use umlauf_engine::tasks::Executor;
use umlauf_engine::{Control, CostUnit, JobError, Rejection, Status, Summary, require};
use umlauf_formats::{Inputs, Request};

use crate::solved::{Logbook, Solved};
use crate::{blocks, carshare, dispatch, fleet, rebalance};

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
    let (logbook, control) = &Logbook::listen(control);
    let inputs = &inputs.under(control.clone());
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
        solved => {
            let solved = solved?.with_run(request, logbook, control);
            control.phase("writing");
            Ok(solved)
        }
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
    // The gap follows from those figures, so whoever edits them need not work it out.
    let verified = Summary { details: claimed.details, seconds: claimed.seconds, ..proven }.with_gap();
    let gap = verified.details.get("gap").unwrap_or(&serde_json::Value::Null);
    if claims["gap"].as_f64() != gap.as_f64() {
        inputs.control().warn(format!("summary.json gives gap as {}, but its figures give {gap}", claims["gap"]));
    }
    Ok(verified)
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
