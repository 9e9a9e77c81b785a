//! Controlled rounding of the demand to whole trips.
//!
//! Problem: each cell, each row's sum, each destination's sum and the grand total must go to their floor or their ceiling. The demand
//! itself is a fractional flow within those limits, so a whole one exists (Cox and Ernst, "Controlled rounding", 1982).
//!
//! Method: a further *column* beside the destinations fills each row up to a whole number. Its own sum then stands for the grand total.
//! Systematic sampling rounds each row without bias. That leaves each column off by about the root of its sum. Augmenting paths mend
//! that, each step of which gives one trip of a row another column.
//!
//! The random numbers have fixed seeds, so `verify` gets the same trips.

use std::collections::VecDeque;

use fastrand::Rng;
use rayon::prelude::*;
use umlauf_engine::Stop;
use umlauf_formats::Error;

use super::cells::{Cell, Rows};
use crate::model::ONE_VEHICLE;

/// A path ends in the best of so many rows, since any one may have next to no demand where trips are lacking.
const ROWS_TRIED: usize = 12;

/// A row's cells, and the columns in which it has a fraction.
#[derive(Default)]
struct Fractions {
    cells: Vec<Cell>,
    columns: Vec<(usize, i64)>,
}

impl Fractions {
    /// `filler` is the further column.
    fn read(&mut self, rows: &Rows, row: usize, filler: usize) -> &[(usize, i64)] {
        rows.fill(row, &mut self.cells);
        let cells = self.cells.chunk_by(|one, next| one.destination == next.destination);
        let all =
            cells.map(|own| (own[0].destination.into(), own.iter().map(|cell| cell.amount).sum::<i64>() % ONE_VEHICLE));
        self.columns.clear();
        self.columns.extend(all.filter(|&(_, fraction)| fraction > 0));
        let rest = (-self.columns.iter().map(|own| own.1).sum::<i64>()).rem_euclid(ONE_VEHICLE);
        self.columns.extend((rest > 0).then_some((filler, rest)));
        &self.columns
    }
}

/// Each whole cell with its origin and its interval.
pub(super) fn round(rows: &Rows, zones: usize, stop: &Stop) -> Result<Vec<([usize; 2], Cell)>, Error> {
    let intervals = rows.len() / zones;
    let mut rounding = Rounding::sample(rows, zones, stop)?;
    let (floor, ceiling) = (|sum: i64| sum / ONE_VEHICLE, |sum: i64| (sum + ONE_VEHICLE - 1) / ONE_VEHICLE);
    for column in 0..=zones {
        while rounding.count(column) > ceiling(rounding.sums[column]) {
            rounding.augment(vec![column], ceiling, stop)?;
        }
    }
    while (0..=zones).any(|column| rounding.count(column) < floor(rounding.sums[column])) {
        let spare = (0..=zones).filter(|&column| rounding.count(column) > floor(rounding.sums[column]));
        rounding.augment(spare.collect(), floor, stop)?;
    }
    let of_row = |cells: &mut Vec<Cell>, (row, raised): (usize, &Vec<usize>)| {
        rows.fill(row, cells);
        for own in cells.chunk_by_mut(|one, next| one.destination == next.destination) {
            make_whole(own, raised.binary_search(&own[0].destination.into()).is_ok());
        }
        Vec::from_iter(
            cells.iter().filter(|cell| cell.amount > 0).map(|&cell| ([row / intervals, row % intervals], cell)),
        )
    };
    let all = rounding.raised.par_iter().enumerate().filter(|_| !stop.is_due());
    let all = all.map_init(Vec::new, of_row).flatten_iter().collect();
    Error::if_due(stop).map(|()| all)
}

/// The `cells` of one destination differ at most in their arrivals. Those with the largest fractions go up.
fn make_whole(cells: &mut [Cell], is_raised: bool) {
    let mut left = cells.iter().map(|cell| cell.amount % ONE_VEHICLE).sum::<i64>() / ONE_VEHICLE + i64::from(is_raised);
    if left > 0 {
        cells.sort_by_key(|cell| -(cell.amount % ONE_VEHICLE));
    }
    for cell in cells {
        cell.amount = (cell.amount / ONE_VEHICLE + i64::from(left > 0)) * ONE_VEHICLE;
        left -= 1;
    }
}

struct Rounding<'a> {
    rows: &'a Rows,
    /// By row: the columns that go up, in order.
    raised: Vec<Vec<usize>>,
    /// These two are by column: the rows that go up there, in no order, and the sum of its fractions.
    raising: Vec<Vec<usize>>,
    sums: Vec<i64>,
    random: Rng,
}

impl<'a> Rounding<'a> {
    fn sample(rows: &'a Rows, zones: usize, stop: &Stop) -> Result<Self, Error> {
        let mut raised = vec![Vec::new(); rows.len()];
        let sample = |(mut sums, mut fractions): (Vec<i64>, Fractions), (row, raised): (usize, &mut Vec<usize>)| {
            let mut level = Rng::with_seed(row as u64).i64(0..ONE_VEHICLE);
            for &(column, fraction) in fractions.read(rows, row, zones) {
                sums[column] += fraction;
                level += fraction;
                if level >= ONE_VEHICLE {
                    level -= ONE_VEHICLE;
                    raised.push(column);
                }
            }
            (sums, fractions)
        };
        let zeros = || vec![0; zones + 1];
        let all = raised.par_iter_mut().enumerate().filter(|_| !stop.is_due());
        let parts = all.fold(|| (zeros(), Fractions::default()), sample).map(|(sums, _)| sums);
        let sums = parts.reduce(zeros, |one, other| one.iter().zip(other).map(|(one, other)| one + other).collect());
        Error::if_due(stop)?;
        let mut raising = vec![Vec::new(); zones + 1];
        (0..).zip(&raised).for_each(|(row, columns)| columns.iter().for_each(|&column| raising[column].push(row)));
        Ok(Self { rows, raised, raising, sums, random: Rng::with_seed(0) })
    }

    fn count(&self, column: usize) -> i64 {
        self.raising[column].len() as i64
    }

    /// Takes a trip from one of the `sources`, and gives one to a column that has fewer than the `limit` of its sum.
    fn augment(&mut self, sources: Vec<usize>, limit: impl Fn(i64) -> i64, stop: &Stop) -> Result<(), Error> {
        // By column: the column and the row from which it was reached.
        let mut parents = vec![None; self.sums.len()];
        sources.iter().for_each(|&column| parents[column] = Some((column, usize::MAX)));
        let (mut queue, mut fractions) = (VecDeque::from(sources), Fractions::default());
        let (mut best, mut weight, mut tried) = (None, 0, 0);
        while best.is_none() {
            let from = queue.pop_front().expect("a whole flow exists");
            let (rows, first) = (&self.raising[from], self.random.usize(..self.raising[from].len().max(1)));
            for &row in rows[first..].iter().chain(&rows[..first]) {
                Error::if_due(stop)?;
                let columns = fractions.read(self.rows, row, self.sums.len() - 1).iter();
                for &(to, fraction) in columns.filter(|(to, _)| self.raised[row].binary_search(to).is_err()) {
                    if (self.raising[to].len() as i64) < limit(self.sums[to]) {
                        // Each end is as likely as its fraction is large.
                        weight += fraction;
                        best = if self.random.i64(0..weight) < fraction { Some((to, from, row)) } else { best };
                    } else if parents[to].is_none() {
                        parents[to] = Some((from, row));
                        queue.push_back(to);
                    }
                }
                tried += usize::from(best.is_some());
                if tried == ROWS_TRIED {
                    break;
                }
            }
        }
        while let Some((to, from, row)) = best.filter(|&(to, from, _)| to != from) {
            self.raised[row].iter_mut().filter(|column| **column == from).for_each(|column| *column = to);
            self.raised[row].sort_unstable();
            let position = self.raising[from].iter().position(|&own| own == row).expect("it goes up there");
            self.raising[from].swap_remove(position);
            self.raising[to].push(row);
            best = parents[from].map(|(before, row)| (from, before, row));
        }
        Ok(())
    }
}
