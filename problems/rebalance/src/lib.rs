//! `rebalance`: the carriers' tours that move shared bikes or cars from full stations to empty ones.

mod check;
pub mod files;
mod model;
mod report;
mod solve;
mod tasks;

use std::path::Path;

use umlauf_engine::memory::{Claim, Footprint};
use umlauf_engine::tasks::Executor;
use umlauf_engine::{JobError, Rejection, Status, Summary};
use umlauf_formats::{Draft, Error, Inputs, write_bound};
use umlauf_problem::{Problem, Solved, claimed_bound, damaged};
use umlauf_report::{Facts, facts};

use check::{check, check_routes};
use files::{Command, Files, Loaded, Size, check_options, read_instance};
use model::{Options, Solution};
use solve::{Outcome, solve};
use tasks::Tasks;

const PROBLEM: &str = "rebalance";
const SHEETS: &str = "tours.html";

fn summary(loaded: &Loaded, solution: &Solution) -> Result<Summary, Rejection> {
    let instance = &loaded.instance;
    let stops = || solution.tours.iter().flatten();
    let score = check(instance, &solution.tours)?;
    loaded.routes.iter().try_for_each(|routes| check_routes(instance, &solution.tours, routes))?;
    let drives = solution.tours.iter().flat_map(|tour| tour.windows(2));
    let metres: u64 = drives.map(|pair| u64::from(instance.drives.get(pair[0].station, pair[1].station).metres)).sum();
    Ok(loaded
        .describe(score.summary(PROBLEM, solution.bound, instance.unit)?)
        .with("moved", stops().map(|stop| stop.loaded.max(0)).sum::<i64>())
        .with("metres", metres)
        .with("makespan_seconds", stops().map(|stop| stop.time).max().unwrap_or(0)))
}

/// By the peaks of coordinators and workers on generated stations.
fn footprint(stations: usize) -> Footprint {
    Footprint::sum(format!("{stations} stations"), [(1, [25_000_000, 45_000_000]), (stations * stations, [17, 105])])
}

pub struct Rebalance;

impl Problem for Rebalance {
    type Arguments = Command;
    type Generator = Size;
    type Files = Files;
    type Options = Options;
    type Tasks = Tasks;

    fn solve(files: &Files, options: &Options, inputs: &Inputs, executor: &dyn Executor) -> Result<Solved, JobError> {
        let control = inputs.control();
        check_options(files, options)?;
        control.phase("reading");
        let loaded = read_instance(files, inputs)?;
        let instance = &loaded.instance;
        control.announce_files(files::map_file(&loaded).as_slice())?;
        control.claim(Claim::Whole(footprint(instance.stations.len())))?;
        let (solution, assignment_bound) = match solve(instance, loaded.routes.clone(), options, executor, control)? {
            Outcome::Solved { solution, assignment_bound } => (solution, assignment_bound),
            Outcome::Infeasible(reason) => {
                let summary = Summary::new(PROBLEM, Status::Infeasible).with("reason", reason);
                return Ok(Solved::without_files(loaded.describe(summary)));
            }
        };
        control.phase("checking");
        let summary =
            summary(&loaded, &solution)?.with("assignment_bound", instance.unit.number(assignment_bound as f64));
        let view = report::view(&summary, instance, &solution.tours);
        let write = move |draft: &Draft| {
            write_bound(draft, solution.bound, loaded.instance.unit)?;
            let path = draft.path(SHEETS);
            std::fs::write(&path, report::sheets(&loaded, &solution.tours)).map_err(Error::writing(&path))?;
            files::write_tours(draft, &loaded, &solution.tours)
        };
        Ok(Solved::new(summary, view, write))
    }

    fn result_files(_: &Files, _: &Options) -> Vec<&'static str> {
        vec!["tours.csv", SHEETS, "bound.csv"]
    }

    fn verify(folder: &Path, files: &Files, _: &Options, inputs: &Inputs) -> Result<Summary, JobError> {
        let loaded = read_instance(files, inputs)?;
        let tours = files::read_tours(folder, &loaded.instance).map_err(damaged)?;
        check(&loaded.instance, &tours)?;
        files::compare_tours(folder, &loaded, &tours).map_err(damaged)?;
        Ok(summary(&loaded, &Solution { tours, bound: claimed_bound(folder, loaded.instance.unit, inputs)? })?)
    }

    fn facts(summary: &Summary) -> Facts<'_> {
        facts(summary, &["stations", "moved", "metres"])
    }
}
