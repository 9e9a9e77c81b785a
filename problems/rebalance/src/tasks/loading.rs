//! The loading of routes that keeps vehicles on board for the least time: a min-cost flow along them.

use umlauf_engine::Stop;
use umlauf_flow::{FlowError, Network};

use super::flows;
use super::map::Map;
use super::routes::{self, Route, Visit};
use crate::model::{DEPOT, Tour};

/// Sets what is loaded at each visit, without preemption. Returns whether the routes take these `surpluses`, unless
/// `stop` comes first. Vehicles may also take `detours`, each between two places and at its cost.
pub(super) fn load(
    map: &Map,
    surpluses: &[i64],
    routes: &mut [Route],
    seconds: impl Fn(u32, u32) -> i64,
    detours: &[([u32; 2], i64)],
    stop: &Stop,
) -> Result<Option<bool>, FlowError> {
    let mut network = Network::new(surpluses.len());
    let mut arcs = Vec::new();
    map.places().for_each(|station| network.add_supply(station, surpluses[station as usize]));
    detours.iter().for_each(|&([from, to], cost)| _ = network.add_arc(from, to, cost, None));
    for route in routes.iter() {
        let mut previous = None;
        for &Visit { station, .. } in route {
            let node = network.add_node();
            let surplus = surpluses[station as usize];
            let is_open = station == DEPOT && map.instance.is_depot_open;
            let taking = (surplus > 0 || is_open).then(|| network.add_arc(station, node, 0, None));
            arcs.push([taking, (surplus < 0 || is_open).then(|| network.add_arc(node, station, 0, None))]);
            if let Some((before, tail)) = previous.replace((station, node)) {
                network.add_arc(tail, node, seconds(before, station), Some(map.instance.capacity));
            }
        }
    }
    let Some(solved) = flows::solve(&network, stop)? else { return Ok(None) };
    let flows = solved.flows();
    for (visit, arcs) in routes.iter_mut().flatten().zip(arcs).filter(|(visit, _)| visit.station != DEPOT) {
        let [taken, dropped] = arcs.map(|arc| arc.map_or(0, |arc| flows[arc]));
        visit.loaded = taken - dropped;
    }
    Ok(Some(solved.stranded() == 0))
}

/// The routes as they are or loaded anew, whichever is cheaper.
pub(super) fn polished(map: &Map, mut routes: Vec<Route>, stop: &Stop) -> Result<Option<Vec<Tour>>, FlowError> {
    let as_they_are = routes::finished(map, &map.cheap, &routes);
    let taken = routes::taken(map, routes.iter().flatten().copied());
    let is_loaded = load(map, &taken, &mut routes, |from, to| map.seconds(from, to), &[], stop)? == Some(true);
    let anew = is_loaded.then(|| routes::finished(map, &map.cheap, &routes::tidied(map, routes))).flatten();
    Ok(routes::better(map, as_they_are, anew))
}
