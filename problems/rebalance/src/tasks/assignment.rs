//! Which station's vehicles go to which: the first tours, and the paper's assignment bounds.

use umlauf_engine::tasks::Fault;
use umlauf_engine::{Drive, Drives, Stop};
use umlauf_flow::{FlowError, Network};

use super::flows;
use super::map::Map;
use super::messages::Output;
use super::routes::{self, AT_DEPOT, Route, Visit};
use crate::model::DEPOT;

/// A bound's flow gets so many of the shortest arcs that gain from each place at a time.
const NEW_ARCS: usize = 8;

/// So many vehicles are to go from one place to another.
#[derive(Clone, Copy)]
pub(super) struct Request {
    pub from: u32,
    pub to: u32,
    pub vehicles: i64,
}

/// The most vehicles that one carrier can take from one place to another, and do nothing else.
fn room(map: &Map, drives: &Drives, from: u32, to: u32) -> i64 {
    let driving: i64 =
        [(DEPOT, from), (from, to), (to, DEPOT)].iter().map(|&(a, b)| i64::from(drives.get(a, b).seconds)).sum();
    map.most_handled(&[from, to], map.shift - driving)
}

pub(super) struct Assignment {
    pub requests: Vec<Request>,
    pub unserved: Vec<u32>,
    /// Otherwise a stop has left only a greedy one.
    pub is_optimal: bool,
}

/// The cheapest requests that each fit into the shift, and the stations that they leave unserved.
pub(super) fn assign(
    map: &Map,
    drives: &Drives,
    surpluses: &[i64],
    cost: impl Fn(u32, u32) -> i64,
    stop: &Stop,
) -> Result<Assignment, FlowError> {
    let side = |sign: i64| {
        let is_on_it =
            |&place: &u32| surpluses[place as usize].signum() == sign || place == DEPOT && map.instance.is_depot_open;
        Vec::from_iter(map.places().filter(is_on_it))
    };
    let mut network = Network::new(surpluses.len());
    let mut pairs = Vec::new();
    let takers = side(-1);
    map.places().for_each(|place| network.add_supply(place, surpluses[place as usize]));
    for from in side(1) {
        for &to in takers.iter().filter(|&&to| to != from && room(map, drives, from, to) > 0) {
            network.add_arc(from, to, cost(from, to), None);
            pairs.push((from, to));
        }
    }
    let solved = flows::solve(&network, stop)?;
    let is_optimal = solved.is_some();
    let flows = solved.map_or_else(|| greedy(&pairs, surpluses, cost), |solved| solved.flows());
    let flows = pairs.into_iter().zip(flows).filter(|&(_, vehicles)| vehicles > 0);
    let requests = Vec::from_iter(flows.map(|((from, to), vehicles)| Request { from, to, vehicles }));
    let mut left = surpluses.to_vec();
    for request in &requests {
        left[request.from as usize] -= request.vehicles;
        left[request.to as usize] += request.vehicles;
    }
    let unserved = map.places().skip(1).filter(|&place| left[place as usize] != 0).collect();
    Ok(Assignment { requests, unserved, is_optimal })
}

/// By pair: its vehicles, if the cheapest pairs go first, and an open depot makes up for what is left.
fn greedy(pairs: &[(u32, u32)], surpluses: &[i64], cost: impl Fn(u32, u32) -> i64) -> Vec<i64> {
    let rank = |(number, &(from, to)): (u32, _)| (from == DEPOT || to == DEPOT, cost(from, to), number);
    let mut ranks = Vec::from_iter((0..).zip(pairs).map(rank));
    let mut left = surpluses.to_vec();
    let mut flows = vec![0; pairs.len()];
    ranks.sort_unstable();
    for (.., number) in ranks {
        let (from, to) = pairs[number as usize];
        let most = |place: u32| if place == DEPOT { i64::MAX } else { left[place as usize].abs() };
        let vehicles = most(from).min(most(to));
        left[from as usize] -= vehicles;
        left[to as usize] += vehicles;
        flows[number as usize] = vehicles;
    }
    flows
}

/// A carrier for each load of each request.
pub(super) fn shuttles(map: &Map, drives: &Drives, requests: &[Request]) -> Vec<Route> {
    let routes = requests.iter().flat_map(|&Request { from, to, vehicles }| {
        let room = room(map, drives, from, to);
        let loads = (0..vehicles).step_by(room as usize).map(move |done| room.min(vehicles - done));
        loads.map(move |load| [AT_DEPOT, Visit { station: from, loaded: load }, Visit { station: to, loaded: -load }])
    });
    routes::tidied(map, routes)
}

/// Any vehicle's way, from the depot through its two stations and back, must fit into the shift. With as
/// many carriers as vehicles, that is also enough.
pub(super) fn open(map: &Map, stop: &Stop) -> Result<Output, Fault> {
    let mut unserved = Vec::new();
    for ways in [&map.cheap, &map.quick] {
        let assignment = assign(map, &ways.drives, &map.surpluses, |from, to| map.metres(from, to), stop)?;
        if assignment.unserved.is_empty() {
            let tours = routes::finished(map, ways, &shuttles(map, &ways.drives, &assignment.requests));
            return Ok(Output { tours, ..Output::default() });
        } else if !assignment.is_optimal {
            return Ok(Output::default());
        }
        unserved = assignment.unserved;
    }
    let first = &map.instance.stations[unserved[0] as usize].id;
    let others = unserved.len() - 1;
    let others = if others > 0 { format!(" and {others} more") } else { String::new() };
    let limit = if map.instance.shift.is_some() { "within the shift" } else { "on the listed drives" };
    Ok(Output { obstacle: Some(format!("no tours serve station {first:?}{others} {limit}")), ..Output::default() })
}

/// Least lengths, in seconds or in metres.
struct Measure<'a> {
    map: &'a Map,
    length: fn(Drive) -> u32,
    stop: &'a Stop,
}

impl Measure<'_> {
    /// Of a flow with these supplies, which may pass through any place. Arcs leave place `i` at node `i`, and
    /// enter it at node `entries + i`. They come in as they gain, beginning with those of the depot.
    fn least(&self, mut network: Network, entries: u32) -> Result<f64, FlowError> {
        let map = self.map;
        let cost = |from, to| i64::from((self.length)(map.least.get(from, to)));
        let mut new = Vec::from_iter(map.places().skip(1).flat_map(|own| [(own, DEPOT), (DEPOT, own)]));
        let (mut numbers, mut flows) = (Vec::new(), Vec::new());
        while !new.is_empty() {
            let add = |(from, to)| (network.add_arc(from, entries + to, cost(from, to), None), cost(from, to));
            numbers.extend(new.drain(..).map(add));
            let solved = network.solve_until(&|| self.stop.is_due())?;
            let heads = Vec::from_iter(map.places().map(|to| solved.marginal_cost(entries + to)));
            for from in map.places().take_while(|_| !self.stop.is_due()) {
                let tail = solved.marginal_cost(from);
                let gains = |&to: &u32| to != from && cost(from, to) + heads[to as usize] < tail;
                let mut gaining = Vec::from_iter(map.places().filter(gains).map(|to| (cost(from, to), to)));
                if gaining.len() > NEW_ARCS {
                    gaining.select_nth_unstable(NEW_ARCS);
                }
                new.extend(gaining.iter().take(NEW_ARCS).map(|&(_, to)| (from, to)));
            }
            if self.stop.is_due() {
                return Err(FlowError::Stopped);
            }
            flows = solved.flows();
        }
        Ok(numbers.iter().map(|&(number, cost)| cost as f64 * flows[number] as f64).sum())
    }

    /// Of all vehicles; with `sign` -1, of the empty places on the way back.
    fn carried(&self, sign: i64) -> Result<f64, FlowError> {
        let mut network = Network::new(self.map.surpluses.len());
        (0..).zip(&self.map.surpluses).for_each(|(place, surplus)| network.add_supply(place, sign * surplus));
        self.least(network, 0)
    }

    /// Of the carriers: each station needs its visits, and each load its way there and back.
    fn driven(&self) -> Result<f64, FlowError> {
        let places = self.map.places().end;
        let capacity = self.map.instance.capacity;
        let mut network = Network::new(2 * places as usize);
        for (place, surplus) in (0..).zip(&self.map.surpluses) {
            let visits = if place == DEPOT { 1 } else { (surplus.abs() + capacity - 1) / capacity };
            network.add_supply(place, visits);
            network.add_supply(places + place, -visits);
            network.add_arc(places + place, place, 0, None);
        }
        Ok(self.least(network, places)?.max((self.carried(1)? + self.carried(-1)?) / capacity as f64))
    }
}

/// A part that is stopped counts as nothing.
pub(super) fn bound(map: &Map, stop: &Stop) -> Result<Output, Fault> {
    let instance = &map.instance;
    let seconds = Measure { map, length: |drive| drive.seconds, stop };
    let metres = Measure { map, length: |drive| drive.metres, stop };
    let part =
        |weight: i64, value: &dyn Fn() -> Result<f64, FlowError>| match (weight > 0 && !stop.is_due()).then(value) {
            None | Some(Err(FlowError::Stopped)) => Ok(0.0),
            Some(value) => value.map(|value| weight as f64 * value),
        };
    let busy = part(instance.shift.is_some().into(), &|| seconds.driven())? + map.all_handling() as f64;
    let carriers = instance.shift.map_or(1.0, |shift| (busy / shift.max(1) as f64 - 1e-9).ceil().max(1.0));
    let bound = carriers * instance.carrier_cost as f64
        + part(instance.metre_cost, &|| metres.driven())?
        + part(instance.riding_cost, &|| seconds.carried(1))?;
    Ok(Output { bound: (bound * (1.0 - 1e-12)).ceil() as i64, carriers: carriers as u32, ..Output::default() })
}
