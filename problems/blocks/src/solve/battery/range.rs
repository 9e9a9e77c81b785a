//! The trips that no battery lasts for.

use umlauf_engine::Stop;

use crate::check::kwh;
use crate::model::{Battery, Chains, Energy, Graph, Instance, KWH, Occupancy, Part, Passages, least_enough};
use crate::tasks::battery::itinerary::Planner;
use crate::tasks::battery::reach::can_be_run;
use crate::tasks::battery::supply::Supply;

/// What a battery lacks is found to so many joules, and up to so many.
const PRECISION: Energy = KWH / 1000;
const MOST_LACK: Energy = KWH << 24;

/// Why there is no schedule, if one of `suspects` cannot be run on any day at all.
pub fn beyond_range(
    instance: &Instance,
    (graph, chains): (&Graph, &Chains),
    part: &Part,
    suspects: &[u32],
    stop: &Stop,
) -> Option<String> {
    let supply = Supply::of(&Occupancy::free(graph));
    let firsts = suspects.iter().filter(|&&trip| !graph.charging().is_follower[trip as usize]);
    let lacking = |&first: &u32| {
        let chain = Vec::from_iter(graph.charging().chain(first));
        let least = graph
            .depots(first)
            .filter_map(|depot| Some((lack(graph.passages(depot), &supply, &chain)?, depot)))
            .min()?;
        (least.0 > 0).then_some((least, chain))
    };
    let mut lacking = Vec::from_iter(firsts.take_while(|_| !stop.is_due()).filter_map(lacking));
    if !lacking.is_empty() {
        // Other trips may bring a vehicle from charger to charger.
        let can_be_run = can_be_run(graph, part, stop)?;
        lacking.retain(|(_, chain)| !can_be_run[part.position(chain[0])]);
    }
    let ((lack, depot), chain) = lacking.iter().max()?;
    let id = |trip: u32| &instance.trips[chains.first_trip(trip) as usize].id;
    let others = Vec::from_iter(lacking.iter().filter(|(_, own)| own != chain).map(|(_, own)| id(own[0])));
    let with =
        if chain.len() > 1 { format!(" and the {} that must follow it", chain.len() - 1) } else { String::new() };
    let more =
        others.first().map(|first| format!("; {} more are beyond all batteries, such as {first:?}", others.len()));
    let (depot, lack) = (&instance.depots[*depot as usize], kwh(*lack));
    let vehicle = if depot.id.is_empty() { depot.name() } else { format!("of depot {}", depot.name()) };
    Some(format!(
        "no vehicle can run trip {:?}{with}: at best, one {vehicle} lacks {lack} kWh{}",
        id(chain[0]),
        more.unwrap_or_default()
    ))
}

/// How far below its reserve a vehicle must go to run `trips` and no others. None if no energy would be enough.
fn lack(passages: Passages, supply: &Supply, trips: &[u32]) -> Option<Energy> {
    let is_enough = |steps: i64| {
        let battery = Battery { reserve: passages.battery.reserve - steps * PRECISION, ..passages.battery.clone() };
        Planner::new(passages.with_battery(&battery)).day(supply, trips).is_ok()
    };
    if is_enough(0) {
        return Some(0);
    }
    let most = MOST_LACK / PRECISION;
    is_enough(most).then(|| PRECISION * least_enough(1..=most, is_enough))
}
