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
use umlauf_engine::{JobError, Rejection, Status, Summary, require};
use umlauf_formats::{Draft, Error, Inputs, write_bound};
use umlauf_problem::{Problem, Solved, claimed_bound, damaged};
use umlauf_report::{Facts, facts};

use check::{Bounds, Checked, check, check_routes};
use files::{Command, Files, Loaded, PROOF_FILES, Size, UNMET, check_options, read_instance};
use model::{Aim, Options, Solution};
use solve::{Outcome, solve};
use tasks::Tasks;

const PROBLEM: &str = "rebalance";
const SHEETS: &str = "tours.html";

/// A solution that has passed its check, with what its prices prove.
struct Proven {
    checked: Checked,
    cost_bound: i64,
    unmet_bound: i64,
}

fn prove(loaded: &Loaded, bounds: &Bounds, Solution { tours, proof, .. }: &Solution) -> Result<Proven, Rejection> {
    let checked = check(&loaded.instance, tours)?;
    loaded.routes.iter().try_for_each(|routes| check_routes(&loaded.instance, tours, routes))?;
    let cost_bound = bounds.of_all(Aim::Cost, &proof.cost, checked.unmet)?;
    Ok(Proven { cost_bound, unmet_bound: bounds.of_all(Aim::Unmet, &proof.unmet, checked.unmet)?, checked })
}

fn summary(loaded: &Loaded, solution: &Solution, proven: &Proven, bound: i64) -> Result<Summary, Rejection> {
    let (instance, Checked { score, unmet, .. }) = (&loaded.instance, &proven.checked);
    let stops = || solution.tours.iter().flatten();
    require!(proven.unmet_bound <= *unmet, "the bound on unmet is above it");
    let mut summary = score.summary(PROBLEM, bound, instance.unit)?;
    if proven.unmet_bound < *unmet {
        summary.status = Status::Feasible;
    }
    for (key, units) in Summary::UNMET.into_iter().zip([*unmet, proven.unmet_bound]).filter(|_| loaded.is_priced) {
        summary = summary.with(key, instance.unmet_unit.number(units as f64));
    }
    let drives = solution.tours.iter().flat_map(|tour| tour.windows(2));
    let metres: u64 = drives.map(|pair| u64::from(instance.drives.get(pair[0].station, pair[1].station).metres)).sum();
    Ok(loaded
        .describe(summary)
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
        let bounds = Bounds::new(instance.clone());
        let (solution, assignment_bound) =
            match solve(instance, &bounds, loaded.routes.clone(), options, executor, control)? {
                Outcome::Solved { solution, assignment_bound } => (solution, assignment_bound),
                Outcome::Infeasible(reason) => {
                    let summary = Summary::new(PROBLEM, Status::Infeasible).with("reason", reason);
                    return Ok(Solved::without_files(loaded.describe(summary)));
                }
            };
        control.phase("checking");
        let proven = prove(&loaded, &bounds, &solution)?;
        let summary = summary(&loaded, &solution, &proven, proven.cost_bound.max(solution.bound))?
            .with("assignment_bound", instance.unit.number(assignment_bound as f64));
        let view = report::view(&summary, instance, &solution.tours, solution.bound > proven.cost_bound);
        let write = move |draft: &Draft| {
            write_bound(draft, proven.cost_bound, solution.bound, loaded.instance.unit)?;
            files::write_proof(draft, &loaded.instance, &solution.proof)?;
            if loaded.instance.is_flexible {
                files::unmet_rows(&loaded.instance, &proven.checked.taken).write(draft)?;
            }
            let path = draft.path(SHEETS);
            std::fs::write(&path, report::sheets(&loaded, &solution.tours)).map_err(Error::writing(&path))?;
            files::write_tours(draft, &loaded, &solution.tours)
        };
        Ok(Solved::new(summary, view, write))
    }

    fn result_files(files: &Files, _: &Options) -> Vec<&'static str> {
        ["tours.csv", SHEETS, "bound.csv"]
            .into_iter()
            .chain(PROOF_FILES)
            .chain(files.is_flexible().then_some(UNMET))
            .collect()
    }

    fn verify(folder: &Path, files: &Files, _: &Options, inputs: &Inputs) -> Result<Summary, JobError> {
        let loaded = read_instance(files, inputs)?;
        let instance = &loaded.instance;
        let tours = files::read_tours(folder, instance).map_err(damaged)?;
        let proof = loaded.is_priced.then(|| files::read_proof(folder)).transpose().map_err(damaged)?;
        let solution = Solution { tours, bound: 0, proof: proof.unwrap_or_default() };
        let proven = prove(&loaded, &Bounds::new(instance.clone()), &solution)?;
        files::compare_tours(folder, &loaded, &solution.tours).map_err(damaged)?;
        if instance.is_flexible {
            files::unmet_rows(instance, &proven.checked.taken).compare(folder).map_err(damaged)?;
        }
        let bound = claimed_bound(folder, loaded.is_priced.then_some(proven.cost_bound), instance.unit, inputs)?;
        Ok(summary(&loaded, &solution, &proven, bound)?)
    }

    fn facts(summary: &Summary) -> Facts<'_> {
        facts(summary, &["stations", "moved", "metres"])
    }
}
