//! Turns travel times and distances into a network.

use rayon::prelude::*;
use umlauf_formats::{Error, Inputs, Labels};

use super::matrix::Matrix;
use super::records::Records;
use super::request::Files;
use super::zones::Zones;
use super::{observed, skims};
use crate::model::{MAX_INTERVALS, NO_CONNECTION, Network};

/// Costs are rounded to this many decimals, and then drop those that none of them uses.
const MAX_COST_PLACES: u32 = 6;

pub(super) fn read(files: &Files, records: &Records, inputs: &Inputs) -> Result<Zones, Error> {
    let times = || match &files.travel_times {
        Some(name) => skims::minutes(name, files, inputs),
        None => observed::minutes(records, &inputs.control),
    };
    let distances =
        |known: Option<&Labels>| files.distances.as_ref().map(|name| skims::km(name, known, files, inputs)).transpose();
    // An OMX file may need the other's zones to know its own.
    let (times, distances) = if files.distances.as_ref().is_some_and(|name| inputs.is_omx(name)) {
        let times = times()?;
        let distances = distances(Some(&order(&times).iter().map(|&zone| &times.labels.names[zone]).collect()))?;
        (times, distances)
    } else {
        let (times, distances) = rayon::join(times, || distances(None));
        (times?, distances?)
    };

    let per_minute = 60.0 / files.interval_seconds;
    let is_too_long = |minutes: f64| minutes * per_minute > MAX_INTERVALS as f64 || minutes > 1e7;
    if let Some((longest, pair)) = skims::longest(&times).filter(|&(longest, _)| is_too_long(longest)) {
        let cause = format_args!(
            "{pair} takes {longest} minutes, and the limit is {MAX_INTERVALS} intervals or 10 million minutes"
        );
        return Err(Error::in_file(&times.name, cause).hint("if that means no connection, give --no-connection"));
    }

    let order = order(&times);
    let steps = matrix(&times, &order, 1, |minutes| whole_intervals(minutes * per_minute));
    let mut zones = Zones {
        labels: order.iter().map(|&zone| &times.labels.names[zone]).collect(),
        network: Network { zones: order.len(), steps, costs: Vec::new() },
        cost_places: MAX_COST_PLACES,
        file: times.name.clone(),
    };

    let scale = 10f64.powi(MAX_COST_PLACES as i32);
    let units = |value: f64| if value.is_finite() { (value * scale + 0.5) as i64 } else { -1 };
    let mut costs = match (&distances, &files.distances) {
        (Some(distances), Some(file)) => matrix(distances, &positions(distances, file, &zones)?, 0, units),
        _ => matrix(&times, &order, 0, units),
    };
    for (pair, (cost, &steps)) in costs.iter_mut().zip(&zones.network.steps).enumerate() {
        if steps == NO_CONNECTION {
            *cost = 0;
        } else if let (..0, Some(file)) = (*cost, &files.distances) {
            let cause = format!("there is no distance {}", zones.pair(pair / order.len(), pair % order.len()));
            return Err(Error::in_file(file, cause).hint(format!("{} connects that pair", times.name)));
        }
    }
    zones.cost_places -= drop_zeros(&mut costs);
    zones.network.costs = costs;
    Ok(zones)
}

/// The zones in the order in which they are first origins, and then the others.
fn order(times: &Matrix) -> Vec<usize> {
    times.origins.iter().copied().chain((0..times.labels.len()).filter(|&zone| times.rows[zone].is_empty())).collect()
}

/// Rounds up, except for what the division that gave `intervals` may have added.
fn whole_intervals(intervals: f64) -> u16 {
    if intervals.is_finite() { ((intervals + (1.0 - 1e-10)) as u16).max(1) } else { NO_CONNECTION }
}

/// Lays `pairs` out as a square, with its zones in `order`.
fn matrix<T: Copy + Send + Sync>(
    pairs: &Matrix,
    order: &[usize],
    diagonal: T,
    convert: impl Fn(f64) -> T + Sync,
) -> Vec<T> {
    let mut cells = vec![diagonal; order.len() * order.len()];
    cells.par_chunks_mut(order.len()).enumerate().for_each(|(origin, row)| {
        row.iter_mut().zip(order).for_each(|(cell, &other)| *cell = convert(pairs.value(order[origin], other)));
        row[origin] = diagonal;
    });
    cells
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
fn drop_zeros(costs: &mut [i64]) -> u32 {
    // In floating point these divisions are exact, and several times faster.
    let divided = |cost: i64, power: i64| (cost as f64 / power as f64) as i64;
    let divides = |power: i64| costs.par_iter().all(|&cost| divided(cost, power) * power == cost);
    let zeros = (1..=MAX_COST_PLACES).rev().find(|&zeros| divides(10i64.pow(zeros))).unwrap_or(0);
    let power = 10i64.pow(zeros);
    costs.par_iter_mut().for_each(|cost| *cost = divided(*cost, power));
    zeros
}
