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
use crate::tasks::patches::{Passage, Patch};
use crate::tasks::routes::{self, Route, Visit};

/// A region's stations.
const SIZES: std::ops::Range<usize> = 10..28;

/// A long drive is the longest of so many that are drawn.
const DRIVES: usize = 20;

/// A drive passes the nearest of so many stations that are drawn.
const PASSED: usize = 100;

/// The small system, its routes, and for each of its places the visits that it stands for. So many `others` of the carriers are busy.
fn shrink(map: &Map, region: &[u32], routes: &[Route], others: usize) -> (Map, Vec<Route>, Vec<Route>) {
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
    let goals = stretches.iter().map(|stretch| map.instance.goals[stretch[0].station as usize]).collect();
    let (drives, carriers) =
        (Drives { places: stretches.len(), all }.into(), map.instance.carriers.map(|own| own - others as u32));
    let instance = Instance { stations, goals, drives, carriers, is_preemptive: false, ..*map.instance };
    (Map::of_region(Arc::new(instance), region.len(), windows), shrunk, stretches)
}

/// What lies between the stretches of a small system's `routes`. Its ends are their places there.
fn passages(region: &[u32], routes: &[Route]) -> Vec<Passage> {
    let mut all = Vec::new();
    for route in routes.iter().filter(|own| own.len() > 2) {
        let mut own = Passage { ends: [None; 2], visits: Vec::new() };
        for &visit in route {
            if let Some(&station) = region.get(visit.station as usize) {
                own.visits.push(Visit { station, ..visit });
            } else {
                own.ends[1] = Some(visit.station);
                all.push(std::mem::replace(
                    &mut own,
                    Passage { ends: [Some(visit.station), None], visits: Vec::new() },
                ));
            }
        }
        all.push(own);
    }
    all
}

/// From the routes of a small system, before and after.
fn patch(region: &[u32], stretches: &[Route], routes: [&[Route]; 2]) -> Patch {
    let [mut old, mut new] = routes.map(|own| passages(region, own));
    old.retain(|own| new.iter().position(|other| other == own).map(|same| new.swap_remove(same)).is_none());
    for (own, side) in (0..new.len()).flat_map(|own| [(own, 0), (own, 1)]) {
        let end = &mut new[own].ends[side];
        *end = end.and_then(|_| (0..).zip(&old).find(|(_, other)| other.ends[side] == *end)).map(|(number, _)| number);
    }
    for Passage { ends: [before, after], .. } in &mut old {
        *before = before.and_then(|own| stretches[own as usize].last()).map(|own| own.station);
        *after = after.map(|own| stretches[own as usize][0].station);
    }
    Patch { old, new }
}

/// Most regions lie around one of the `active` stations. Others have both ends of a long drive, or the stations that it passes.
fn draw(map: &Map, routes: &[Route], active: &[u32], random: &mut Rng) -> Vec<u32> {
    let route = &routes[random.usize(..routes.len())];
    let drives =
        (0..DRIVES).map(|_| random.usize(1..route.len())).map(|end| [route[end - 1].station, route[end].station]);
    let [from, to] = drives.max_by_key(|&[from, to]| map.metres(from, to)).expect("some are drawn");
    let (kind, size) = (random.f32(), random.usize(SIZES));
    let mut any = || active[random.usize(..active.len())];
    let (centres, ends) = match kind {
        ..0.1 if map.instance.is_flexible => (vec![to, any()], None),
        ..0.25 => (vec![from, to], None),
        ..0.35 => {
            let passed = (0..PASSED).map(|_| any()).min_by_key(|&own| map.metres(from, own) + map.metres(own, to));
            (Vec::from_iter(passed), Some([from, to]))
        }
        _ => (vec![any()], None),
    };
    let near = centres.iter().flat_map(|&centre| map.nearest(centre, active.iter().copied(), size / centres.len()));
    near.chain(ends.into_iter().flatten()).chain([DEPOT]).collect()
}

/// Also returns what it has changed.
pub(super) fn anneal(map: &Map, task: &Search, mut routes: Vec<Route>, stop: &Stop) -> (Vec<Route>, Vec<Patch>) {
    let mut patches = Vec::new();
    let each = task.region_steps.unwrap_or(1);
    let mut random = Rng::with_seed(task.seed);
    let mut steps = 0;
    let active = Vec::from_iter(map.places().filter(|&place| map.instance.goals[place as usize].has_work()));
    while steps < task.steps && !routes.is_empty() && !stop.is_due() {
        let mut region = draw(map, &routes, &active, &mut random);
        region.sort_unstable();
        region.dedup();
        let is_near =
            |route: &mut Route| route.iter().any(|visit| visit.station != DEPOT && region.contains(&visit.station));
        let touched: Vec<_> = routes.extract_if(.., is_near).collect();
        let (small, shrunk, stretches) = shrink(map, &region, &touched, routes.len());
        let own = each * (1 + shrunk.iter().map(Vec::len).sum::<usize>() as u64);
        let search = Search {
            start: Vec::new(),
            steps: own,
            may_transfer: false,
            least_unmet: 0,
            seed: random.u64(..),
            ..*task
        };
        let grown = |visit: Visit| match &stretches[visit.station as usize] {
            stretch if visit.station as usize >= region.len() => stretch.clone(),
            _ => vec![Visit { station: region[visit.station as usize], ..visit }],
        };
        let best = anneal_routes(&small, &search, false, shrunk.clone(), stop);
        patches.extend(Some(patch(&region, &stretches, [&shrunk, &best])).filter(|own| !own.new.is_empty()));
        routes.extend(routes::tidied(map, best.into_iter().map(|route| route.into_iter().flat_map(grown))));
        steps += own;
    }
    (routes, patches)
}
