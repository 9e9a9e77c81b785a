//! Simulated annealing on the tours, with overloads and overtime allowed at a price.
//!
//! A move cuts one or two tours into a few pieces and puts them together anew; see `moves`. The prices
//! follow a target for the faults, which falls to none as the search cools. A visit carries its own
//! number of vehicles, so moves also split, shift and merge those. With transfers, a visit may work
//! against its station's surplus, and carriers wait for each other where the stock requires it. With waypoints, a visit
//! may be idle: the carrier passes that place since the way is shorter or quicker.

mod cooling;
mod moves;
mod pieces;
mod regions;
mod state;

use umlauf_engine::Stop;
use umlauf_engine::tasks::Fault;

use super::loading;
use super::map::{Choices, Map};
use super::messages::Search;
use super::routes::{self, Visit};
use crate::model::{self, DEPOT, Tour};
use cooling::anneal_routes;

pub(super) fn anneal(
    map: &Map,
    choices: Option<&Choices>,
    task: &Search,
    stop: &Stop,
) -> Result<Option<Vec<Tour>>, Fault> {
    let (map, has_waypoints) = match choices {
        Some(own) if task.seed.is_multiple_of(2) => (&own.unhurried, false),
        Some(own) if !task.is_by_regions => (&own.plain, true),
        _ => (map, false),
    };
    let untimed = |stop: &model::Stop| Visit { station: stop.station, loaded: stop.loaded };
    let start = task.start.iter().map(|tour| tour.iter().map(untimed));
    let start = if has_waypoints { routes::joined(start, |_| true) } else { routes::tidied(map, start) };
    let is_transfer = |&Visit { station, loaded }| loaded * map.surpluses[station as usize] <= 0 && station != DEPOT;
    let best = match task.is_by_regions {
        true if start.iter().flatten().any(is_transfer) => return Ok(None),
        true => regions::anneal(map, task, start, stop),
        false => anneal_routes(map, task, has_waypoints, start, stop),
    };
    let passing = has_waypoints.then(|| routes::finished(map, &map.cheap, &routes::joined(best.clone(), |_| true)));
    Ok(routes::better(map, loading::polished(map, routes::tidied(map, best), stop)?, passing.flatten()))
}
