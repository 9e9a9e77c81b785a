//! Anneals one region of a large system at a time.
//!
//! In a long tour, an overload and the shortage that would cancel it can lie hundreds of visits apart, and
//! never meet. So each stretch of a tour outside the region shrinks to one visit, which must be left with
//! a load that suits all of the stretch. What is left is a small system.

use std::sync::Arc;

use fastrand::Rng;
use umlauf_engine::{Drive, Drives, Stop};

use super::cooling::anneal_routes;
use crate::model::{DEPOT, Instance};
use crate::tasks::map::{FAR, Map};
use crate::tasks::messages::Search;
use crate::tasks::routes::{self, Route, Visit};

/// A region's stations, and the steps for each of its visits.
const SIZES: std::ops::Range<usize> = 10..28;
const STEPS: u64 = 500;

/// The small system, its routes, and for each of its places the visits that it stands for.
fn shrink(map: &Map, region: &[u32], routes: &[Route]) -> (Map, Vec<Route>, Vec<Route>) {
    let own = |station: u32| region.iter().position(|&other| other == station).map(|place| place as u32);
    let mut stretches = Vec::from_iter(region.iter().map(|&station| vec![Visit { station, loaded: 0 }]));
    let mut visit = |stretch: &[Visit]| {
        let station = own(stretch[0].station).unwrap_or_else(|| {
            stretches.push(stretch.to_vec());
            stretches.len() as u32 - 1
        });
        Visit { station, loaded: stretch.iter().map(|visit| visit.loaded).sum() }
    };
    let is_outside = |one: &Visit, next: &Visit| own(one.station).or(own(next.station)).is_none();
    let shrunk = routes.iter().map(|route| route.chunk_by(is_outside).map(&mut visit).collect()).collect();

    let mut all = Vec::new();
    let mut windows = Vec::new();
    for stretch in &stretches {
        let last = stretch[stretch.len() - 1].station;
        let capacity = map.instance.capacity;
        let driving = stretch.windows(2).map(|pair| map.seconds(pair[0].station, pair[1].station));
        let inside: i64 = driving.chain(stretch.iter().map(|visit| map.handling(visit.station, visit.loaded))).sum();
        all.extend(stretches.iter().map(|next| match map.cheap.drives.get(last, next[0].station) {
            _ if std::ptr::eq(stretch, next) => Drive::NONE_NEEDED,
            drive => Drive { seconds: (i64::from(drive.seconds) + inside).min(FAR.into()) as u32, ..drive },
        }));
        let narrow =
            |[least, most]: [i64; 2], one: &Visit| [(least + one.loaded).max(0), (most + one.loaded).min(capacity)];
        windows.push(stretch.iter().fold([0, capacity], narrow));
    }
    let stations = stretches.iter().map(|stretch| map.instance.stations[stretch[0].station as usize].clone()).collect();
    let drives = Drives { places: stretches.len(), all };
    (Map::of_region(Arc::new(Instance { stations, drives, ..*map.instance }), region.len(), windows), shrunk, stretches)
}

pub(super) fn anneal(map: &Map, task: &Search, mut routes: Vec<Route>, stop: &Stop) -> Vec<Route> {
    let mut random = Rng::with_seed(task.seed);
    let mut steps = 0;
    let active = Vec::from_iter(map.places().filter(|&place| map.surpluses[place as usize] != 0));
    while steps < task.steps && !stop.is_due() {
        // Half of the regions lie around both ends of a drive, so that long hauls can change.
        let route = &routes[random.usize(..routes.len())];
        let length = |&end: &usize| map.metres(route[end - 1].station, route[end].station);
        let drive = (0..3).map(|_| random.usize(1..route.len())).max_by_key(length);
        let centres = match drive.filter(|_| random.bool()) {
            Some(end) => vec![route[end - 1].station, route[end].station],
            None => vec![active[random.usize(..active.len())]],
        };
        let size = random.usize(SIZES);
        let near = centres.iter().flat_map(|&centre| map.nearest(centre, active.iter().copied(), size / centres.len()));
        let mut region = Vec::from_iter(near.chain([DEPOT]));
        region.sort_unstable();
        region.dedup();
        let is_near =
            |route: &mut Route| route.iter().any(|visit| visit.station != DEPOT && region.contains(&visit.station));
        let touched: Vec<_> = routes.extract_if(.., is_near).collect();
        let (small, shrunk, stretches) = shrink(map, &region, &touched);
        let own = STEPS * (1 + shrunk.iter().map(Vec::len).sum::<usize>() as u64);
        let search = Search { start: Vec::new(), steps: own, may_transfer: false, seed: random.u64(..), ..*task };
        let grown = |visit: Visit| match &stretches[visit.station as usize] {
            stretch if visit.station as usize >= region.len() => stretch.clone(),
            _ => vec![Visit { station: region[visit.station as usize], ..visit }],
        };
        let best = anneal_routes(&small, &search, false, shrunk, stop);
        routes.extend(routes::tidied(map, best.into_iter().map(|route| route.into_iter().flat_map(grown))));
        steps += own;
    }
    routes
}
