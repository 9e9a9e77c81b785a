//! Samples of the demand's cells, whose potentials are near those of all.
//!
//! A pivot moves no more flow than the smallest cell on its cycle has, and a matrix has millions of tiny ones. In a sample
//! the cells below some size are drawn by their trips, and have that size. Each has the cells of the one before.
//!
//! The balances stay those of the whole demand, which keeps their noise out. So the trips that a sample lacks must be served, and
//! it is passed over if the fleet cannot do that.

use crate::model::{Demand, Rides};

/// The first sample has about so many cells for each node, and each further one so many times smaller cells.
const FIRST_CELLS: f64 = 6.0;
const SHRINKAGE: i64 = 16;

/// A sample with more than this share of the cells is not worth its solve.
const MOST_SHARE: f64 = 0.4;

pub fn samples(demand: &Demand) -> impl Iterator<Item = Demand> {
    let count = |own: &Demand| own.rows.iter().map(|&list| own.lists[list as usize].len()).sum::<usize>() as f64;
    let totals = Vec::from_iter(demand.lists.iter().map(|list| list.iter().map(|own| own.amount).sum::<i64>()));
    let trips = demand.rows.iter().map(|&list| totals[list as usize]).sum::<i64>();
    let first = ((trips as f64 / FIRST_CELLS / demand.rows.len() as f64) as u64).next_power_of_two() as i64;
    let sizes = std::iter::successors(Some(first), |size| Some(size / SHRINKAGE));
    let most = MOST_SHARE * count(demand);
    sizes.take_while(|&size| size > 1).map(|size| sample(demand, size)).take_while(move |own| count(own) < most)
}

/// Systematic sampling, which keeps each list's total.
fn sample(demand: &Demand, size: i64) -> Demand {
    let mut random = fastrand::Rng::with_seed(0);
    let of_list = |list: &Vec<Rides>| {
        let mut sum = random.i64(0..1 << 62);
        let drawn = list.iter().filter_map(|own| {
            let before = sum;
            sum += own.amount;
            (sum / size > before / size).then_some(Rides { amount: own.amount.max(size), ..*own })
        });
        drawn.collect()
    };
    Demand { lists: demand.lists.iter().map(of_list).collect(), rows: demand.rows.clone() }
}
