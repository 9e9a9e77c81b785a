//! Sizes a fleet: the fewest vehicles by windows, and then the least empty travel.

mod cheapest;
mod cuts;
mod layout;
mod options;
mod reach;
mod rolling;
mod spans;
mod windows;

use std::cmp::min_by_key;
use std::path::Path;

use umlauf_engine::tasks::{Engine, Executor};
use umlauf_engine::{Control, JobError, Stop, Summary, require, unless_stopped};
use umlauf_formats::fleet::{
    City, Files, Loaded, compare_exports, generate, read_instance, read_result, write_exports, write_result,
};
use umlauf_formats::{Dialect, Draft, Inputs};
use umlauf_model::fleet::{Instance, Method, Objective, Options, Plan, Solution, check};
use umlauf_problem::arguments::shell_word;
use umlauf_problem::{Help, Problem, Solved, damaged};
use umlauf_report::{Facts, facts};
use umlauf_worker::fleet::Tasks;

use cuts::Cuts;
pub use layout::Layout;
use options::{Arguments, Size};

pub struct Fleet;

impl Problem for Fleet {
    const HELP: Help = Help {
        about: "Find the fewest vehicles for zone-to-zone demand, and their empty trips",
        examples: &["fleet --demand demand.csv --travel-times travel_times.csv --interval 15m"],
    };
    const GENERATOR_HELP: Help = Help {
        about: "A city region with commuters and errands, in 15-minute intervals",
        examples: &["generate fleet --zones 240 --out city"],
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
        control.phase("reading");
        let Loaded { instance, positions } = read_instance(files, inputs)?;
        let (solution, layout) = solve(&instance, options, executor, control)?;
        control.phase("checking");
        let figures = check(&instance, &solution)?;
        let summary = with_layout(figures.summary(&instance, options.objective), options, &layout);
        let shown = umlauf_report::fleet::Fleet {
            instance: &instance,
            solution: &solution,
            usage: &figures.usage,
            windows: &layout.windows,
            positions: positions.as_ref(),
            interval_seconds: files.interval_seconds,
            has_distances: files.distances.is_some(),
        };
        let (view, files) = (umlauf_report::fleet::view(&summary, &shown), files.clone());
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

    fn generate(size: &Size, seed: u64, draft: Draft, out: &Path, stop: &Stop) -> Result<String, JobError> {
        let city = City { zones: size.zones as usize, intervals: size.intervals as usize, seed };
        let files = generate(&city, draft, stop)?;
        let named = [
            ("--demand", files.demand.first()),
            ("--travel-times", files.travel_times.as_ref()),
            ("--distances", files.distances.as_ref()),
            ("--zones", files.zones.as_ref()),
        ];
        let named =
            named.into_iter().filter_map(|(flag, name)| Some(format!("{flag} {} ", shell_word(&out.join(&**name?)))));
        Ok(format!("{}--interval {}m", String::from_iter(named), files.interval_seconds / 60.0))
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
    let solver = Solver { instance, engine: Engine::new(instance.network.clone(), executor, control.clone()) };
    let mut cuts = Cuts::new(instance);
    let fewest = match options.method {
        Method::Windows | Method::Whole => windows::solve(&solver, &layout, &mut cuts),
        Method::Rolling => rolling::solve(&solver, &layout, &mut cuts),
    };
    let plan = match unless_stopped(fewest)? {
        None => without_empty_trips(instance),
        // Seams that were cut short can add more vehicles than empty trips save.
        Some(plan) if control.stop.is_due() => min_by_key(without_empty_trips(instance), plan, Plan::fleet),
        Some(plan) => plan,
    };
    let mut solution = Solution { plan, cut: cuts.best(), potentials: None };
    if options.objective == Objective::Empty && !control.stop.is_due() {
        unless_stopped(cheapest::improve(&solver, &cuts, &mut solution))?;
    }
    Ok((solution, layout))
}

/// The plan that needs no solver: each zone starts with all the vehicles that it will lack.
fn without_empty_trips(instance: &Instance) -> Plan {
    let lack = |zone: &[i64]| zone.iter().rev().fold(0, |later: i64, balance| (later - balance).max(0));
    Plan { start: instance.balances.chunks(instance.intervals).map(lack).collect(), empty_trips: Vec::new() }
}

struct Solver<'a> {
    instance: &'a Instance,
    engine: Engine<'a, Tasks>,
}
