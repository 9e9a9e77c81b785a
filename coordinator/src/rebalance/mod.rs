//! Finds the carriers' tours, and a bound on their cost.

mod strategy;

use std::path::Path;
use std::sync::Arc;

use umlauf_formats::rebalance::{self as files, Files, Loaded, read_instance};
use umlauf_formats::{Inputs, write_bound};
use umlauf_model::control::Control;
use umlauf_model::rebalance::task::Output;
use umlauf_model::rebalance::{Instance, Method, Options, Solution, Tour, check};
use umlauf_model::task::{Executor, Input};
use umlauf_model::{Rejection, Score, Status, Summary};

use crate::JobError;
use crate::crew::Crew;
use crate::job::{Solved, claimed_bound, damaged};
use crate::keeping::{Bounded, Keeping};

const PROBLEM: &str = "rebalance";

/// What every step of the method needs, and the best that is known.
struct Solver<'a> {
    instance: &'a Instance,
    options: &'a Options,
    crew: Crew<'a>,
    keeping: Keeping<'a, Solution>,
    best: Option<(Score, Vec<Tour>)>,
    bound: i64,
    assignment_bound: i64,
    obstacle: Option<String>,
}

impl Bounded for Solution {
    fn bound(&mut self) -> &mut i64 {
        &mut self.bound
    }
}

impl Solver<'_> {
    /// Takes the bound, and the tours if they are better.
    fn offer(&mut self, output: &Output) -> Result<(), Rejection> {
        let score = output.tours.as_ref().map(|tours| check(self.instance, tours)).transpose()?;
        if score.is_some_and(|new| self.best.as_ref().is_none_or(|(old, _)| new.cost < old.cost)) {
            self.best = score.zip(output.tours.clone());
        }
        self.bound = self.bound.max(output.bound);
        let solution = || Solution { tours: self.best.iter().flat_map(|(_, tours)| tours.clone()).collect(), bound: 0 };
        self.keeping.report(self.best.as_ref().map(|(score, _)| *score), self.bound, solution);
        Ok(())
    }

    fn is_done(&self) -> bool {
        self.best.as_ref().is_some_and(|(score, _)| score.cost <= self.bound)
    }
}

fn summary(loaded: &Loaded, solution: &Solution) -> Result<Summary, Rejection> {
    let (instance, stops) = (&loaded.instance, || solution.tours.iter().flatten());
    let score = check(instance, &solution.tours)?;
    let drives = solution.tours.iter().flat_map(|tour| tour.windows(2));
    let metres: u64 = drives.map(|pair| u64::from(instance.drives.get(pair[0].station, pair[1].station).metres)).sum();
    let gap =
        (solution.bound > 0).then(|| (1e4 * (score.cost - solution.bound) as f64 / solution.bound as f64).ceil() / 1e4);
    Ok(loaded
        .describe(score.summary(PROBLEM, solution.bound, instance.unit)?)
        .with("gap", if score.cost == solution.bound { Some(0.0) } else { gap })
        .with("moved", stops().map(|stop| stop.loaded.max(0)).sum::<i64>())
        .with("metres", metres)
        .with("makespan_seconds", stops().map(|stop| stop.time).max().unwrap_or(0)))
}

fn check_options(files: &Files, options: &Options) -> Result<(), JobError> {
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

pub(crate) fn run(
    files: &Files,
    options: &Options,
    inputs: &Inputs,
    executor: &dyn Executor,
    control: &Control,
) -> Result<Solved, JobError> {
    check_options(files, options)?;
    control.phase("reading");
    let loaded = read_instance(files, inputs)?;
    let instance: Arc<Instance> = loaded.instance.clone();
    let mut solver = Solver {
        instance: &instance,
        options,
        crew: Crew::new(Input::Rebalance(instance.clone()), executor, control.without_task_counts()),
        keeping: Keeping::new(control, instance.unit, |solution: &Solution| check(&instance, &solution.tours).ok()),
        best: None,
        bound: 0,
        assignment_bound: 0,
        obstacle: None,
    };
    match strategy::solve(&mut solver, loaded.routes.clone()) {
        Err(JobError::Stopped) => {}
        ended => ended?,
    }
    if let Some(reason) = solver.obstacle {
        return Ok(Solved::without_files(
            loaded.describe(Summary::new(PROBLEM, Status::Infeasible).with("reason", reason)),
        ));
    }
    let found = solver.best.map(|(score, tours)| (score, Solution { tours, bound: 0 }));
    let solution = solver.keeping.finish(found, solver.bound).ok_or(JobError::Stopped)?;
    let summary =
        summary(&loaded, &solution)?.with("assignment_bound", instance.unit.number(solver.assignment_bound as f64));
    let write = move |draft: &_| {
        write_bound(draft, solution.bound, loaded.instance.unit)?;
        files::write_tours(draft, &loaded.instance, &solution.tours)
    };
    Ok(Solved { summary, write: Box::new(write) })
}

pub(crate) fn verify(folder: &Path, files: &Files, inputs: &Inputs) -> Result<Summary, JobError> {
    let loaded = read_instance(files, inputs)?;
    let tours = files::read_tours(folder, &loaded.instance).map_err(damaged)?;
    check(&loaded.instance, &tours)?;
    files::compare_tours(folder, &loaded.instance, &tours).map_err(damaged)?;
    Ok(summary(&loaded, &Solution { tours, bound: claimed_bound(folder, loaded.instance.unit, inputs)? })?)
}
