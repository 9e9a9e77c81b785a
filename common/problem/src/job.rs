//! One job from end to end: files, instance, solution, checker, files.

use std::path::Path;

use serde_json::Value;
use umlauf_engine::tasks::Executor;
use umlauf_engine::{CostUnit, JobError, Rejection, Status, Summary, require};
use umlauf_formats::Inputs;

use crate::logbook::Logbook;
use crate::request::Request;
use crate::solved::Solved;

/// Solves `request`. A run that is stopped before it has a solution has no files, and its status is unknown.
pub fn solve(mut request: Request, inputs: &Inputs, executor: &dyn Executor) -> Result<Solved, JobError> {
    let (logbook, control) = Logbook::listen(inputs.control());
    match request.body.solve(&inputs.under(control.clone()), executor) {
        Err(JobError::Stopped) => Ok(Solved::without_files(Summary::new(request.problem.name, Status::Unknown))),
        Err(JobError::Rejected(fault)) => {
            Err(JobError::Failed(format!("the solution fails its check, which is a fault in Umlauf: {fault}")))
        }
        solved => {
            let names = request.files_mut().into_iter().map(|name| name.to_string()).collect();
            let run = logbook.close(names, control.stop.is_due(), request.problem.shows_seconds);
            let solved = solved?.with_report(request.json(), &run, request.problem.facts);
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
    let proven = request.body.verify(folder, inputs)?;
    let claimed = claimed?;
    check_claims(&claimed, &proven)?;
    // The gap follows from those figures, so whoever edits them need not work it out.
    let claimed_gap = claimed.details.get("gap").cloned().unwrap_or_default();
    let verified = Summary { details: claimed.details, seconds: claimed.seconds, ..proven }.with_gap();
    let gap = verified.details.get("gap").unwrap_or(&Value::Null);
    if claimed_gap.as_f64() != gap.as_f64() {
        inputs.control().warn(format!("summary.json gives gap as {claimed_gap}, but its figures give {gap}"));
    }
    Ok(verified)
}

/// Fails unless a summary has all the figures that are `proven`. One that is null there must be null or absent.
pub fn check_claims(claimed: &Summary, proven: &Summary) -> Result<(), Rejection> {
    let (claims, proofs) = (serde_json::json!(claimed), serde_json::json!(proven));
    let keys = ["problem", "vehicles", "cost", "vehicles_bound", "cost_bound", "status"];
    for key in keys.into_iter().chain(proven.details.keys().map(String::as_str)) {
        let (claim, proof) = (&claims[key], &proofs[key]);
        require!(is_same(claim, proof), "summary.json gives {key} as {claim}, but the files show {proof}");
    }
    Ok(())
}

/// A number may be spelt in any way.
fn is_same(claim: &Value, proof: &Value) -> bool {
    match proof {
        Value::Object(inner) if claim.is_object() => inner.iter().all(|(key, proof)| is_same(&claim[key], proof)),
        _ => claim == proof || claim.as_f64().is_some_and(|claim| Some(claim) == proof.as_f64()),
    }
}

/// A result that cannot be read is rejected.
pub fn damaged(error: umlauf_formats::Error) -> Rejection {
    Rejection(error.to_string())
}

/// The bound of a result whose prices prove `priced`. Older results have none.
pub fn claimed_bound(folder: &Path, priced: Option<i64>, unit: CostUnit, inputs: &Inputs) -> Result<i64, Rejection> {
    let read = |column| umlauf_formats::read_bound(folder, column, unit).map_err(damaged);
    let claimed = read("cost_bound")?;
    let Some(priced) = priced else {
        inputs.control().warn("the bound in bound.csv rests on a search that verify does not repeat");
        return Ok(claimed);
    };
    let [all, checked, rest] = [claimed, priced, claimed - priced].map(|own| unit.number(own as f64));
    require!(
        claimed <= priced.max(read("search_bound")?),
        "bound.csv claims {all}, but the prices prove only {checked}"
    );
    if claimed > priced {
        inputs.control().warn(format!(
            "prices.csv proves a cost of {checked}; the other {rest} of the bound rests on a search that verify does not repeat"
        ));
    }
    Ok(claimed)
}

pub fn check_gap(gap: f64) -> Result<(), JobError> {
    let is_share = gap >= 0.0 && gap.is_finite();
    if is_share { Ok(()) } else { Err(JobError::BadInput(format!("--gap: {gap} is not a share such as 0.01"))) }
}
