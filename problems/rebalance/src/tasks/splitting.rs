//! Cuts routes that take too long into tours that fit into the shift, at the least cost (Beasley's route first, cluster second).

use super::map::Map;
use super::routes::{self, Route};
use crate::model::DEPOT;

/// At a closed depot, a tour can end only where the carrier is empty. None if such stops are too far apart.
fn split(map: &Map, route: &Route) -> Option<Vec<Route>> {
    let (instance, visits) = (&map.instance, &route[1..route.len() - 1]);
    let cost = |from, to| instance.metre_cost as f64 * map.metres(from, to) as f64;
    // By the number of visits: their least cost, and where their last tour begins.
    let mut best = vec![(f64::INFINITY, 0); visits.len() + 1];
    best[0].0 = 0.0;
    for first in 0..visits.len() {
        let (mut here, mut load, mut seconds, mut sum) = (DEPOT, 0, 0, best[first].0 + instance.carrier_cost as f64);
        for (end, visit) in (first + 1..).zip(&visits[first..]) {
            seconds += map.seconds(here, visit.station) + map.handling(visit.station, visit.loaded);
            sum += cost(here, visit.station);
            (here, load) = (visit.station, load + visit.loaded);
            if seconds > map.shift || sum.is_infinite() {
                break;
            }
            let may_end = (load == 0 || instance.is_depot_open) && seconds + map.seconds(here, DEPOT) <= map.shift;
            if may_end && sum + cost(here, DEPOT) < best[end].0 {
                best[end] = (sum + cost(here, DEPOT), first);
            }
        }
    }
    best[visits.len()].0.is_finite().then_some(())?;
    let ends = std::iter::successors(Some(visits.len()), |&end| Some(best[end].1).filter(|&own| own > 0));
    Some(routes::tidied(map, ends.map(|end| visits[best[end].1..end].to_vec())))
}

pub(super) fn within_shift(map: &Map, routes: &[Route]) -> Option<Vec<Route>> {
    Some(routes.iter().map(|own| split(map, own)).collect::<Option<Vec<_>>>()?.concat())
}
