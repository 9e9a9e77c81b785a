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
use umlauf_report::Facts;

use check::{check, check_curve, check_itineraries};
use files::summary::{with_curve, with_reading};
use files::{
    CURVE, CURVE_FILES, CURVE_PRICES, Command, DERIVED_TIMES, Export, Files, GRID_ZONES, ITINERARIES, Loaded,
    SHORTFALL_FILES, Size, VEHICLE_PRICE, compare_curve, compare_derived_times, compare_exports, has_shortfall,
    read_curve, read_instance, read_itineraries, read_result, read_shortfall, read_with_demand, write_curve,
    write_derived_times, write_exports, write_itineraries, write_result, write_shortfall, zone_rows,
};
use model::{Curve, Method, Model, Objective, Options, Solution};
use solve::{Layout, itineraries, no_way_back};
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
        if loaded.rounding_share > MUCH_ROUNDING && !files.exact {
            control.warn(format!(
                "{:.0}% of the loaded vehicles' time is only rounding up to whole intervals, which makes the fleet too large; \
                 a finer --interval gives a truer one",
                100.0 * loaded.rounding_share
            ));
        }
        if let Model::ByInterval(instance) = &loaded.model
            && let Some(reason) = no_way_back(instance, &control.stop)
        {
            return Ok(Solved::without_files(Summary::new("fleet", Status::Infeasible).with("reason", reason)));
        }
        let (solution, layout, curve) = search(&mut loaded.model, files, options, inputs, executor)?;
        control.phase("checking");
        let model = &loaded.model;
        let figures = check(model, &solution)?;
        let summary = with_reading(figures.summary(model, options.objective), files, &loaded);
        let itineraries = itineraries(model, &solution);
        itineraries.iter().try_for_each(|own| check_itineraries(model, &solution, own))?;
        let points = files.curve.then(|| check_curve(model, &figures, &curve)).transpose()?;
        let method = if files.cyclic || files.exact { Method::Whole } else { options.method };
        let summary = with_layout(with_curve(summary, points.as_deref()), &Options { method, ..*options }, &layout);
        let shown = report::Fleet {
            model,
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
            let Loaded { model, positions, .. } = &loaded;
            itineraries.iter().try_for_each(|own| write_itineraries(draft, model, own))?;
            write_result(draft, model, &solution, &figures.usage)?;
            points.iter().try_for_each(|points| write_curve(draft, model, &curve, points))?;
            if files.vehicles.is_some() {
                write_shortfall(draft, &files, model, solution.shortfall.as_ref())?;
            }
            if files.writes_derived_times() {
                write_derived_times(draft, model)?;
            }
            if let Some(positions) = positions.as_ref().filter(|_| files.grid_metres.is_some()) {
                zone_rows(model.labels(), positions).write(draft)?;
            }
            let Model::ByInterval(instance) = model else { return Ok(()) };
            write_exports(draft, &files, instance, &solution.plan)
        };
        Ok(Solved::new(summary, view, write))
    }

    fn result_files(files: &Files, options: &Options) -> Vec<&'static str> {
        let optional = [
            ("potentials.csv", options.objective == Objective::Empty),
            (VEHICLE_PRICE, options.objective == Objective::Empty && files.cyclic),
            (CURVE, files.curve),
            (CURVE_PRICES, files.curve && files.cyclic),
            (ITINERARIES, files.whole || files.exact),
            (GRID_ZONES, files.grid_metres.is_some()),
            ("empty_trips.omx", files.export.contains(&Export::Omx)),
            ("empty_trips_*.mtx", files.export.contains(&Export::Visum)),
            (DERIVED_TIMES, files.writes_derived_times()),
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
        let model = &loaded.model;
        let (mut solution, usage) = read_result(folder, model).map_err(damaged)?;
        if files.vehicles.is_some() {
            solution.shortfall = read_shortfall(folder, model).map_err(damaged)?;
        }
        let figures = check(model, &solution)?;
        for (interval, (claimed, found)) in usage.iter().zip(&figures.usage).enumerate() {
            require!(claimed == found, "intervals.csv does not match the plan in interval {interval}");
        }
        if let Model::ByInterval(instance) = model {
            compare_exports(folder, files, instance, &solution.plan).map_err(damaged)?;
        }
        if files.writes_derived_times() {
            compare_derived_times(folder, model).map_err(damaged)?;
        }
        if let Some(positions) = loaded.positions.as_ref().filter(|_| files.grid_metres.is_some()) {
            zone_rows(model.labels(), positions).compare(folder).map_err(damaged)?;
        }
        if files.whole || files.exact {
            check_itineraries(model, &solution, &read_itineraries(folder, model).map_err(damaged)?)?;
        }
        let mut summary = figures.summary(model, options.objective);
        if files.curve {
            let points = check_curve(model, &figures, &read_curve(folder, model).map_err(damaged)?)?;
            compare_curve(folder, model, &points).map_err(damaged)?;
            summary = with_curve(summary, Some(&points));
        }
        Ok(if inputs.rules() >= Rules::OWN_ARRIVALS { with_reading(summary, files, &loaded) } else { summary })
    }

    fn facts(summary: &Summary) -> Facts<'_> {
        files::summary::facts(summary)
    }
}

/// A fleet that turns out to be too small has the demand's cells read into the `model`.
fn search(
    model: &mut Model,
    files: &Files,
    options: &Options,
    inputs: &Inputs,
    executor: &dyn Executor,
) -> Result<(Solution, Layout, Curve), JobError> {
    let control = inputs.control();
    let instance = match model {
        Model::ByInterval(instance) => instance,
        Model::Exact(exact) => {
            let layout = Layout::without_windows("--exact", exact.seconds(), options, control);
            let (solution, curve) = solve::exact::solve(exact, options.objective, files.curve, executor, control)?;
            return Ok((solution, layout, curve));
        }
    };
    let (mut solution, layout) = solve::solve(instance, options, executor, control)?;
    if solve::is_short(instance, &solution) {
        if instance.demand.is_none() {
            control.phase("reading the cells");
            let quiet = inputs.under(control.through(|event| !matches!(event, Event::Warning(_))));
            if let Model::ByInterval(with_cells) = read_with_demand(files, &quiet)?.model {
                instance.demand = with_cells.demand;
            }
        }
        solution = solve::most_served(instance, solution, executor, control)?;
    }
    let curve = if files.curve { solve::curve(instance, &solution, executor, control)? } else { Curve::new() };
    Ok((solution, layout, curve))
}

fn with_layout(summary: Summary, options: &Options, layout: &Layout) -> Summary {
    summary
        .with("objective", serde_json::json!(options.objective))
        .with("method", serde_json::json!(options.method))
        .with("windows", layout.windows.len())
        .with("window", layout.windows[0].len())
        .with("overlap", layout.overlap)
}
