//! Turns travel times and distances into a network.

use rayon::prelude::*;
use umlauf_engine::Stop;
use umlauf_engine::memory::Claim;
use umlauf_formats::{DAY, Error, Inputs, Labels, quoted};

use super::footprint::Extent;
use super::matrix::Matrix;
use super::records::Records;
use super::request::Files;
use super::zones::Zones;
use super::{observed, part, periods, skims};
use crate::model::{MAX_CUT, MAX_INTERVALS, NO_CONNECTION, Network};

/// Costs are rounded to this many decimals, and then drop those that none of them uses.
const MAX_COST_PLACES: u32 = 6;

pub(super) fn read(files: &Files, records: &Records, inputs: &Inputs) -> Result<Zones, Error> {
    let schedule = schedule(files, inputs)?;
    let times = || match &files.travel_times {
        Some(name) => skims::minutes(name, None, files, inputs),
        None => observed::minutes(records, files.grid_metres, &inputs.control),
    };
    let distances =
        |known: Option<&Labels>| files.distances.as_ref().map(|name| skims::km(name, known, files, inputs)).transpose();
    // An OMX file may need the other's zones to know its own, and is read last.
    let is_omx = files.distances.as_ref().is_some_and(|name| inputs.is_omx(name));
    let (times, early) = rayon::join(times, || if is_omx { Ok(None) } else { distances(None) });
    let (times, early) = (times?, early?);

    let extent = Extent { zones: times.labels.len(), periods: 1 + files.more_travel_times.len(), ..Extent::default() };
    Error::unless_granted(&inputs.control, Claim::AtLeast(extent.footprint()))?;
    let network = Network { zones: times.labels.len(), steps: Vec::new(), costs: Vec::new(), schedule };
    let mut labels = Labels::loose(inputs.rules());
    labels.extend(order(&times).iter().map(|&zone| &times.labels.names[zone]));
    let file = times.name.clone();
    let mut zones = Zones {
        labels,
        network,
        with_dwell: Vec::new(),
        microseconds: Vec::new(),
        roundings: Vec::new(),
        lengths: Vec::new(),
        cost_places: MAX_COST_PLACES,
        file,
    };
    let stop = &inputs.control.stop;
    add_skim(&mut zones, &times, files, stop)?;
    drop(times);
    for name in &files.more_travel_times {
        let times = skims::minutes(name, Some(&zones.labels), files, inputs)?;
        if let Some(label) = zones.labels.names.iter().find(|label| times.labels.find(label.as_bytes()).is_none()) {
            let cause = format_args!("it lacks zone {}, which is then cut off in its period", quoted(label));
            inputs.control.warn(format!("{}: {cause}", times.name));
        }
        add_skim(&mut zones, &times, files, stop)?;
    }
    let distances = if is_omx { distances(Some(&zones.labels))? } else { early };
    if let (Some(distances), Some(file)) = (&distances, &files.distances) {
        add_distances(&mut zones, distances, file, stop)?;
    }
    Error::if_due(stop)?;
    let lengths =
        |costs: &Vec<i64>| costs.par_iter().map(|&cost| cost as f32 / 10u32.pow(MAX_COST_PLACES) as f32).collect();
    zones.lengths = zones.network.costs.iter().map(lengths).collect();
    zones.cost_places -= drop_zeros(&mut zones.network.costs);
    Ok(zones)
}

fn schedule(files: &Files, inputs: &Inputs) -> Result<Vec<u16>, Error> {
    let names = files.travel_times.iter().chain(&files.more_travel_times);
    let periods = names.map(|name| Ok((&**name, part::times_of(name, inputs)?))).collect::<Result<Vec<_>, Error>>()?;
    if periods.iter().all(|(_, times)| times.is_none()) && periods.len() <= 1 {
        return Ok(Vec::new());
    }
    let (schedule, idle) =
        periods::schedule(&periods, files.interval_seconds, if files.exact { DAY as usize } else { MAX_CUT })?;
    for name in idle {
        inputs.control.warn(format!("{name}: no interval begins in its period, so no trip takes its times"));
    }
    Ok(schedule)
}

/// Without distances, its minutes are its costs.
fn add_skim(zones: &mut Zones, times: &Matrix, files: &Files, stop: &Stop) -> Result<(), Error> {
    let per_minute = 60.0 / files.interval_seconds;
    let dwell = files.dwell_seconds.unwrap_or(0.0) / files.interval_seconds;
    // Exact trips have that limit each by itself, and their empty moves have none.
    let most = if files.exact { f64::INFINITY } else { MAX_INTERVALS as f64 };
    if dwell >= most {
        return Err(Error::in_file("--dwell", format_args!("it is not below the limit of {MAX_INTERVALS} intervals")));
    }
    let is_too_long = |minutes: f64| minutes * per_minute + dwell > most || minutes > 1e7;
    if let Some((longest, pair)) = skims::longest(times).filter(|&(longest, _)| is_too_long(longest)) {
        let intervals = if files.exact { String::new() } else { format!("{MAX_INTERVALS} intervals or ") };
        let cause = format_args!("{pair} takes {longest} minutes, and the limit is {intervals}10 million minutes");
        return Err(Error::in_file(&times.name, cause).hint("if that means no connection, give --no-connection"));
    }
    let order = positions(times, &times.name, zones)?;
    let steps = |minutes, is_inside| if is_inside { 1 } else { whole_intervals(minutes * per_minute) };
    // A zone's own time may be missing, or longer than the one interval that it gets.
    let inside = |minutes: f64| if minutes.is_finite() { (minutes * per_minute).min(1.0) } else { 0.0 };
    let loaded =
        |minutes, is_inside| whole_intervals(dwell + if is_inside { inside(minutes) } else { minutes * per_minute });
    let rounding = |minutes: f64, is_inside| {
        (f64::from(loaded(minutes, is_inside)) - minutes * per_minute - dwell).max(0.0) as f32
    };
    if files.exact {
        let exactly = |minutes: f64, _| if minutes.is_finite() { (minutes.min(1e7) * 6e7).round() as i64 } else { -1 };
        zones.microseconds.push(matrix(times, &order, stop, exactly)?);
    } else if dwell > 0.0 {
        zones.with_dwell.push(matrix(times, &order, stop, loaded)?);
    }
    zones.network.steps.push(matrix(times, &order, stop, steps)?);
    zones.roundings.push(matrix(times, &order, stop, rounding)?);
    if files.distances.is_none() {
        zones.network.costs.push(matrix(times, &order, stop, |minutes, is_inside| units(minutes, is_inside).max(0))?);
    }
    Ok(())
}

fn add_distances(zones: &mut Zones, distances: &Matrix, file: &str, stop: &Stop) -> Result<(), Error> {
    let mut costs = matrix(distances, &positions(distances, file, zones)?, stop, units)?;
    let Network { zones: count, steps, .. } = &zones.network;
    for (pair, cost) in costs.iter_mut().enumerate() {
        if steps.iter().all(|skim| skim[pair] == NO_CONNECTION) {
            *cost = 0;
        } else if *cost < 0 {
            let cause = format!("there is no distance {}", zones.pair(pair / count, pair % count));
            let other = if steps[0][pair] == NO_CONNECTION { "another period" } else { &zones.file };
            return Err(Error::in_file(file, cause).hint(format!("{other} connects that pair")));
        }
    }
    zones.network.costs.push(costs);
    Ok(())
}

/// Negative if there is no number.
fn units(value: f64, is_inside: bool) -> i64 {
    match value.is_finite() {
        _ if is_inside => 0,
        true => (value * 10u32.pow(MAX_COST_PLACES) as f64 + 0.5) as i64,
        false => -1,
    }
}

/// The zones in the order in which they are first origins, and then the others.
fn order(times: &Matrix) -> Vec<usize> {
    times.origins.iter().copied().chain((0..times.labels.len()).filter(|&zone| times.rows[zone].is_empty())).collect()
}

/// Rounds up, except for what the division that gave `intervals` may have added.
fn whole_intervals(intervals: f64) -> u16 {
    if intervals.is_finite() { ((intervals + (1.0 - 1e-10)) as u16).clamp(1, NO_CONNECTION - 1) } else { NO_CONNECTION }
}

/// Lays `pairs` out as a square, with its zones in `order`. `convert` is also told whether a pair lies inside a zone.
fn matrix<T: Copy + Default + Send>(
    pairs: &Matrix,
    order: &[usize],
    stop: &Stop,
    convert: impl Fn(f64, bool) -> T + Sync,
) -> Result<Vec<T>, Error> {
    let mut cells = vec![T::default(); order.len() * order.len()];
    cells.par_chunks_mut(order.len()).enumerate().try_for_each(|(origin, row)| {
        let value = |other: usize| pairs.value(order[origin], other);
        row.iter_mut().zip(order).for_each(|(cell, &other)| *cell = convert(value(other), false));
        row[origin] = convert(value(order[origin]), true);
        Error::if_due(stop)
    })?;
    Ok(cells)
}

/// By zone: its number in `pairs`, or one past them all.
fn positions(pairs: &Matrix, file: &str, zones: &Zones) -> Result<Vec<usize>, Error> {
    let mut positions = vec![pairs.labels.len(); zones.labels.len()];
    for (position, (name, &line)) in pairs.labels.names.iter().zip(&pairs.first_lines).enumerate() {
        let zone = zones.labels.find(name.as_bytes()).ok_or_else(|| zones.unknown(name.as_bytes(), file, line))?;
        positions[zone] = position;
    }
    Ok(positions)
}

/// Divides the costs by the largest power of ten that leaves them whole, and returns its exponent.
/// Smaller costs let the solver price in 32 bits.
fn drop_zeros(costs: &mut [Vec<i64>]) -> u32 {
    // In floating point these divisions are exact, and several times faster.
    let divided = |cost: i64, power: i64| (cost as f64 / power as f64) as i64;
    let divides =
        |power: i64| costs.iter().all(|skim| skim.par_iter().all(|&cost| divided(cost, power) * power == cost));
    let zeros = (1..=MAX_COST_PLACES).rev().find(|&zeros| divides(10i64.pow(zeros))).unwrap_or(0);
    let power = 10i64.pow(zeros);
    costs.iter_mut().for_each(|skim| skim.par_iter_mut().for_each(|cost| *cost = divided(*cost, power)));
    zeros
}
