//! The paper's second heuristic: walk along the projected flow of carriers, loading as much as can be.
//!
//! Where the flow leads nowhere, the carrier goes to the station with the most to do for the least way.
//! It goes on like that until all is done, where the paper solves the programme again for the rest. The
//! best of many random walks is loaded anew.

use fastrand::Rng;
use umlauf_engine::Stop;
use umlauf_engine::tasks::Fault;

use super::assignment::{Assignment, assign, shuttles};
use super::loading;
use super::map::Map;
use super::messages::Traffic;
use super::routes::{self, AT_DEPOT, Route, Visit};
use crate::model::{DEPOT, Instance, Tour};

/// The walks times the square of the places.
const WORK: usize = 1_500_000;
const MAX_WALKS: usize = 300;

/// One walk is far better than the tours that a stopped run would be left with. So it goes on until it has looked at so
/// many places, which takes a few tenths of a second. Shuttles serve the rest.
const GRACE_LOOKS: u64 = 30_000_000;

struct Walk<'a> {
    map: &'a Map,
    random: &'a mut Rng,
    stop: &'a Stop,
    /// By place: where the flow still leads, once for each carrier, and the surplus that is left.
    onward: Vec<Vec<u32>>,
    left: Vec<i64>,
}

impl Walk<'_> {
    fn route(&mut self) -> Route {
        let map = self.map;
        let Instance { capacity, is_depot_open: is_open, .. } = *map.instance;
        let mut route = vec![AT_DEPOT];
        let mut time = 0;
        let mut loads = [0, if is_open { capacity } else { 0 }];
        while self.left.iter().any(|&left| left != 0) && !self.stop.is_due() {
            let here = route[route.len() - 1].station;
            // None if the shift does not allow the visit.
            let work = |station: u32| {
                let spare = map.shift - time - map.seconds(here, station) - map.seconds(station, DEPOT);
                let most = map.most_handled(&[station], spare);
                (spare >= 0)
                    .then(|| self.left[station as usize].clamp(-loads[1].min(most), (capacity - loads[0]).min(most)))
            };
            let mut rated = |station: u32, way: i64| {
                let loaded = work(station)?;
                let rating = (0.2 + loaded.abs() as f64) * (0.2 + self.random.f64()) / (1 + way) as f64;
                Some((rating, Visit { station, loaded }))
            };
            let by_rating = |one: &(f64, Visit), other: &(f64, Visit)| one.0.total_cmp(&other.0);
            let along = self.onward[here as usize].iter().filter_map(|&station| rated(station, 0)).max_by(by_rating);
            let visit = if let Some((_, visit)) = along {
                let onward = &mut self.onward[here as usize];
                let taken = onward.iter().position(|&station| station == visit.station).expect("it came from there");
                onward.swap_remove(taken);
                visit
            } else {
                let open = map.places().filter(|&station| self.left[station as usize] != 0);
                let all = open.filter_map(|station| rated(station, map.metres(here, station).pow(2)));
                let Some((_, visit)) = all.filter(|(_, visit)| visit.loaded != 0).max_by(by_rating) else { break };
                visit
            };
            time += map.seconds(here, visit.station) + map.handling(visit.station, visit.loaded);
            let is_reset = visit.station == DEPOT && is_open;
            loads = if is_reset { [0, capacity] } else { loads.map(|load| (load + visit.loaded).clamp(0, capacity)) };
            self.left[visit.station as usize] -= visit.loaded;
            route.push(visit);
        }
        // What is still on board at a closed depot was taken in vain.
        let mut load = if is_open { 0 } else { loads[0] };
        for visit in route.iter_mut().rev() {
            let spared = visit.loaded.clamp(0, load);
            (visit.loaded, load) = (visit.loaded - spared, load - spared);
            self.left[visit.station as usize] += spared;
        }
        route
    }
}

pub(super) fn follow(map: &Map, flow: &[Traffic], seed: u64, stop: &Stop) -> Result<Option<Vec<Tour>>, Fault> {
    let mut random = Rng::with_seed(seed);
    let mut onward = vec![Vec::new(); map.surpluses.len()];
    let mut best = None;
    flow.iter().for_each(|one| onward[one.from as usize].extend(std::iter::repeat_n(one.to, one.carriers as usize)));
    let late = &stop.delayed(GRACE_LOOKS / onward.len() as u64);
    for _ in (0..(WORK / onward.len().pow(2)).clamp(1, MAX_WALKS)).take_while(|&walk| walk == 0 || !stop.is_due()) {
        let mut walk =
            Walk { map, random: &mut random, stop: late, onward: onward.clone(), left: map.surpluses.clone() };
        let most = map.instance.most_tours();
        let mut all = Vec::from_iter(std::iter::from_fn(|| routes::tidied(map, [walk.route()]).pop()).take(most));
        if !map.instance.is_flexible {
            let Assignment { requests, unserved, .. } =
                assign(map, &map.cheap.drives, &walk.left, |from, to| map.metres(from, to), stop)?;
            if !unserved.is_empty() {
                continue;
            }
            all.extend(shuttles(map, &map.cheap.drives, &requests));
        }
        best = routes::better(map, best, loading::polished(map, all, stop)?);
    }
    Ok(best)
}
