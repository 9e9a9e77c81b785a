//! Two independent solvers. The first takes successive shortest paths on a model without zones, intervals or windows.
//!
//! Each trip's vehicles are either new or come from an earlier trip, by the cheapest empty way that
//! arrives in time. The most vehicles handed on give the smallest fleet.

use umlauf_engine::Stop;
use umlauf_lp::{Limits, Model};

use super::case::Case;

const NEVER: i64 = i64::MAX / 4;

/// The fewest vehicles, in eighths, and their least cost, in eighths × km.
pub fn solve(case: &Case) -> (i64, i64) {
    let count = case.trips.len();
    let (source, sink) = (2 * count, 2 * count + 1);
    // Tail, head, room and cost; each arc is followed by its reverse.
    let mut arcs: Vec<(usize, usize, i64, i64)> = Vec::new();
    let mut add = |tail, head, room, cost: i64| arcs.extend([(tail, head, room, cost), (head, tail, 0, -cost)]);
    for (first, trip) in case.trips.iter().enumerate() {
        add(source, first, trip.eighths, 0);
        add(count + first, sink, trip.eighths, 0);
        let ways = cheapest_ways(case, trip.destination, case.arrival(trip));
        for (second, next) in case.trips.iter().enumerate() {
            if ways[next.interval][next.origin] < NEVER {
                add(first, count + second, NEVER, ways[next.interval][next.origin]);
            }
        }
    }

    let mut vehicles = case.trips.iter().map(|trip| trip.eighths).sum::<i64>();
    let mut total = 0;
    loop {
        let mut distance = vec![NEVER; sink + 1];
        let mut through = vec![None; sink + 1];
        let mut changed = true;
        distance[source] = 0;
        while std::mem::take(&mut changed) {
            for (index, &(tail, head, room, cost)) in arcs.iter().enumerate() {
                if room > 0 && distance[tail] < NEVER && distance[tail] + cost < distance[head] {
                    (distance[head], through[head], changed) = (distance[tail] + cost, Some(index), true);
                }
            }
        }
        let path: Vec<usize> = std::iter::successors(through[sink], |&arc| through[arcs[arc].0]).collect();
        let Some(amount) = path.iter().map(|&arc| arcs[arc].2).min() else { return (vehicles, total) };
        for arc in path {
            arcs[arc].2 -= amount;
            arcs[arc ^ 1].2 += amount;
        }
        vehicles -= amount;
        total += amount * distance[sink];
    }
}

/// By interval and zone: the least cost of being there, for a vehicle free at `zone` from `first`.
fn cheapest_ways(case: &Case, zone: usize, first: usize) -> Vec<Vec<i64>> {
    let mut ways = vec![vec![NEVER; case.zones()]; case.intervals];
    for interval in first..case.intervals {
        ways[interval][zone] = 0;
        for (origin, links) in case.links_at(interval).iter().enumerate() {
            for (destination, link) in links.iter().enumerate().filter_map(|(zone, link)| Some((zone, (*link)?))) {
                let cost = ways[interval][origin] + if origin == destination { 0 } else { link.km };
                if let Some(later) = ways.get_mut(interval + link.steps) {
                    later[destination] = later[destination].min(cost);
                }
            }
        }
    }
    ways
}

/// The same by HiGHS.
pub fn solve_by_highs(case: &Case) -> (i64, i64) {
    let vehicles = plain_optimum(case, false, None).unwrap();
    (vehicles, plain_optimum(case, false, Some(vehicles)).unwrap())
}

/// The fewest vehicles, or the least cost with at most a `fleet`. None if there is no plan.
///
/// The plain model has a row for each zone and interval, and a column for each move, wait and entry. If it `is_cyclic`,
/// nothing enters, and an arc counts its vehicles each time that it passes the end.
pub fn plain_optimum(case: &Case, is_cyclic: bool, fleet: Option<i64>) -> Option<i64> {
    optimum(case, is_cyclic, fleet, Some(0))
}

/// The fewest trips that a `fleet` leaves unserved, and then its least cost.
pub fn short_optimum(case: &Case, fleet: i64) -> (i64, i64) {
    let unserved = optimum(case, false, Some(fleet), None).unwrap();
    (unserved, optimum(case, false, Some(fleet), Some(unserved)).unwrap())
}

/// The matrix is that of a flow, so the optimum is whole.
fn optimum(case: &Case, is_cyclic: bool, fleet: Option<i64>, unserved: Option<i64>) -> Option<i64> {
    let (model, loaded) = plain_model(case, is_cyclic, fleet.map(|own| own as f64), unserved.map(|own| own as f64));
    let bound = model.search(Limits { nodes: 1, seed: 0 }, &Stop::default()).unwrap().bound;
    (bound < i64::MAX).then(|| bound + fleet.map_or(loaded, |_| 0))
}

/// The same where it need not be whole.
pub fn linear_optimum(case: &Case, is_cyclic: bool, fleet: Option<f64>, unserved: Option<f64>) -> f64 {
    let (model, loaded) = plain_model(case, is_cyclic, fleet, unserved);
    model.solve(&mut None, &Stop::default()).unwrap().unwrap().value + fleet.map_or(loaded as f64, |_| 0.0)
}

/// Each trip also has a column that undoes it. Without a limit on those that are `unserved`, they are what counts.
/// Also returns the loaded vehicles that pass the end.
fn plain_model(case: &Case, is_cyclic: bool, fleet: Option<f64>, unserved: Option<f64>) -> (Model, i64) {
    let (zones, nodes) = (case.zones(), case.zones() * case.intervals);
    // The node that stands for one of any round, and the rounds until then.
    let wrapped = |node: usize| if is_cyclic { (node % nodes, (node / nodes) as i64) } else { (node, 0) };
    let (mut balances, mut loaded) = (vec![0; nodes], 0);
    for trip in &case.trips {
        let (head, rounds) = wrapped(case.arrival(trip) * zones + trip.destination);
        balances[trip.interval * zones + trip.origin] -= trip.eighths;
        balances.get_mut(head).into_iter().for_each(|own| *own += trip.eighths);
        loaded += rounds * trip.eighths;
    }
    let mut model = Model::default();
    let rows = Vec::from_iter(balances.iter().map(|&balance| model.add_row(balance as f64, balance as f64)));
    let counted = model.add_row(f64::NEG_INFINITY, fleet.map_or(f64::INFINITY, |fleet| fleet - loaded as f64));
    let undone = model.add_row(0.0, unserved.unwrap_or(f64::INFINITY));
    for trip in case.trips.iter().filter(|_| unserved != Some(0.0)) {
        let (tail, (head, rounds)) =
            (trip.interval * zones + trip.origin, wrapped(case.arrival(trip) * zones + trip.destination));
        let ends = [(rows.get(tail), -1.0), (rows.get(head), 1.0)].into_iter().filter(|_| tail != head);
        let others = [(Some(&undone), 1.0), ((rounds > 0).then_some(&counted), -rounds as f64)];
        let entries = ends.chain(others).filter_map(|(row, sign)| Some((*row?, sign)));
        model.add_column(f64::from(unserved.is_none()), trip.eighths as f64, false, entries);
    }
    let mut add = |km: i64, tail: Option<usize>, (head, vehicles): (usize, i64)| {
        let ends = [(tail.map(|tail| &rows[tail]), 1.0), (rows.get(head), -1.0)];
        let entries = ends.into_iter().filter(|_| tail != Some(head)).filter_map(|(row, sign)| Some((*row?, sign)));
        let entries = entries.chain((vehicles > 0).then_some((counted, vehicles as f64)));
        model.add_column(fleet.map_or(vehicles, |_| unserved.map_or(0, |_| km)) as f64, f64::INFINITY, false, entries);
    };
    (0..zones).filter(|_| !is_cyclic).for_each(|zone| add(0, None, (zone, 1)));
    for node in 0..nodes {
        let (interval, origin) = (node / zones, node % zones);
        add(0, Some(node), wrapped(node + zones));
        for (destination, link) in case.links_at(interval)[origin].iter().enumerate() {
            let Some(link) = link.filter(|_| destination != origin) else { continue };
            add(link.km, Some(node), wrapped((interval + link.steps) * zones + destination));
        }
    }
    (model, loaded)
}
