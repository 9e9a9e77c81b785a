//! The quickest chain of pairs between any two zones, and among those the cheapest, by Floyd and Warshall's method.

use multiversion::multiversion;
use rayon::prelude::*;
use umlauf_engine::Stop;
use umlauf_formats::Error;

use crate::model::{MAX_SECONDS, NO_WAY};

/// Longer than any chain, and safe to add.
const NEVER: i64 = i64::MAX / 4;

/// Each row takes so many middles in one pass, while those are in the cache.
const BLOCK: usize = 16;

/// From one zone to each.
#[derive(Clone)]
struct Row {
    microseconds: Vec<i64>,
    costs: Vec<i64>,
}

/// Takes the pairs by origin and then destination, with a negative time for those without a connection. Returns the chains'
/// seconds, rounded up, and their costs.
pub(super) fn quickest(
    zones: usize,
    microseconds: &[i64],
    costs: &[i64],
    stop: &Stop,
) -> Result<(Vec<u32>, Vec<i64>), Error> {
    let row = |(zone, (times, costs)): (usize, (&[i64], &[i64]))| {
        let mut microseconds = Vec::from_iter(times.iter().map(|&own| if own < 0 { NEVER } else { own }));
        microseconds[zone] = 0;
        Row { microseconds, costs: costs.to_vec() }
    };
    let mut rows = Vec::from_iter(microseconds.chunks(zones).zip(costs.chunks(zones)).enumerate().map(row));
    for first in (0..zones).step_by(BLOCK) {
        Error::if_due(stop)?;
        let mut middles = rows[first..zones.min(first + BLOCK)].to_vec();
        for place in 0..middles.len() {
            let onward = middles[place].clone();
            middles.iter_mut().for_each(|row| pass_through(row, first + place, &onward));
        }
        let pass_all =
            |row: &mut Row| (first..).zip(&middles).for_each(|(middle, onward)| pass_through(row, middle, onward));
        rows.par_iter_mut().with_min_len(BLOCK).for_each(pass_all);
    }
    let ways = rows.iter().flat_map(|row| row.microseconds.iter().zip(&row.costs));
    let rounded = |(&time, &cost): (&i64, &i64)| match (time as u64).div_ceil(1_000_000) {
        seconds if seconds > MAX_SECONDS.into() => (NO_WAY, 0),
        seconds => (seconds as u32, cost),
    };
    Ok(ways.map(rounded).unzip())
}

#[multiversion(targets = "simd")]
fn pass_through(row: &mut Row, middle: usize, onward: &Row) {
    let (first_time, first_cost) = (row.microseconds[middle], row.costs[middle]);
    if first_time == NEVER {
        return;
    }
    let ways = row.microseconds.iter_mut().zip(&mut row.costs).zip(onward.microseconds.iter().zip(&onward.costs));
    for ((time, cost), (second_time, second_cost)) in ways {
        let (other_time, other_cost) = (first_time.wrapping_add(*second_time), first_cost.wrapping_add(*second_cost));
        let is_better = (other_time < *time) | ((other_time == *time) & (other_cost < *cost));
        (*time, *cost) = (if is_better { other_time } else { *time }, if is_better { other_cost } else { *cost });
    }
}
