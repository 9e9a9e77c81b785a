//! `blocks`: which vehicle from which depot runs which timetabled trips.

mod check;
pub mod files;
pub mod model;
mod report;
mod solve;
mod tasks;

use std::path::Path;
use std::time::Duration;

use umlauf_engine::tasks::Executor;
use umlauf_engine::{JobError, Status, Summary};
use umlauf_formats::Inputs;
use umlauf_problem::{Problem, Solved, check_gap};
use umlauf_report::{Facts, Run};

use files::{Checked, Command, Files, Results, Size, announced_files, certain_files, read_days, read_starts};
use model::Options;
use solve::{Search, plan_days};
use tasks::Tasks;

pub struct Blocks;

impl Problem for Blocks {
    const SHOWS_SECONDS: bool = true;

    type Arguments = Command;
    type Generator = Size;
    type Files = Files;
    type Options = Options;
    type Tasks = Tasks;

    fn solve(files: &Files, options: &Options, inputs: &Inputs, executor: &dyn Executor) -> Result<Solved, JobError> {
        let control = inputs.control();
        check_gap(options.gap)?;
        control.phase("reading");
        // A run with a start has a solution before it has read anything, and must not lose it to the time limit.
        let inputs =
            &inputs.until(if files.has_start() { control.stop.without_deadline() } else { control.stop.clone() });
        let days = read_days(files, inputs)?;
        control.announce_files(&Vec::from_iter(announced_files(files, &days).iter().map(String::as_str)))?;
        let starts = read_starts(files, &days, inputs)?;
        let (plans, spent): (Vec<_>, Vec<_>) =
            match plan_days(&days, &starts, &Search::new(*options, executor, control.clone()))? {
                Ok(plans) => plans.into_iter().unzip(),
                Err(reason) => {
                    let summary = Summary::new("blocks", Status::Infeasible).with("reason", reason);
                    return Ok(Solved::without_files(match files.dates {
                        Some(range) => summary.with("dates", range.to_string()),
                        None => days[0].describe(summary.with("trips", days[0].instance.trips.len())),
                    }));
                }
            };
        control.phase("checking");
        let days =
            days.into_iter().zip(plans).map(|(day, plan)| Checked::new(day, plan)).collect::<Result<Vec<_>, _>>()?;
        days.iter().for_each(|day| day.warn_of_limits(control));
        let results = Results::new(files, days, control);
        let summary = results.summary();
        let view = results
            .range
            .map_or_else(|| report::view(&results.days[0]), |_| report::view_of_dates(&summary, &results.days));
        let page = |(day, spent): (&Checked, Duration)| {
            let summary = Summary { seconds: spent.as_micros() as f64 / 1e6, ..day.summary.clone().with_gap() };
            let report = umlauf_report::report(&summary, &report::view(day), &Run::default(), &report::facts(&summary));
            (summary, report)
        };
        let pages = Vec::from_iter(results.days.iter().zip(spent).filter(|_| results.range.is_some()).map(page));
        Ok(Solved::new(summary, view, move |draft| results.write(draft, &pages)))
    }

    fn result_files(files: &Files, _: &Options) -> Vec<&'static str> {
        certain_files(files)
    }

    fn verify(folder: &Path, files: &Files, _: &Options, inputs: &Inputs) -> Result<Summary, JobError> {
        let results = Results::read(folder, files, read_days(files, inputs)?, inputs)?;
        results.days.iter().for_each(|day| day.warn_of_search(inputs.control()));
        Ok(results.proven())
    }

    fn facts(summary: &Summary) -> Facts<'_> {
        report::facts(summary)
    }
}
