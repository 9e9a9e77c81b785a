//! The loading of the user's own routes. A flow knows nothing of the shift, so where its loading takes too long, an integer
//! programme finds one that fits.

use umlauf_engine::Stop;
use umlauf_engine::tasks::Fault;
use umlauf_lp::{Limits, Model};

use super::loading::load;
use super::map::Map;
use super::messages::Output;
use super::routes::{self, Route, Visit};
use crate::model::{DEPOT, Instance, Tour};

const NODES: u32 = 20_000;

/// Every stop is kept. There are neither tours nor an obstacle if the search ends undecided.
pub(super) fn given(map: &Map, stations: &[Vec<u32>], stop: &Stop) -> Result<Output, Fault> {
    let twin = map.instance.open_twin();
    let route = |stations: &Vec<u32>| {
        let beside = |&own: &u32| if Some(own) == twin { vec![DEPOT, own, DEPOT] } else { vec![own] };
        let mut route = Vec::from_iter(stations.iter().flat_map(beside).map(|station| Visit { station, loaded: 0 }));
        route.dedup();
        route
    };
    let seconds = |from, to| i64::from(map.instance.drives.get(from, to).seconds);
    let obstacle = |cause: &str| Ok(Output { obstacle: Some(cause.into()), ..Output::default() });
    let mut routes: Vec<Route> = stations.iter().map(route).collect();
    if routes::timed(map, &routes, seconds).is_none() {
        return obstacle("one of the given routes lacks a drive, or takes longer than the shift");
    }
    match load(map, &map.surpluses, &mut routes, seconds, &[], stop)? {
        None => return Ok(Output::default()),
        Some(false) => return obstacle("no loading of the given routes serves every station"),
        Some(true) => {}
    }
    if routes::timed(map, &routes, seconds).is_none() && load_in_time(map, &mut routes, stop)? == Some(false) {
        return obstacle("no loading of the given routes serves every station within the shift");
    }
    let mut tours = routes::timed(map, &routes, seconds);
    tours.iter_mut().flatten().for_each(|tour| drop_idle_depots(tour, twin));
    Ok(Output { tours, ..Output::default() })
}

fn drop_idle_depots(tour: &mut Tour, twin: Option<u32>) {
    for position in (1..tour.len() - 1).rev() {
        let is_beside = [position - 1, position + 1].iter().any(|&own| Some(tour[own].station) == twin);
        if is_beside && (tour[position].station, tour[position].loaded) == (DEPOT, 0) {
            tour.remove(position);
        }
    }
}

/// Returns whether any loading fits into the shift, unless that is undecided.
fn load_in_time(map: &Map, routes: &mut [Route], stop: &Stop) -> Result<Option<bool>, Fault> {
    let Instance { capacity, handling, stop_time, is_depot_open, ref drives, .. } = *map.instance;
    let mut model = Model::default();
    map.surpluses.iter().for_each(|surplus| _ = model.add_row(surplus.abs() as f64, surplus.abs() as f64));
    // Each visit has three columns: whether it works, its vehicles, and the load after it.
    for route in routes.iter() {
        let legs = route.windows(2).map(|pair| f64::from(drives.get(pair[0].station, pair[1].station).seconds));
        let legs = Vec::from_iter(legs);
        let time = model.add_row(0.0, map.shift as f64 - legs.iter().sum::<f64>());
        let free = |visit: &Visit| if visit.station == DEPOT && is_depot_open { f64::INFINITY } else { 0.0 };
        let balances = Vec::from_iter(route.iter().map(|visit| model.add_row(-free(visit), free(visit))));
        for (position, &Visit { station, .. }) in route.iter().enumerate() {
            let (surplus, works) = (map.surpluses[station as usize], model.add_row(0.0, f64::INFINITY));
            let most = surplus.abs().min(capacity) as f64;
            model.add_column(0.0, 1.0, true, [(works, most), (time, stop_time as f64)]);
            let balance = (balances[position], surplus.signum() as f64);
            model.add_column(0.0, most, true, [(station, 1.0), balance, (works, -1.0), (time, handling as f64)]);
            match legs.get(position) {
                Some(&leg) => {
                    let entries = [(balances[position], -1.0), (balances[position + 1], 1.0)];
                    model.add_column(leg, capacity as f64, true, entries)
                }
                None => model.add_column(0.0, 0.0, true, []),
            }
        }
    }
    let search = model.search(Limits { nodes: NODES, seed: 0 }, stop)?;
    let Some(values) = search.best else { return Ok((search.bound == i64::MAX).then_some(false)) };
    for (visit, columns) in routes.iter_mut().flatten().zip(values.chunks(3)) {
        visit.loaded = map.surpluses[visit.station as usize].signum() * columns[1].round() as i64;
    }
    Ok(Some(true))
}
