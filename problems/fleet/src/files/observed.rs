//! Travel times from trip records of all days.
//!
//! A pair takes the median of its own records, or else of those in the other direction, or else the
//! quickest chain of pairs that have a time. Only credible records count. A pair that has only others, and no chain, takes the median of all.
//! The squares of a grid are too many for that, as most pairs have no records. Before any chain, those go by their distance.

use rayon::prelude::*;
use umlauf_engine::{Control, Positions};
use umlauf_formats::{Error, Position};

use super::matrix::Matrix;
use super::records::{LONGEST_SECONDS, Records, grid};

/// Finding all chains takes zones³ steps.
pub(super) const MAX_ZONES: usize = 5000;

fn median(sorted: &[f32]) -> f32 {
    (sorted[sorted.len() / 2] + sorted[(sorted.len() - 1) / 2]) / 2.0
}

pub(super) fn minutes(records: &Records, grid_metres: Option<f64>, control: &Control) -> Result<Matrix, Error> {
    let own = records.zones.as_ref().ok_or_else(|| Error::in_file("--demand", "at least one file is needed"))?;
    let name = &own.name;
    let zones = own.labels.len();
    let credible = records.all.iter().filter(|record| record.is_credible());
    let mut timed = Vec::from_iter(credible.map(|record| (record.ends, record.seconds)));
    timed.par_sort_unstable_by_key(|&(ends, seconds)| (ends, seconds.to_bits()));
    if timed.is_empty() || zones > MAX_ZONES {
        let cause =
            format_args!("travel times can be derived for up to {MAX_ZONES} zones, from trips of up to four hours");
        return Err(Error::in_file(name, cause).hint(if grid_metres.is_some() && zones > MAX_ZONES {
            "give a larger --grid"
        } else {
            "give --travel-times"
        }));
    }
    let mut seconds = vec![f32::INFINITY; zones * zones];
    let cell = |[from, to]: [u16; 2]| usize::from(from) * zones + usize::from(to);
    for pair in timed.chunk_by(|one, other| one.0 == other.0) {
        let [from, to] = pair[0].0;
        let time = median(&Vec::from_iter(pair.iter().map(|&(_, seconds)| seconds)));
        seconds[cell([from, to])] = time;
        if seconds[cell([to, from])].is_infinite() {
            seconds[cell([to, from])] = time;
        }
    }
    if let Some(metres) = grid_metres {
        add_straight_ways(&mut seconds, &grid::positions(&own.labels.names, metres), &timed);
    }
    if seconds.iter().any(|own| own.is_infinite()) {
        let chains = quickest_chains(seconds.clone(), zones, control)?;
        seconds.iter_mut().zip(chains).filter(|(own, _)| own.is_infinite()).for_each(|(own, chain)| *own = chain);
    }
    let mut all: Vec<_> = timed.iter().map(|&(_, seconds)| seconds).collect();
    all.par_sort_unstable_by(f32::total_cmp);
    for [from, to] in records.all.iter().map(|record| record.ends) {
        if seconds[cell([from, to])].is_infinite() {
            [[from, to], [to, from]].into_iter().for_each(|ends| seconds[cell(ends)] = median(&all));
        }
    }
    let (used, count) = (timed.len(), records.all.len());
    control.warn(format!("{name}: no --travel-times are given, so they are derived from {used} of {count} records"));

    let mut matrix = Matrix::new(name, control);
    own.labels.names.iter().try_for_each(|label| matrix.add_zone(label, None).map(drop))?;
    let minutes = |&seconds: &f32| (f64::from(seconds) / 0.6).round() / 100.0;
    matrix.rows = seconds.chunks(zones).map(|row| row.iter().map(minutes).collect()).collect();
    matrix.origins = (0..zones).collect();
    Ok(matrix)
}

/// A pair without a time covers its distance at the median pace of the `timed` trips between two zones, if that is credible.
fn add_straight_ways(seconds: &mut [f32], positions: &Positions, timed: &[([u16; 2], f32)]) {
    let points = Vec::from_iter(positions.points.iter().map(|point| point.expect("each square has its middle")));
    let on_globe =
        positions.are_degrees.then(|| Vec::from_iter(points.iter().map(|&[lon, lat]| Position::of_degrees(lat, lon))));
    let metres = |from: usize, to: usize| match &on_globe {
        Some(own) => own[from].great_circle(own[to]) as f32,
        None => (points[from][0] - points[to][0]).hypot(points[from][1] - points[to][1]) as f32,
    };
    let between = timed.par_iter().filter(|([from, to], _)| from != to);
    let mut paces: Vec<_> = between.map(|&([from, to], own)| own / metres(from.into(), to.into())).collect();
    if paces.is_empty() {
        return;
    }
    paces.par_sort_unstable_by(f32::total_cmp);
    let pace = median(&paces);
    seconds.par_chunks_mut(points.len()).enumerate().for_each(|(from, row)| {
        for (to, own) in row.iter_mut().enumerate().filter(|(_, own)| own.is_infinite()) {
            *own = Some(pace * metres(from, to)).filter(|&straight| straight <= LONGEST_SECONDS).unwrap_or(*own);
        }
    });
}

/// Floyd and Warshall's method.
fn quickest_chains(mut seconds: Vec<f32>, zones: usize, control: &Control) -> Result<Vec<f32>, Error> {
    for middle in 0..zones {
        Error::if_due(&control.stop)?;
        let onward = seconds[middle * zones..][..zones].to_vec();
        seconds.par_chunks_mut(zones).with_min_len(64).for_each(|row| {
            let first = row[middle];
            row.iter_mut()
                .zip(&onward)
                .for_each(|(best, &second)| *best = if first + second < *best { first + second } else { *best });
        });
    }
    Ok(seconds)
}
