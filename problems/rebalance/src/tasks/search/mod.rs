//! Simulated annealing on the tours, with overloads and overtime allowed at a price.
//!
//! A move cuts one or two tours into a few pieces and puts them together anew; see `moves`. The prices
//! follow a target for the faults, which falls to none as the search cools. A visit carries its own
//! number of vehicles, so moves also split, shift and merge those. With transfers, a visit may work
//! against its station's surplus, and carriers wait for each other where the stock requires it. With waypoints, a visit
//! may be idle: the carrier passes that place since the way is shorter or quicker. Where work may be left undone, that has a
//! price too, which rises until time is scarce.

mod amounts;
mod cooling;
mod moves;
mod pieces;
mod regions;
mod state;

use umlauf_engine::Stop;
use umlauf_engine::tasks::Fault;

use super::map::{Choices, Map};
use super::messages::{Output, Search};
use super::routes::{self, Route, Visit};
use super::{loading, splitting};
use crate::model::{DEPOT, Tour};
use cooling::anneal_routes;

pub(super) fn anneal(map: &Map, choices: Option<&Choices>, task: &Search, stop: &Stop) -> Result<Output, Fault> {
    let (map, has_waypoints) = match choices {
        Some(own) if task.seed.is_multiple_of(2) => (&own.unhurried, false),
        Some(own) if task.region_steps.is_none() => (&own.plain, true),
        _ => (map, false),
    };
    let start = task.start.iter().map(|tour| tour.iter().map(Visit::of));
    let start = if has_waypoints { routes::joined(start, |_| true) } else { routes::tidied(map, start) };
    let taken = routes::taken(map, start.iter().flatten().copied());
    let is_transfer = |&Visit { station, loaded }| loaded * taken[station as usize] <= 0 && station != DEPOT;
    if task.region_steps.is_some() {
        let patches = if start.iter().flatten().any(is_transfer) {
            Vec::new()
        } else {
            regions::anneal(map, task, start, stop).1
        };
        return Ok(Output { patches, ..Output::default() });
    }
    let best = anneal_routes(map, task, has_waypoints, start, stop);
    let passing = has_waypoints.then(|| routes::finished(map, &map.cheap, &routes::joined(best.clone(), |_| true)));
    let tours = routes::better(map, loading::polished(map, routes::tidied(map, best), stop)?, passing.flatten());
    Ok(Output { tours, ..Output::default() })
}

/// For `routes` that may take too long. Those are annealed without the shift first, so that fewer carriers are needed.
pub(super) fn into_shift(
    map: &Map,
    task: &Search,
    routes: Vec<Route>,
    stop: &Stop,
) -> Result<Option<Vec<Tour>>, Fault> {
    let fits = routes::finished(map, &map.cheap, &routes).is_some();
    let routes = if fits {
        Some(routes)
    } else {
        splitting::within_shift(map, &regions::anneal(&map.without_shift(), task, routes, stop).0)
    };
    let routes = routes.filter(|own| own.len() <= map.instance.most_tours());
    Ok(routes.map(|own| loading::polished(map, own, stop)).transpose()?.flatten())
}
