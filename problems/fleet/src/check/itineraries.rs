//! Each vehicle's day must be one that it can drive, and all together must be the demand and the plan.

use rayon::prelude::*;
use umlauf_engine::{Rejection, require};

use crate::model::{EmptyTrip, Instance, Itineraries, Leg, ONE_VEHICLE, Plan};

/// `plan` has passed its check.
pub fn check_itineraries(instance: &Instance, plan: &Plan, itineraries: &Itineraries) -> Result<(), Rejection> {
    let Instance { labels, network, intervals, .. } = instance;
    for (vehicle, day) in (1..).zip(itineraries) {
        let is_broken = |pair: &&[Leg]| pair[0].destination != pair[1].origin || pair[0].arrival > pair[1].departure;
        if let Some([_, Leg { origin, departure, .. }]) = day.windows(2).find(is_broken) {
            let zone = &labels[usize::from(*origin)];
            return Err(Rejection(format!(
                "vehicle {vehicle} leaves zone {zone:?} in interval {departure}, and is not there"
            )));
        }
    }
    let (mut loaded, mut empty): (Vec<Leg>, Vec<Leg>) = itineraries.iter().flatten().partition(|leg| leg.is_loaded);
    [&mut loaded, &mut empty].into_iter().for_each(|legs| legs.par_sort_unstable());
    require!(
        Some(&loaded) == instance.loaded_legs.as_ref(),
        "the loaded trips of the itineraries are not the rounded demand"
    );
    let as_trip = |alike: &[Leg]| {
        let Leg { departure: interval, origin, destination, arrival, .. } = alike[0];
        let (origin, destination, vehicles) = (origin.into(), destination.into(), alike.len() as i64 * ONE_VEHICLE);
        let steps = network.steps(origin as usize, destination as usize, interval as usize);
        (arrival == interval + u32::from(steps)).then_some(EmptyTrip { interval, origin, destination, vehicles })
    };
    let is_planned = empty.chunk_by(Leg::eq).map(as_trip).eq(plan.empty_trips.iter().copied().map(Some));
    require!(is_planned, "the empty trips of the itineraries are not those of the plan");

    // Each day takes a vehicle that starts in its zone, or that comes there from the round before.
    let late =
        itineraries.iter().flatten().filter(|leg| instance.carried.is_some() && leg.arrival as usize >= *intervals);
    let mut changes = Vec::from_iter(late.map(|leg| (leg.arrival % *intervals as u32, -ONE_VEHICLE, leg.destination)));
    changes
        .extend(itineraries.iter().filter_map(|day| day.first()).map(|leg| (leg.departure, ONE_VEHICLE, leg.origin)));
    changes.sort_unstable();
    let mut spare = plan.start.clone();
    for (_, taken, zone) in changes {
        let zone = usize::from(zone);
        spare[zone] -= taken;
        require!(spare[zone] >= 0, "more itineraries begin in zone {:?} than it has vehicles", labels[zone]);
    }
    Ok(())
}
