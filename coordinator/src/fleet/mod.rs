//! Sizes a fleet: the fewest vehicles by windows, and then the least empty travel.

mod cheapest;
mod layout;
mod reach;
mod rolling;
mod spans;
mod windows;

use std::path::Path;

use umlauf_formats::fleet::{Files, read_instance, read_result, write_result};
use umlauf_formats::{Draft, Inputs};
use umlauf_model::control::Control;
use umlauf_model::fleet::{Instance, Method, Objective, Options, Output, Solution, Task, check};
use umlauf_model::task::{self, Executor, Halt, Input, Shared};
use umlauf_model::{Summary, require};

pub use layout::Layout;

use crate::JobError;
use crate::job::damaged;

pub(crate) fn run(
    files: &Files,
    options: &Options,
    inputs: &Inputs,
    draft: &Draft,
    executor: &dyn Executor,
    control: &Control,
) -> Result<Summary, JobError> {
    control.phase("reading");
    let instance = read_instance(files, inputs)?;
    let (solution, layout) = solve(&instance, options, executor, control)?;
    control.phase("checking");
    let figures = check(&instance, &solution)?;
    control.phase("writing");
    write_result(draft, &instance, &solution, &figures.usage)?;
    Ok(with_layout(figures.summary(&instance, options.objective), options, &layout))
}

pub(crate) fn verify(folder: &Path, files: &Files, options: &Options, inputs: &Inputs) -> Result<Summary, JobError> {
    let instance = read_instance(files, inputs)?;
    let (solution, usage) = read_result(folder, &instance).map_err(damaged)?;
    let figures = check(&instance, &solution)?;
    for (interval, (claimed, found)) in usage.iter().zip(&figures.usage).enumerate() {
        require!(claimed == found, "intervals.csv does not match the plan in interval {interval}");
    }
    Ok(figures.summary(&instance, options.objective))
}

fn with_layout(summary: Summary, options: &Options, layout: &Layout) -> Summary {
    summary
        .with("objective", serde_json::json!(options.objective))
        .with("method", serde_json::json!(options.method))
        .with("windows", layout.windows.len())
        .with("window", layout.windows[0].len())
        .with("overlap", layout.overlap)
}

/// Returns the best solution found before `control` says stop, and the windows that it used.
pub fn solve(
    instance: &Instance,
    options: &Options,
    executor: &dyn Executor,
    control: &Control,
) -> Result<(Solution, Layout), JobError> {
    if options.objective == Objective::Empty {
        cheapest::check_range(instance)?;
    }
    let layout = Layout::choose(instance, options, control).map_err(JobError::BadInput)?;
    let solver = Solver { instance, shared: Shared::new(Input::Fleet(instance.network.clone())), executor, control };
    let fewest = match options.method {
        Method::Windows | Method::Whole => windows::solve(&solver, &layout),
        Method::Rolling => rolling::solve(&solver, &layout),
    };
    let solved = fewest.and_then(|mut solution| match options.objective {
        Objective::Vehicles => Ok(solution),
        Objective::Empty => match cheapest::improve(&solver, &mut solution) {
            Ok(()) | Err(Halt::Stopped) => Ok(solution),
            Err(failed) => Err(failed),
        },
    });
    match solved {
        Ok(solution) => Ok((solution, layout)),
        Err(Halt::Stopped) => Ok((spans::without_empty_trips(instance), layout)),
        Err(Halt::Failed(reason)) => Err(JobError::Failed(reason)),
    }
}

struct Solver<'a> {
    instance: &'a Instance,
    shared: Shared,
    executor: &'a dyn Executor,
    control: &'a Control,
}

impl Solver<'_> {
    fn run(&self, tasks: Vec<Task>) -> Result<Vec<Output>, Halt> {
        let outputs =
            self.executor.run(&self.shared, tasks.into_iter().map(task::Task::Fleet).collect(), self.control)?;
        Ok(outputs.into_iter().map(|task::Output::Fleet(output)| output).collect())
    }

    fn run_one(&self, task: Task) -> Result<Output, Halt> {
        Ok(self.run(vec![task])?.swap_remove(0))
    }
}
