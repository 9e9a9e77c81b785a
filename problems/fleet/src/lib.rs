//! `fleet`: the fewest vehicles for zone-to-zone demand, and their empty trips.

pub mod check;
pub mod files;
pub mod model;
mod report;
pub mod solve;
mod tasks;

use std::path::Path;

use umlauf_engine::tasks::Executor;
use umlauf_engine::{JobError, Summary, require};
use umlauf_formats::{Draft, Inputs};
use umlauf_problem::{Problem, Solved, damaged};
use umlauf_report::{Facts, facts};

use check::check;
use files::{Command, Files, Loaded, Size, compare_exports, read_instance, read_result, write_exports, write_result};
use model::Options;
use solve::{Layout, solve};
use tasks::Tasks;

pub struct Fleet;

impl Problem for Fleet {
    type Arguments = Command;
    type Generator = Size;
    type Files = Files;
    type Options = Options;
    type Tasks = Tasks;

    fn solve(files: &Files, options: &Options, inputs: &Inputs, executor: &dyn Executor) -> Result<Solved, JobError> {
        let control = inputs.control();
        control.phase("reading");
        let Loaded { instance, positions } = read_instance(files, inputs)?;
        let (solution, layout) = solve(&instance, options, executor, control)?;
        control.phase("checking");
        let figures = check(&instance, &solution)?;
        let summary = with_layout(figures.summary(&instance, options.objective), options, &layout);
        let shown = report::Fleet {
            instance: &instance,
            solution: &solution,
            usage: &figures.usage,
            windows: &layout.windows,
            positions: positions.as_ref(),
            interval_seconds: files.interval_seconds,
            has_distances: files.distances.is_some(),
        };
        let view = report::view(&summary, &shown);
        let files = files.clone();
        let write = move |draft: &Draft| {
            write_result(draft, &instance, &solution, &figures.usage)?;
            write_exports(draft, &files, &instance, &solution.plan)
        };
        Ok(Solved::new(summary, view, write))
    }

    fn verify(folder: &Path, files: &Files, options: &Options, inputs: &Inputs) -> Result<Summary, JobError> {
        let instance = read_instance(files, inputs)?.instance;
        let (solution, usage) = read_result(folder, &instance).map_err(damaged)?;
        let figures = check(&instance, &solution)?;
        for (interval, (claimed, found)) in usage.iter().zip(&figures.usage).enumerate() {
            require!(claimed == found, "intervals.csv does not match the plan in interval {interval}");
        }
        compare_exports(folder, files, &instance, &solution.plan).map_err(damaged)?;
        Ok(figures.summary(&instance, options.objective))
    }

    fn facts(summary: &Summary) -> Facts<'_> {
        facts(summary, &["zones", "intervals", "trips", "windows", "overlap"])
    }
}

fn with_layout(summary: Summary, options: &Options, layout: &Layout) -> Summary {
    summary
        .with("objective", serde_json::json!(options.objective))
        .with("method", serde_json::json!(options.method))
        .with("windows", layout.windows.len())
        .with("window", layout.windows[0].len())
        .with("overlap", layout.overlap)
}
