//! Tours without their times, and how they get them.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use serde::{Deserialize, Serialize};

use super::map::{Map, Ways};
use crate::model::{DEPOT, Stop, Tour};

/// What is loaded at an open depot follows from the rest, and is left at zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Visit {
    pub station: u32,
    pub loaded: i64,
}

impl Visit {
    pub fn of(stop: &Stop) -> Self {
        Self { station: stop.station, loaded: stop.loaded }
    }
}

pub(super) const AT_DEPOT: Visit = Visit { station: DEPOT, loaded: 0 };

/// From the depot to the depot.
pub(super) type Route = Vec<Visit>;

/// Drops idle visits and routes, and joins visits to one station that follow each other.
pub(super) fn tidied<V: IntoIterator<Item = Visit>>(map: &Map, routes: impl IntoIterator<Item = V>) -> Vec<Route> {
    joined(routes, |visit| if visit.station == DEPOT { map.instance.is_depot_open } else { visit.loaded != 0 })
}

/// The same with each visit that `is_needed`.
pub(super) fn joined<V: IntoIterator<Item = Visit>>(
    routes: impl IntoIterator<Item = V>,
    is_needed: impl Fn(&Visit) -> bool,
) -> Vec<Route> {
    let tidy = |visits: V| {
        let mut route: Route = vec![AT_DEPOT];
        for visit in visits.into_iter().filter(&is_needed).chain([AT_DEPOT]) {
            match route.last_mut().filter(|last| last.station == visit.station) {
                Some(last) if visit.station != DEPOT => last.loaded += visit.loaded,
                Some(_) => {}
                None => route.push(if visit.station == DEPOT { AT_DEPOT } else { visit }),
            }
        }
        (route.len() > 2).then_some(route)
    };
    routes.into_iter().filter_map(tidy).collect()
}

/// By route: the time of each visit. A carrier waits for a station to have the vehicles or the room that
/// it needs. None if they wait for each other.
pub(super) fn times(map: &Map, routes: &[&[Visit]], seconds: impl Fn(u32, u32) -> i64) -> Option<Vec<Vec<i64>>> {
    let stations = &map.instance.stations;
    let mut stocks: Vec<_> = stations.iter().map(|station| (station.stock, 0)).collect();
    let mut times = vec![Vec::new(); routes.len()];
    // The carrier that arrives first goes first. One that has to wait tries again once its station's stock has changed.
    let mut arrivals = BinaryHeap::from_iter((0..routes.len()).map(|carrier| Reverse((0, carrier))));
    let mut waiting = BTreeMap::<u32, Vec<_>>::new();
    while let Some(Reverse((arrival, carrier))) = arrivals.pop() {
        let route = routes[carrier];
        let position = times[carrier].len();
        let Some(&Visit { station, loaded }) = route.get(position) else { continue };
        let (stock, changed) = &mut stocks[station as usize];
        if !(0..=stations[station as usize].capacity).contains(&(*stock - loaded)) {
            waiting.entry(station).or_default().push(Reverse((arrival, carrier)));
            continue;
        }
        let time = if loaded == 0 { arrival } else { i64::max(arrival, *changed) };
        (*stock, *changed) = (*stock - loaded, time.max(*changed));
        times[carrier].push(time);
        if let Some(next) = route.get(position + 1) {
            arrivals.push(Reverse((time + map.handling(station, loaded) + seconds(station, next.station), carrier)));
        }
        if let Some(carriers) = waiting.remove(&station) {
            arrivals.extend(carriers);
        }
    }
    routes.iter().zip(&times).all(|(route, times)| route.len() == times.len()).then_some(times)
}

/// Takes as few vehicles from an open depot as the stops up to the next visit there need.
fn stock_up(tour: &mut Tour) {
    let mut load = 0;
    for position in 0..tour.len() {
        if tour[position].station == DEPOT {
            let later = tour[position + 1..].iter().take_while(|stop| stop.station != DEPOT);
            let (_, need) =
                later.fold((0, 0), |(sum, need), stop| (sum + stop.loaded, i64::max(need, -sum - stop.loaded)));
            tour[position].loaded = need - load;
        }
        load += tour[position].loaded;
    }
}

/// Adds the stations that the carrier passes.
pub(super) fn spelt_out(map: &Map, ways: &Ways, tour: &Tour) -> Tour {
    let mut stops = vec![tour[0]];
    for pair in tour.windows(2) {
        let mut passed = Vec::new();
        ways.between(pair[0].station, pair[1].station, &mut passed);
        for station in passed {
            let last = stops[stops.len() - 1];
            let time = map.departure(&last) + i64::from(map.instance.drives.get(last.station, station).seconds);
            stops.push(Stop { station, loaded: 0, time });
        }
        stops.push(pair[1]);
    }
    stops
}

/// None if the routes do not fit into the shift.
pub(super) fn timed(map: &Map, routes: &[Route], seconds: impl Fn(u32, u32) -> i64) -> Option<Vec<Tour>> {
    let times = times(map, &Vec::from_iter(routes.iter().map(Vec::as_slice)), seconds)?;
    let tour = |(route, times): (&Route, Vec<i64>)| {
        let stops = route.iter().zip(times).map(|(&Visit { station, loaded }, time)| Stop { station, loaded, time });
        let mut tour: Tour = stops.collect();
        if map.instance.is_depot_open {
            stock_up(&mut tour);
        }
        (tour[tour.len() - 1].time <= map.shift).then_some(tour)
    };
    routes.iter().zip(times).map(tour).collect()
}

pub(super) fn finished(map: &Map, ways: &Ways, routes: &[Route]) -> Option<Vec<Tour>> {
    let tours = timed(map, routes, |from, to| ways.drives.get(from, to).seconds.into())?;
    Some(tours.iter().map(|tour| spelt_out(map, ways, tour)).collect())
}

fn cost(map: &Map, tours: &[Tour]) -> f64 {
    let instance = &map.instance;
    let mut cost = 0.0;
    for tour in tours {
        let mut load = 0;
        for pair in tour.windows(2) {
            let drive = instance.drives.get(pair[0].station, pair[1].station);
            load += pair[0].loaded;
            cost += instance.metre_cost as f64 * f64::from(drive.metres);
            cost += (instance.riding_cost * load) as f64 * f64::from(drive.seconds);
        }
    }
    cost + tours.len() as f64 * instance.carrier_cost as f64
}

/// By place: the vehicles that are taken, less those that are left.
pub(super) fn taken(map: &Map, visits: impl Iterator<Item = Visit>) -> Vec<i64> {
    let mut taken = vec![0; map.surpluses.len()];
    visits.filter(|own| own.station != DEPOT).for_each(|own| taken[own.station as usize] += own.loaded);
    taken
}

/// What they leave unmet, and then their cost.
pub(super) fn rank(map: &Map, tours: &[Tour]) -> (i64, f64) {
    let taken = taken(map, tours.iter().flatten().map(Visit::of));
    (map.instance.goals.iter().zip(taken).map(|(goal, own)| goal.unmet(own)).sum(), cost(map, tours))
}

pub(super) fn better(map: &Map, one: Option<Vec<Tour>>, other: Option<Vec<Tour>>) -> Option<Vec<Tour>> {
    match (one, other) {
        (Some(one), Some(other)) => Some(if rank(map, &other) < rank(map, &one) { other } else { one }),
        (one, other) => one.or(other),
    }
}
