//! Brute force: every way to deal the trips into vehicles and the vehicles into depots.

use super::case::{Case, Moves};

/// What it costs one vehicle to run the trips in `set`.
fn day(depot: &Moves, set: usize) -> Option<i64> {
    let trips: Vec<usize> = (0..depot.may_run.len()).filter(|trip| set >> trip & 1 == 1).collect();
    trips.iter().all(|&trip| depot.may_run[trip]).then_some(())?;
    let links: Option<i64> = trips.windows(2).map(|pair| depot.link[pair[0]][pair[1]]).sum();
    Some(depot.pull_out[*trips.first()?]? + links? + depot.pull_in[*trips.last()?]?)
}

fn lower(best: &mut Option<i64>, cost: i64) {
    *best = Some(best.map_or(cost, |best| best.min(cost)));
}

/// By number of vehicles: the least cost of a schedule with exactly so many.
pub fn least_costs(case: &Case) -> Vec<Option<i64>> {
    let sets = 1 << case.trips;
    let nothing = vec![vec![None; case.trips + 1]; 1 << case.trips];
    // By set of trips and number of vehicles, with the depots so far.
    let mut done = nothing.clone();
    done[0][0] = Some(0);
    for depot in &case.depots {
        let days: Vec<(usize, i64)> = (1..sets).filter_map(|set| Some((set, day(depot, set)?))).collect();
        let mut with_some = std::mem::replace(&mut done, nothing.clone());
        for own in 0..=depot.most.unwrap_or(case.trips) {
            let mut with_one_more = nothing.clone();
            for (set, by_count) in with_some.iter().enumerate() {
                for (count, cost) in by_count.iter().enumerate().filter_map(|(count, cost)| Some((count, (*cost)?))) {
                    if own >= depot.least {
                        lower(&mut done[set][count], cost);
                    }
                    for (more, extra) in days.iter().filter(|(more, _)| more & set == 0) {
                        lower(&mut with_one_more[set | more][count + 1], cost + extra);
                    }
                }
            }
            with_some = with_one_more;
        }
    }
    done.swap_remove(sets - 1)
}
