//! Finds the carriers' tours, and a bound on their cost.

mod options;
mod strategy;

use std::path::Path;
use std::sync::Arc;

use umlauf_engine::incumbent::{Incumbent, Objective, SearchStatus, as_json};
use umlauf_engine::tasks::{Engine, Executor};
use umlauf_engine::{JobError, Rejection, Score, Status, Stop, Summary, unless_stopped};
use umlauf_formats::rebalance::{self as files, Files, Loaded, generate, read_instance};
use umlauf_formats::{Dialect, Draft, Inputs, write_bound};
use umlauf_model::rebalance::task::Output;
use umlauf_model::rebalance::{Instance, Method, Options, Solution, Tour, check};
use umlauf_problem::arguments::shell_word;
use umlauf_problem::{Help, Problem, Solved, check_gap, claimed_bound, damaged};
use umlauf_report::{Facts, facts};
use umlauf_worker::rebalance::Tasks;

use options::{Arguments, Size};

const PROBLEM: &str = "rebalance";

/// What every step of the method needs, and the best that is known.
struct Solver<'a> {
    instance: &'a Instance,
    options: &'a Options,
    engine: Engine<'a, Tasks>,
    incumbent: Incumbent<'a, Solution>,
    best: Option<(Score, Vec<Tour>)>,
    bound: i64,
    assignment_bound: i64,
    obstacle: Option<String>,
}

impl Solver<'_> {
    /// Takes the bound, and the tours if they are better.
    fn offer(&mut self, output: &Output) -> Result<(), Rejection> {
        let score = output.tours.as_ref().map(|tours| check(self.instance, tours)).transpose()?;
        if score.is_some_and(|new| self.best.as_ref().is_none_or(|(old, _)| new.cost < old.cost)) {
            self.best = score.zip(output.tours.clone());
        }
        self.bound = self.bound.max(output.bound);
        let mark = SearchStatus::of_cost(self.best.as_ref().map(|(score, _)| *score), self.bound);
        self.incumbent.report(mark, || self.solution().and_then(as_json));
        Ok(())
    }

    fn solution(&self) -> Option<Solution> {
        self.best.as_ref().map(|(_, tours)| Solution { tours: tours.clone(), bound: self.bound })
    }

    fn is_done(&self) -> bool {
        self.best
            .as_ref()
            .is_some_and(|(score, _)| (score.cost - self.bound) as f64 <= self.options.gap * self.bound as f64)
    }
}

fn summary(loaded: &Loaded, solution: &Solution) -> Result<Summary, Rejection> {
    let (instance, stops) = (&loaded.instance, || solution.tours.iter().flatten());
    let score = check(instance, &solution.tours)?;
    let drives = solution.tours.iter().flat_map(|tour| tour.windows(2));
    let metres: u64 = drives.map(|pair| u64::from(instance.drives.get(pair[0].station, pair[1].station).metres)).sum();
    Ok(loaded
        .describe(score.summary(PROBLEM, solution.bound, instance.unit)?)
        .with("moved", stops().map(|stop| stop.loaded.max(0)).sum::<i64>())
        .with("metres", metres)
        .with("makespan_seconds", stops().map(|stop| stop.time).max().unwrap_or(0)))
}

fn check_options(files: &Files, options: &Options) -> Result<(), JobError> {
    check_gap(options.gap)?;
    let fault = match options.method {
        Method::FlowReconstruction if !files.preemptive => "--method flow-reconstruction needs --preemptive",
        method if method != Method::Assignment && options.restarts.or(options.passes).is_some() => {
            "--restarts and --passes need --method assignment"
        }
        _ if [options.restarts, options.passes].contains(&Some(0)) => "--restarts and --passes must be 1 or more",
        method if files.routes.is_some() && (method != Method::Auto || files.preemptive) => {
            "--routes goes with neither --method nor --preemptive"
        }
        _ => return Ok(()),
    };
    Err(JobError::BadInput(fault.into()))
}

pub struct Rebalance;

impl Problem for Rebalance {
    const HELP: Help = Help {
        about: "Find the carriers' tours that move shared bikes or cars from full stations to empty ones",
        examples: &["rebalance snapshot --capacity 25 --shift 4h --handling 30s --time-limit 60s"],
    };
    const GENERATOR_HELP: Help = Help {
        about: "Stations with too many and too few vehicles in a square of 10 km",
        examples: &["generate rebalance --stations 60 --out stations"],
    };

    type Arguments = Arguments;
    type Size = Size;
    type Files = Files;
    type Options = Options;
    type Tasks = Tasks;

    fn request(arguments: &Arguments, tables: Dialect, seed: u64) -> Result<(Files, Options), JobError> {
        arguments.request(tables, seed)
    }

    fn solve(files: &Files, options: &Options, inputs: &Inputs, executor: &dyn Executor) -> Result<Solved, JobError> {
        let control = inputs.control();
        check_options(files, options)?;
        control.phase("reading");
        let loaded = read_instance(files, inputs)?;
        let instance: Arc<Instance> = loaded.instance.clone();
        let mark = |solution: &Solution| {
            Some(SearchStatus::of_cost(Some(check(&instance, &solution.tours).ok()?), solution.bound))
        };
        let mut solver = Solver {
            instance: &instance,
            options,
            engine: Engine::new(instance.clone(), executor, control.without_task_counts()),
            incumbent: Incumbent::new(
                control,
                Objective::Cost(instance.unit),
                |text| serde_json::from_str(text).ok(),
                mark,
            ),
            best: None,
            bound: 0,
            assignment_bound: 0,
            obstacle: None,
        };
        unless_stopped(strategy::solve(&mut solver, loaded.routes.clone()))?;
        if let Some(reason) = solver.obstacle {
            return Ok(Solved::without_files(
                loaded.describe(Summary::new(PROBLEM, Status::Infeasible).with("reason", reason)),
            ));
        }
        let solution = solver.incumbent.finish(solver.solution()).ok_or(JobError::Stopped)?;
        control.phase("checking");
        let summary =
            summary(&loaded, &solution)?.with("assignment_bound", instance.unit.number(solver.assignment_bound as f64));
        let view = umlauf_report::rebalance::view(&summary, &instance, &solution.tours);
        let write = move |draft: &_| {
            write_bound(draft, solution.bound, loaded.instance.unit)?;
            files::write_tours(draft, &loaded.instance, &solution.tours)
        };
        Ok(Solved::new(summary, view, write))
    }

    fn verify(folder: &Path, files: &Files, _: &Options, inputs: &Inputs) -> Result<Summary, JobError> {
        let loaded = read_instance(files, inputs)?;
        let tours = files::read_tours(folder, &loaded.instance).map_err(damaged)?;
        check(&loaded.instance, &tours)?;
        files::compare_tours(folder, &loaded.instance, &tours).map_err(damaged)?;
        Ok(summary(&loaded, &Solution { tours, bound: claimed_bound(folder, loaded.instance.unit, inputs)? })?)
    }

    fn facts(summary: &Summary) -> Facts<'_> {
        facts(summary, &["stations", "moved", "metres"])
    }

    fn generate(size: &Size, seed: u64, draft: Draft, out: &Path, _: &Stop) -> Result<String, JobError> {
        let (capacity, minutes) = generate(size.stations.into(), seed, draft)?;
        let rules = format!("--capacity {capacity} --shift {minutes}m --detour 1 --speed 60");
        Ok(format!("{} {rules} --time-limit 60s", shell_word(out)))
    }
}
