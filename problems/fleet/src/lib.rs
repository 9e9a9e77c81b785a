//! `fleet`: the fewest vehicles for zone-to-zone demand, and their empty trips.

pub mod check;
pub mod files;
pub mod model;
mod report;
pub mod solve;
mod tasks;

use std::path::Path;

use umlauf_engine::tasks::Executor;
use umlauf_engine::{Event, JobError, Status, Summary, require};
use umlauf_formats::{Draft, Inputs, Rules};
use umlauf_problem::{Problem, Solved, damaged};
use umlauf_report::{Facts, facts};

use check::{Point, check, check_curve, check_itineraries};
use files::{
    CURVE, CURVE_FILES, Command, Export, Files, ITINERARIES, Loaded, SHORTFALL_FILES, Size, VEHICLE_PRICE,
    compare_curve, compare_exports, has_shortfall, read_curve, read_instance, read_itineraries, read_result,
    read_shortfall, read_with_demand, write_curve, write_exports, write_itineraries, write_result, write_shortfall,
};
use model::{CURVE_POINTS, Method, Objective, Options, vehicles};
use solve::{Layout, itineraries, no_way_back, solve, solve_with_curve};
use tasks::Tasks;

/// Above this share of the loaded vehicles' time, rounding earns a warning.
const MUCH_ROUNDING: f64 = 0.1;

pub struct Fleet;

impl Problem for Fleet {
    type Arguments = Command;
    type Generator = Size;
    type Files = Files;
    type Options = Options;
    type Tasks = Tasks;

    fn solve(files: &Files, options: &Options, inputs: &Inputs, executor: &dyn Executor) -> Result<Solved, JobError> {
        let control = inputs.control();
        files.check_beside(options)?;
        control.phase("reading");
        let mut loaded = read_instance(files, inputs)?;
        let Loaded { ref instance, rounding_share, .. } = loaded;
        if rounding_share > MUCH_ROUNDING {
            control.warn(format!(
                "{:.0}% of the loaded vehicles' time is only rounding up to whole intervals, which makes the fleet too large; \
                 a finer --interval gives a truer one",
                100.0 * rounding_share
            ));
        }
        if let Some(reason) = no_way_back(instance, &control.stop) {
            return Ok(Solved::without_files(Summary::new("fleet", Status::Infeasible).with("reason", reason)));
        }
        let (mut solution, layout, curve) = match files.curve {
            true => solve_with_curve(instance, options, executor, control)?,
            false => solve(instance, options, executor, control).map(|(own, layout)| (own, layout, Vec::new()))?,
        };
        if instance.most_vehicles.is_some_and(|most| most < solution.plan.fleet()) {
            let quiet = control.through(|event| !matches!(event, Event::Warning(_)));
            control.phase("reading the cells");
            loaded = read_with_demand(files, &inputs.under(quiet.clone()))?;
            (solution, _) = solve(&loaded.instance, options, executor, &quiet)?;
        }
        control.phase("checking");
        let instance = &loaded.instance;
        let figures = check(instance, &solution)?;
        let summary = with_reading(figures.summary(instance, options.objective), files, &loaded);
        let itineraries = itineraries(instance, &solution.plan);
        itineraries.iter().try_for_each(|own| check_itineraries(instance, &solution.plan, own))?;
        let points = files.curve.then(|| check_curve(instance, &figures, &curve)).transpose()?;
        let method = if files.cyclic { Method::Whole } else { options.method };
        let summary = with_layout(with_curve(summary, points.as_deref()), &Options { method, ..*options }, &layout);
        let shown = report::Fleet {
            instance,
            solution: &solution,
            usage: &figures.usage,
            windows: &layout.windows,
            positions: loaded.positions.as_ref(),
            interval_seconds: files.interval_seconds,
            has_distances: files.distances.is_some(),
            loaded_cost: loaded.loaded_cost,
            curve: points.as_deref(),
        };
        let view = report::view(&summary, &shown);
        let files = files.clone();
        let write = move |draft: &Draft| {
            let instance = &loaded.instance;
            itineraries.iter().try_for_each(|own| write_itineraries(draft, instance, own))?;
            write_result(draft, instance, &solution, &figures.usage)?;
            points.iter().try_for_each(|points| write_curve(draft, instance, &curve, points))?;
            if files.vehicles.is_some() {
                write_shortfall(draft, &files, instance, solution.shortfall.as_ref())?;
            }
            write_exports(draft, &files, instance, &solution.plan)
        };
        Ok(Solved::new(summary, view, write))
    }

    fn result_files(files: &Files, options: &Options) -> Vec<&'static str> {
        let optional = [
            ("potentials.csv", options.objective == Objective::Empty),
            (VEHICLE_PRICE, options.objective == Objective::Empty && files.cyclic),
            (CURVE, files.curve),
            (ITINERARIES, files.whole),
            ("empty_trips.omx", files.export.contains(&Export::Omx)),
            ("empty_trips_*.mtx", files.export.contains(&Export::Visum)),
            ("travel_times.csv", files.travel_times.is_none() && files.distances.is_none()),
        ];
        let asked_for = optional
            .into_iter()
            .chain(CURVE_FILES.map(|name| (name, files.curve)))
            .chain(SHORTFALL_FILES.map(|name| (name, files.vehicles.is_some())))
            .filter_map(|(name, is_written)| is_written.then_some(name));
        ["start.csv", "empty_trips.csv", "intervals.csv", "cut.csv"].into_iter().chain(asked_for).collect()
    }

    fn verify(folder: &Path, files: &Files, options: &Options, inputs: &Inputs) -> Result<Summary, JobError> {
        let is_short = files.vehicles.is_some() && has_shortfall(folder);
        let loaded = if is_short { read_with_demand(files, inputs) } else { read_instance(files, inputs) }?;
        let instance = &loaded.instance;
        let (mut solution, usage) = read_result(folder, instance).map_err(damaged)?;
        if files.vehicles.is_some() {
            solution.shortfall = read_shortfall(folder, instance).map_err(damaged)?;
        }
        let figures = check(instance, &solution)?;
        for (interval, (claimed, found)) in usage.iter().zip(&figures.usage).enumerate() {
            require!(claimed == found, "intervals.csv does not match the plan in interval {interval}");
        }
        compare_exports(folder, files, instance, &solution.plan).map_err(damaged)?;
        if files.whole {
            check_itineraries(instance, &solution.plan, &read_itineraries(folder, instance).map_err(damaged)?)?;
        }
        let mut summary = figures.summary(instance, options.objective);
        if files.curve {
            let points = check_curve(instance, &figures, &read_curve(folder, instance).map_err(damaged)?)?;
            compare_curve(folder, instance, &points).map_err(damaged)?;
            summary = with_curve(summary, Some(&points));
        }
        Ok(if inputs.rules() >= Rules::OWN_ARRIVALS { with_reading(summary, files, &loaded) } else { summary })
    }

    fn facts(summary: &Summary) -> Facts<'_> {
        let mut facts = facts(summary, &["zones", "intervals", "trips", "windows", "overlap"]);
        let figure = |key: &str| summary.details.get(key)?.as_f64();
        if let [Some(trips), Some(cost), Some(before)] =
            ["unrounded_trips", "loaded_cost", "unrounded_loaded_cost"].map(figure)
        {
            let change = if before > 0.0 { 100.0 * (cost / before - 1.0) } else { 0.0 };
            facts.push(("rounded", format!("from {trips:.2} trips, which changes their length by {change:+.2}%")));
        }
        if let [Some(served), Some(bound), Some(trips)] = ["served", "served_bound", "trips"].map(figure) {
            let proof = if served == bound { "proven most".into() } else { format!("at most {bound:.2}") };
            facts.extend((served < trips).then(|| ("served", format!("{served:.2} ({proof}); see unserved.csv"))));
        }
        facts.extend(
            figure("curve_points").map(|points| ("curve", format!("{points} of {CURVE_POINTS} points proven"))),
        );
        facts
    }
}

fn with_reading(summary: Summary, files: &Files, loaded: &Loaded) -> Summary {
    let rounded = |number: f64, unit: f64| (number * unit).round() / unit;
    let summary = summary
        .with("interval_seconds", files.interval_seconds)
        .with("scale", files.scale.unwrap_or(1.0))
        .with("cost_unit", if files.distances.is_some() { "km" } else { "minutes" })
        .with("rounding_share", rounded(loaded.rounding_share, 1e6));
    let Some((trips, cost)) = loaded.unrounded else { return summary };
    summary
        .with("unrounded_trips", vehicles(trips).to_f64())
        .with("loaded_cost", rounded(loaded.loaded_cost, 10.0))
        .with("unrounded_loaded_cost", rounded(cost, 10.0))
}

/// It is optimal only with all its points.
fn with_curve(summary: Summary, points: Option<&[Point]>) -> Summary {
    let Some(points) = points else { return summary };
    let status = if points.len() == CURVE_POINTS { summary.status } else { Status::Feasible };
    Summary { status, ..summary }.with("curve_points", points.len())
}

fn with_layout(summary: Summary, options: &Options, layout: &Layout) -> Summary {
    summary
        .with("objective", serde_json::json!(options.objective))
        .with("method", serde_json::json!(options.method))
        .with("windows", layout.windows.len())
        .with("window", layout.windows[0].len())
        .with("overlap", layout.overlap)
}
