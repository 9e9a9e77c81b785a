//! Tours from the relaxation's flow. Annealing mends what is wrong within a region, but hardly where whole loads go.
//!
//! Method: a min-cost flow finds the nearest circulation of whole carriers. Its rings are joined to the tours where their loads
//! are alike. Another flow loads the tours, and leaves the rest to short detours. It takes no heed of the shift.

use umlauf_engine::Stop;
use umlauf_engine::tasks::Fault;
use umlauf_flow::Network;

use super::assignment::{Request, assign};
use super::map::Map;
use super::relaxation::Share;
use super::routes::{self, AT_DEPOT, Route, Visit};
use super::{flows, loading};
use crate::model::DEPOT;

/// The stations at which a ring may be joined, and from or to which vehicles may go by a detour.
const NEIGHBOURS: usize = 12;

/// One carrier's drive, with its load in the relaxation as a share of a full one.
#[derive(Clone, Copy)]
struct Link {
    from: u32,
    to: u32,
    load: f32,
    /// The link that follows it, unless it ends at the depot.
    next: Option<usize>,
}

/// `typical` is a short drive's metres. None if `stop` comes first.
fn whole_links(map: &Map, flow: &[Share], typical: f64, stop: &Stop) -> Result<Option<Vec<Link>>, Fault> {
    let places = map.places().end;
    let (mut network, mut visits) = (Network::new(2 * places as usize), vec![0.0; places as usize]);
    flow.iter().for_each(|own| visits[own.from as usize] += f64::from(own.carriers));
    let mut arcs = Vec::new();
    let to_depot = map.places().skip(1).flat_map(|own| [(own, DEPOT), (DEPOT, own)]);
    for own in flow.iter().copied().chain(to_depot.map(|(from, to)| Share { from, to, carriers: 0.0, load: 0.0 })) {
        // The cost is that of the distance from the relaxation's flow.
        let (weight, carriers) = (typical + map.metres(own.from, own.to) as f64, f64::from(own.carriers));
        for (slope, capacity) in [
            (-1.0, Some(carriers as i64)),
            (1.0 - 2.0 * carriers.fract(), Some((carriers.fract() > 0.01).into())),
            (1.0, None),
        ] {
            arcs.push((network.add_arc(own.from, places + own.to, (slope * weight) as i64, capacity), own));
        }
    }
    for (place, visits) in map.places().zip(visits) {
        let needed = (map.surpluses[place as usize].unsigned_abs()).div_ceil(map.instance.capacity as u64) as i64;
        let least = needed.max((visits + if place == DEPOT { 0.95 } else { 0.3 }) as i64);
        network.add_supply(place, least);
        network.add_supply(places + place, -least);
        network.add_arc(places + place, place, typical as i64, None);
    }
    let Some(flows) = flows::solve(&network, stop)?.map(|own| own.flows()) else { return Ok(None) };
    let links = arcs.into_iter().flat_map(|(number, Share { from, to, load, .. })| {
        std::iter::repeat_n(Link { from, to, load, next: None }, flows[number] as usize)
    });
    let mut links = Vec::from_iter(links);
    // At each station, the emptiest carrier that comes is the emptiest that leaves.
    links.sort_by(|one, other| one.from.cmp(&other.from).then(one.load.total_cmp(&other.load)));
    let mut arriving = Vec::from_iter(0..links.len());
    arriving.sort_by(|&one, &other| {
        links[one].to.cmp(&links[other].to).then(links[one].load.total_cmp(&links[other].load))
    });
    for (next, number) in arriving.into_iter().enumerate() {
        links[number].next = (links[number].to != DEPOT).then_some(next);
    }
    Ok(Some(links))
}

/// By link: the number of its ring, or 0 for those of the tours.
fn rings(links: &[Link]) -> Vec<usize> {
    let mut rings = vec![None; links.len()];
    for first in 0..links.len() {
        let mut next = Some(first);
        while let Some(number) = next.filter(|&own| rings[own].is_none()) {
            rings[number] = Some(if links[first].from == DEPOT { 0 } else { first + 1 });
            next = links[number].next;
        }
    }
    rings.into_iter().flatten().collect()
}

/// Lets links of different rings swap their ends, the cheapest first. Those from the depot must come first.
fn join_rings(map: &Map, links: &mut [Link], near: &[Vec<u32>], typical: f64) {
    let mut is_stuck = false;
    loop {
        let (mut rings, mut arriving) = (rings(links), vec![Vec::new(); near.len()]);
        links.iter().enumerate().for_each(|(number, own)| arriving[own.to as usize].push(number));
        let mut swaps = Vec::new();
        for (number, one) in links.iter().enumerate().filter(|&(number, _)| rings[number] > 0) {
            let stations = if is_stuck { Vec::from_iter(map.places()) } else { near[one.from as usize].clone() };
            let others = stations
                .iter()
                .flat_map(|&own| &arriving[own as usize])
                .filter(|&&other| rings[other] != rings[number]);
            let cost = |other: &Link| {
                let metres = map.metres(one.from, other.to) + map.metres(other.from, one.to);
                (metres - map.metres(one.from, one.to) - map.metres(other.from, other.to))
                    + (2.0 * typical * f64::from((one.load - other.load).abs())) as i64
            };
            swaps.extend(others.map(|&other| (cost(&links[other]), number, other)).min());
        }
        if rings.iter().all(|&own| own == 0) {
            return;
        }
        is_stuck = swaps.is_empty();
        swaps.sort_unstable();
        let mut is_changed = vec![false; links.len()];
        for (_, one, other) in swaps {
            let [low, high] = [rings[one].min(rings[other]), rings[one].max(rings[other])];
            if low != high && !is_changed[one] && !is_changed[other] {
                let (first, second) = (links[one], links[other]);
                links[one] = Link { to: second.to, next: second.next, ..first };
                links[other] = Link { to: first.to, next: first.next, ..second };
                (is_changed[one], is_changed[other]) = (true, true);
                rings.iter_mut().for_each(|own| *own = if *own == high { low } else { *own });
            }
        }
    }
}

/// Makes the cheapest detours for a request. `routes` have the load after each visit, which a detour leaves as it is.
fn add_detours(map: &Map, routes: &mut [Vec<(Visit, i64)>], Request { from, to, mut vehicles }: Request) {
    while vehicles > 0 {
        let legs =
            routes.iter().enumerate().flat_map(|(number, own)| own.windows(2).zip(1..).map(move |leg| (number, leg)));
        let detours = legs.flat_map(|(number, (pair, position))| {
            let ((before, load), (after, _)) = (pair[0], pair[1]);
            [([from, to], 1, map.instance.capacity - load), ([to, from], -1, load)].map(
                |([first, second], sign, room)| {
                    let metres = map.metres(before.station, first)
                        + map.metres(first, second)
                        + map.metres(second, after.station);
                    let (added, loaded) = (metres - map.metres(before.station, after.station), room.min(vehicles));
                    let visits = [
                        (Visit { station: first, loaded: sign * loaded }, load + sign * loaded),
                        (Visit { station: second, loaded: -sign * loaded }, load),
                    ];
                    (if loaded > 0 { added as f64 / loaded as f64 } else { f64::INFINITY }, number, position, visits)
                },
            )
        });
        let Some((_, number, position, visits)) = detours.min_by(|one, other| one.0.total_cmp(&other.0)) else {
            return;
        };
        vehicles -= visits[0].0.loaded.abs();
        routes[number].splice(position..position, visits);
    }
}

/// They may take longer than the shift. None if `stop` comes first.
pub(super) fn routes(map: &Map, flow: &[Share], stop: &Stop) -> Result<Option<Vec<Route>>, Fault> {
    let among = |place: u32, is_fit: &dyn Fn(i64) -> bool| {
        let all = map.places().filter(|&own| is_fit(map.surpluses[own as usize]) || own == DEPOT);
        (!stop.is_due()).then(|| map.nearest(place, all, NEIGHBOURS))
    };
    let Some(near) = Option::<Vec<_>>::from_iter(map.places().map(|place| among(place, &|own| own != 0))) else {
        return Ok(None);
    };
    let nearest = map.places().zip(&near).filter_map(|(place, near)| Some(map.metres(place, *near.get(2)?) as f64));
    let typical = 1.0 + nearest.sum::<f64>() / near.len() as f64;
    let Some(mut links) = whole_links(map, flow, typical, stop)? else { return Ok(None) };
    join_rings(map, &mut links, &near, typical);
    let tour = |first: &Link| {
        let own = std::iter::successors(Some(first), |link| link.next.map(|next| &links[next]));
        [AT_DEPOT].into_iter().chain(own.map(|link| Visit { station: link.to, loaded: 0 })).collect()
    };
    let mut routes: Vec<Route> = links.iter().filter(|own| own.from == DEPOT).map(tour).collect();

    let pairs = map
        .places()
        .zip(&near)
        .flat_map(|(one, near)| near.iter().flat_map(move |&other| [[one, other], [other, one]]));
    let gives = |place: u32, sign: i64| {
        map.surpluses[place as usize] * sign > 0 || place == DEPOT && map.instance.is_depot_open
    };
    let pairs = pairs.filter(|&[from, to]| from != to && gives(from, 1) && gives(to, -1));
    let by_depot = map.places().skip(1).map(|own| if gives(own, 1) { [own, DEPOT] } else { [DEPOT, own] });
    let detours =
        Vec::from_iter(pairs.chain(by_depot).map(|[from, to]| ([from, to], map.metres(from, to) + typical as i64)));
    if loading::load(map, &map.surpluses, &mut routes, |_, _| 0, &detours, stop)?.is_none() {
        return Ok(None);
    }
    let taken = routes::taken(map, routes.iter().flatten().copied());
    let left = Vec::from_iter(map.surpluses.iter().zip(taken).map(|(surplus, taken)| surplus - taken));
    let rest = assign(map, &map.cheap.drives, &left, |from, to| map.metres(from, to), stop)?;
    let with_loads = |route: Route| {
        let sums = route.iter().scan(0, |sum, visit| {
            *sum += visit.loaded;
            Some(*sum)
        });
        let first = -sums.clone().fold(0, i64::min);
        Vec::from_iter(route.iter().copied().zip(sums.map(|own| first + own)))
    };
    let mut routes = Vec::from_iter(routes.into_iter().map(with_loads));
    rest.requests.into_iter().take_while(|_| !stop.is_due()).for_each(|own| add_detours(map, &mut routes, own));
    let routes = routes.into_iter().map(|own| own.into_iter().map(|(visit, _)| visit));
    Ok((rest.unserved.is_empty() && !stop.is_due()).then(|| routes::tidied(map, routes)))
}
