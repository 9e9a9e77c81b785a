//! `carshare`: duties and charging stops for electric cars, and each customer's route.

mod check;
pub mod files;
mod model;
mod report;
mod solve;
mod tasks;

use std::path::Path;
use std::sync::Arc;

use umlauf_engine::tasks::Executor;
use umlauf_engine::{JobError, Rejection, Status, Summary};
use umlauf_formats::{Draft, Inputs, Rules, write_bound};
use umlauf_problem::{Problem, Solved, check_gap, claimed_bound, damaged};
use umlauf_report::{Facts, facts};

use check::{Checked, check, priced_bound};
use files::{Command, Files, PRICES, REJECTED, Size, read_duties, read_instance, read_proof, tables, write_proof};
use model::{Instance, Options};
use solve::{Outcome, solve};
use tasks::Tasks;

const PROBLEM: &str = "carshare";
const REJECTING: &str = "; --reject-cost lets customers go unserved";

fn infeasible(instance: &Instance, customers: &[u32], reason: String) -> Solved {
    let unserved = Vec::from_iter(customers.iter().map(|&one| instance.customers[one as usize].as_str()));
    let summary =
        Summary::new(PROBLEM, Status::Infeasible).with("reason", reason + REJECTING).with("unserved", unserved);
    Solved::without_files(summary.with("customers", instance.customers.len()))
}

fn summary(instance: &Instance, checked: &Checked, bound: i64) -> Result<Summary, Rejection> {
    let driven =
        checked.routes.iter().flatten().map(|&route| instance.routes[route as usize].trips.len()).sum::<usize>();
    let summary = checked.score.summary(PROBLEM, bound, instance.unit)?;
    let summary =
        summary.with("customers", instance.customers.len()).with("trips", driven).with("charges", checked.charges());
    let rejected = instance.reject_cost.map(|_| checked.routes.iter().filter(|own| own.is_none()).count());
    Ok(rejected.into_iter().fold(summary, |summary, own| summary.with("rejected", own)))
}

pub struct Carshare;

impl Problem for Carshare {
    type Arguments = Command;
    type Generator = Size;
    type Files = Files;
    type Options = Options;
    type Tasks = Tasks;

    fn solve(files: &Files, options: &Options, inputs: &Inputs, executor: &dyn Executor) -> Result<Solved, JobError> {
        let control = inputs.control();
        check_gap(options.gap)?;
        control.phase("reading");
        let instance = Arc::new(read_instance(files, inputs)?);
        let solution = match solve(&instance, options, executor, control)? {
            Outcome::Solved(solution) => solution,
            Outcome::Infeasible { customers, reason } => return Ok(infeasible(&instance, &customers, reason)),
        };
        control.phase("checking");
        let checked = check(&instance, &solution.duties)?;
        let proof = solution.proof.expect("the solver gives its own to a stored solution");
        let priced = priced_bound(&instance, &proof)?;
        let summary = summary(&instance, &checked, solution.bound.max(priced))?;
        let view = report::view(&summary, &instance, &checked, solution.bound > priced);
        let write = move |draft: &Draft| {
            write_bound(draft, priced, solution.bound, instance.unit)?;
            write_proof(draft, &instance, &proof)?;
            tables(&instance, &checked, Some(&proof)).iter().try_for_each(|table| table.write(draft))
        };
        Ok(Solved::new(summary, view, write))
    }

    fn result_files(files: &Files, _: &Options) -> Vec<&'static str> {
        ["duties.csv", "customers.csv", "bound.csv", PRICES]
            .into_iter()
            .chain(files.reject_cost.map(|_| REJECTED))
            .collect()
    }

    fn verify(folder: &Path, files: &Files, _: &Options, inputs: &Inputs) -> Result<Summary, JobError> {
        let instance = read_instance(files, inputs)?;
        let checked = check(&instance, &read_duties(folder, &instance).map_err(damaged)?)?;
        let proof =
            (inputs.rules() >= Rules::PRICED_SHARING).then(|| read_proof(folder)).transpose().map_err(damaged)?;
        let priced = proof.as_ref().map(|own| priced_bound(&instance, own)).transpose()?;
        tables(&instance, &checked, proof.as_ref())
            .iter()
            .try_for_each(|table| table.compare(folder))
            .map_err(damaged)?;
        Ok(summary(&instance, &checked, claimed_bound(folder, priced, instance.unit, inputs)?)?)
    }

    fn facts(summary: &Summary) -> Facts<'_> {
        facts(summary, &["customers", "rejected", "trips", "charges"])
    }
}
