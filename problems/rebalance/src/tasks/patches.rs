//! Small changes to the tours, which can be made to other tours than those that they were found on.
//!
//! So searches of different regions add up. A patch is passed over if what it replaces is gone, if it would close a stretch into a
//! ring, or if the tours would be no better.

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::map::{Choices, Map};
use super::routes::{self, Route, Visit};
use crate::model::{DEPOT, Instance, Tour};

/// Visits that follow each other, between two `ends`. There is none at either end of a tour.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Passage {
    pub ends: [Option<u32>; 2],
    pub visits: Vec<Visit>,
}

#[derive(Serialize, Deserialize)]
pub struct Patch {
    /// Their ends are stations.
    pub(super) old: Vec<Passage>,
    /// Each begins where the old one of that number did, and ends where another did.
    pub(super) new: Vec<Passage>,
}

impl Patch {
    /// By old passage: its route and its positions there.
    fn find(&self, routes: &[Route]) -> Option<Vec<(usize, Range<usize>)>> {
        let mut found = Vec::<(usize, Range<usize>)>::new();
        for Passage { ends, visits } in &self.old {
            let is_free = |number, range: &Range<usize>| {
                found.iter().all(|(other, own)| *other != number || own.end < range.start || range.end < own.start)
            };
            let in_route = |(number, route): (usize, &Route)| {
                let station = |position: usize| route.get(position).map(|own| own.station);
                let starts =
                    (0..route.len()).filter(|&start| route[start] == visits[0] && route[start..].starts_with(visits));
                let mut ranges = starts.map(|start| start..start + visits.len());
                let fits = |own: &Range<usize>| [station(own.start.wrapping_sub(1)), station(own.end)] == *ends;
                ranges.find(|own| fits(own) && is_free(number, own)).map(|own| (number, own))
            };
            let place = routes.iter().enumerate().find_map(in_route)?;
            found.push(place);
        }
        Some(found)
    }

    /// The numbers of the routes that it changes, and the routes in their place.
    fn applied(&self, routes: &[Route]) -> Option<(Vec<usize>, Vec<Route>)> {
        let found = self.find(routes)?;
        let mut touched = Vec::from_iter(found.iter().map(|(number, _)| *number));
        touched.sort_unstable();
        touched.dedup();
        // Goes along a route from some position to the next old passage, and returns the new one that begins there.
        let follow = |number: usize, start: usize, route: &mut Route| {
            let later = (0..).zip(&found).filter(|(_, own)| own.0 == number && own.1.start >= start);
            let next = later.min_by_key(|(_, own)| own.1.start);
            route.extend(&routes[number][start..next.map_or(routes[number].len(), |(_, own)| own.1.start)]);
            self.new.iter().find(|own| own.ends[0].is_some() && own.ends[0] == next.map(|(old, _)| old))
        };
        let kept_starts =
            touched.iter().filter(|&&number| !found.iter().any(|own| (own.0, own.1.start) == (number, 0)));
        let begun = kept_starts.map(|&number| {
            let mut route = Route::new();
            (follow(number, 0, &mut route), route)
        });
        let (mut new, mut used) = (Vec::new(), 0);
        for (mut next, mut route) in
            begun.chain(self.new.iter().filter(|own| own.ends[0].is_none()).map(|own| (Some(own), Route::new())))
        {
            while let Some(Passage { ends, visits }) = next {
                route.extend(visits);
                used += 1;
                next = ends[1].and_then(|old| follow(found[old as usize].0, found[old as usize].1.end, &mut route));
            }
            new.push(route);
        }
        (used == self.new.len()).then_some((touched, new))
    }
}

/// Whether a carrier can have the loads that its route takes.
fn can_load(instance: &Instance, route: &Route) -> bool {
    let start = [0, if instance.is_depot_open { instance.capacity } else { 0 }];
    let step = |[least, most]: [i64; 2], visit: &Visit| match visit.station {
        DEPOT if instance.is_depot_open => Some(start),
        _ => Some([(least + visit.loaded).max(0), (most + visit.loaded).min(instance.capacity)])
            .filter(|own| own[0] <= own[1]),
    };
    route.iter().try_fold(start, step).is_some_and(|[least, _]| least == 0)
}

/// Two patches may each do the same work at a station, or the opposite.
fn suits_goals(map: &Map, routes: &[Route]) -> bool {
    let visits = || routes.iter().flatten().copied();
    let taken = routes::taken(map, visits());
    map.instance.goals.iter().zip(&taken).all(|(goal, &own)| goal.allows(own))
        && visits().all(|own| own.loaded == 0 || own.loaded.signum() == taken[own.station as usize].signum())
}

/// The coordinator's own, since it has the best tours.
pub struct Patcher {
    map: Map,
    choices: Option<Choices>,
}

impl Patcher {
    pub fn new(instance: Arc<Instance>) -> Self {
        let map = Map::new(instance);
        Self { choices: Choices::new(&map), map }
    }

    /// None unless any of the `patches` makes the `tours` better.
    pub fn improved(&self, tours: &[Tour], patches: &[Patch]) -> Option<Vec<Tour>> {
        let map = &self.map;
        let mut routes = routes::tidied(map, tours.iter().map(|tour| tour.iter().map(Visit::of)));
        let mut best = None::<Vec<Tour>>;
        for patch in patches {
            let Some((touched, new)) = patch.applied(&routes) else { continue };
            let kept =
                routes.iter().enumerate().filter(|(number, _)| !touched.contains(number)).map(|(_, own)| own.clone());
            let all = Vec::from_iter(kept.chain(routes::tidied(map, new)));
            let is_sound = all.len() <= map.instance.most_tours()
                && all.iter().all(|own| can_load(&map.instance, own))
                && suits_goals(map, &all);
            let ways = self.choices.iter().map(|own| &own.unhurried.cheap).chain([&map.cheap]).filter(|_| is_sound);
            let found = ways.fold(None, |found, ways| routes::better(map, found, routes::finished(map, ways, &all)));
            if found
                .as_ref()
                .is_some_and(|own| routes::rank(map, own) < routes::rank(map, best.as_deref().unwrap_or(tours)))
            {
                (routes, best) = (all, found);
            }
        }
        best
    }
}
