//! The paper's first heuristic: assign vehicles to stations, and route the requests as pickups and deliveries.
//!
//! Each restart weighs the way there against the way back at random (GRASP). Requests are inserted in
//! random order, split where a carrier is full, and then taken out and put back in growing numbers (VNS).
//! A further pass assigns again, with each used pair priced at what it turned out to cost.

use std::collections::HashMap;

use fastrand::Rng;
use umlauf_engine::Stop;
use umlauf_engine::tasks::Fault;

use super::assignment::{Assignment, Request, assign};
use super::loading;
use super::map::Map;
use super::routes::{self, Visit};
use crate::model::{DEPOT, Tour};

/// A delivery comes at most this many stops after its pickup.
const REACH: usize = 30;
const ROUNDS: usize = 40;
const MOST_REMOVED: usize = 8;

#[derive(Clone, Copy)]
struct Call {
    station: u32,
    loaded: i64,
    request: usize,
}

const HOME: Call = Call { station: DEPOT, loaded: 0, request: usize::MAX };

#[derive(Clone)]
struct Routing<'a> {
    map: &'a Map,
    requests: &'a [Request],
    /// Each from the depot to the depot.
    routes: Vec<Vec<Call>>,
}

impl Routing<'_> {
    /// Puts in as much of the request as fits where a vehicle costs least. Returns how many are left.
    fn insert(&mut self, number: usize, vehicles: i64) -> Option<i64> {
        let map = self.map;
        let instance = &map.instance;
        let Request { from, to, .. } = self.requests[number];
        self.routes.retain(|route| route.len() > 2);
        self.routes.push(vec![HOME; 2]);
        let mut best = None;
        let way = |a: u32, b: u32| [map.metres(a, b), map.seconds(a, b)];
        let detour = |a, via: &[u32], b| {
            let mut sum = way(a, b).map(|figure| -figure);
            let mut last = a;
            for &next in via.iter().chain([&b]) {
                (sum, last) = ([sum[0] + way(last, next)[0], sum[1] + way(last, next)[1]], next);
            }
            sum
        };
        let busy =
            |(call, next): (Call, u32)| map.seconds(call.station, next) + map.handling(call.station, call.loaded);
        for (carrier, route) in self.routes.iter().enumerate() {
            let legs = || route.windows(2).map(|pair| (pair[0], pair[1].station));
            let spare = map.shift - legs().map(busy).sum::<i64>();
            let fixed = if route.len() == 2 { instance.carrier_cost } else { 0 };
            let mut before = 0;
            for (first, (call, next)) in legs().enumerate() {
                before += call.loaded;
                let pickup = detour(call.station, &[from], next);
                let mut load = before - call.loaded;
                let mut room = vehicles;
                let mut ride = map.seconds(from, next) - map.seconds(call.station, next);
                for (last, (other, after)) in legs().enumerate().skip(first).take(REACH) {
                    (load, room) = (load + other.loaded, room.min(instance.capacity - load - other.loaded));
                    if room <= 0 {
                        break;
                    }
                    let (added, delay, own) = if last == first {
                        let both = detour(call.station, &[from, to], next);
                        (both, both[1] * load, map.seconds(from, to))
                    } else {
                        let drop = detour(other.station, &[to], after);
                        let own = ride + map.seconds(other.station, to);
                        ([pickup[0] + drop[0], pickup[1] + drop[1]], pickup[1] * before + drop[1] * load, own)
                    };
                    ride += map.seconds(other.station, after);
                    let count = map.most_handled(&[from, to], spare - added[1]).min(room);
                    let cost = fixed as f64
                        + instance.metre_cost as f64 * added[0] as f64
                        + instance.riding_cost as f64 * (delay + own * count) as f64;
                    if count > 0 && best.is_none_or(|(least, _)| cost < least * count as f64) {
                        best = Some((cost / count as f64, (carrier, first, last, count)));
                    }
                }
            }
        }
        let (_, (carrier, first, last, count)) = best?;
        self.routes[carrier].insert(last + 1, Call { station: to, loaded: -count, request: number });
        self.routes[carrier].insert(first + 1, Call { station: from, loaded: count, request: number });
        Some(vehicles - count)
    }

    fn insert_all(&mut self, mut numbers: Vec<usize>, random: &mut Rng, stop: &Stop) -> Option<()> {
        random.shuffle(&mut numbers);
        for number in numbers {
            let mut left = self.requests[number].vehicles;
            while left > 0 {
                left = self.insert(number, left).filter(|_| !stop.is_due())?;
            }
        }
        Some(())
    }

    /// By request: its share of the cost. A carrier's cost is shared by vehicles times metres.
    fn shares(&self) -> Vec<f64> {
        let map = self.map;
        let mut shares = vec![0.0; self.requests.len()];
        for route in self.routes.iter().filter(|route| route.len() > 2) {
            let mut driven = [0.0; 2];
            let mut marks = Vec::new();
            let mut carried = 0.0;
            for pair in route.windows(2) {
                let (from, to) = (pair[0].station, pair[1].station);
                driven = [driven[0] + map.metres(from, to) as f64 + 1e-3, driven[1] + map.seconds(from, to) as f64];
                carried -= pair[1].loaded as f64 * driven[0];
                marks.push((pair[1], driven));
            }
            let own = map.instance.carrier_cost as f64 + map.instance.metre_cost as f64 * driven[0];
            for (call, [metres, seconds]) in marks.into_iter().filter(|(call, _)| call.loaded != 0) {
                shares[call.request] -=
                    call.loaded as f64 * (metres * own / carried + seconds * map.instance.riding_cost as f64);
            }
        }
        shares
    }

    fn improve(&mut self, random: &mut Rng, stop: &Stop) {
        let mut shares = self.shares();
        let mut count = 1;
        for _ in (0..ROUNDS).take_while(|_| !stop.is_due()) {
            let badness =
                |number: usize| (shares[number] / self.requests[number].vehicles as f64 * random.f64().powi(2), number);
            let mut worst: Vec<_> = (0..shares.len()).map(badness).collect();
            worst.sort_by(|one, other| other.0.total_cmp(&one.0));
            let removed = Vec::from_iter(worst.iter().take(count).map(|&(_, number)| number));
            let mut trial = self.clone();
            trial.routes.iter_mut().for_each(|route| route.retain(|call| !removed.contains(&call.request)));
            let new = trial.insert_all(removed, random, stop).map(|()| trial.shares());
            match new.filter(|new| new.iter().sum::<f64>() < shares.iter().sum::<f64>() - 1e-6) {
                Some(new) => (*self, shares, count) = (trial, new, 1),
                None => count = count % MOST_REMOVED + 1,
            }
        }
    }
}

pub(super) fn grasp(map: &Map, restarts: u32, passes: u32, seed: u64, stop: &Stop) -> Result<Option<Vec<Tour>>, Fault> {
    let mut random = Rng::with_seed(seed);
    let mut best = None;
    for restart in 0..restarts {
        let weight = if restart == 0 { 0.0 } else { 0.3 * random.f64() };
        let plain = |from, to| {
            1.0 + map.seconds(from, to) as f64 + weight * (map.metres(from, to) + map.metres(to, from)) as f64
        };
        // With like matrices the weight alone would change nothing.
        let noise: Vec<_> = (0..101).map(|_| if restart == 0 { 1.0 } else { 1.0 + 0.3 * random.f64() }).collect();
        let mut learnt = HashMap::new();
        let mut scale = None;
        for _ in 0..passes {
            let guess = |from: u32, to: u32| plain(from, to) * noise[(31 * from + 17 * to) as usize % 101];
            let price = |from, to| learnt.get(&(from, to)).copied().unwrap_or_else(|| guess(from, to));
            if stop.is_due() {
                return Ok(best);
            }
            let Assignment { requests, unserved, .. } =
                assign(map, &map.cheap.drives, &map.surpluses, |from, to| (16.0 * price(from, to)) as i64, stop)?;
            let mut routing = Routing { map, requests: &requests, routes: Vec::new() };
            if !unserved.is_empty() || routing.insert_all((0..requests.len()).collect(), &mut random, stop).is_none() {
                return Ok(best);
            }
            routing.improve(&mut random, stop);
            let old_and_new = |(one, share): (&Request, f64)| (price(one.from, one.to), share / one.vehicles as f64);
            let prices = Vec::from_iter(requests.iter().zip(routing.shares()).map(old_and_new));
            let mean_ratio = || prices.iter().map(|(old, new)| new / old).sum::<f64>() / prices.len() as f64;
            let scale = *scale.get_or_insert_with(mean_ratio);
            for (one, (old, new)) in requests.iter().zip(prices) {
                learnt.insert((one.from, one.to), old.midpoint(new / scale.max(1e-9)).min(1e9));
            }
            let visit = |call: &Call| Visit { station: call.station, loaded: call.loaded };
            let visits = routing.routes.iter().map(|route| route.iter().map(visit));
            best = routes::better(map, best, loading::polished(map, routes::tidied(map, visits), stop)?);
        }
    }
    Ok(best)
}
