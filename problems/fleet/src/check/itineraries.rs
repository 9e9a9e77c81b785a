//! Each vehicle's day must be one that it can drive, and all together must be the demand and the plan.

use rayon::prelude::*;
use umlauf_engine::{Rejection, require};

use crate::model::{EmptyTrip, Itineraries, Leg, Model, ONE_VEHICLE, Solution};

/// `solution` has passed its check.
pub fn check_itineraries(model: &Model, solution: &Solution, itineraries: &Itineraries) -> Result<(), Rejection> {
    let (labels, intervals, plan) = (model.labels(), model.intervals() as u32, &solution.plan);
    let mut wanted = match model {
        Model::ByInterval(own) => own.loaded_legs.clone().unwrap_or_default(),
        Model::Exact(own) => own.served(solution.unserved()),
    };
    for (vehicle, day) in (1..).zip(itineraries) {
        let is_broken = |pair: &&[Leg]| pair[0].destination != pair[1].origin || pair[0].arrival > pair[1].departure;
        if let Some([_, Leg { origin, departure, .. }]) = day.windows(2).find(is_broken) {
            let zone = &labels[usize::from(*origin)];
            return Err(Rejection(format!(
                "vehicle {vehicle} leaves zone {zone:?} in interval {departure}, and is not there"
            )));
        }
        let follows_a_trip = |place: usize| day[place].is_loaded || (place > 0 && day[place - 1].is_loaded);
        let is_free = matches!(model, Model::ByInterval(_));
        require!(
            is_free || (0..day.len()).all(follows_a_trip),
            "vehicle {vehicle} makes an empty move that follows no trip"
        );
    }
    let (mut loaded, mut empty): (Vec<Leg>, Vec<Leg>) = itineraries.iter().flatten().partition(|leg| leg.is_loaded);
    [&mut loaded, &mut empty, &mut wanted].into_iter().for_each(|legs| legs.par_sort_unstable());
    require!(loaded == wanted, "the loaded trips of the itineraries are not those of the demand");
    let as_trip = |alike: &[Leg]| {
        let Leg { departure: interval, origin, destination, arrival, .. } = alike[0];
        let (origin, destination, vehicles) = (origin.into(), destination.into(), alike.len() as i64 * ONE_VEHICLE);
        Some(EmptyTrip { interval, origin, destination, vehicles }).filter(|trip| model.arrival(trip) == arrival)
    };
    let is_planned = empty.chunk_by(Leg::eq).map(as_trip).eq(plan.empty_trips.iter().copied().map(Some));
    require!(is_planned, "the empty trips of the itineraries are not those of the plan");

    // Each day takes a vehicle that starts in its zone, or that comes there from the round before.
    let late = itineraries.iter().flatten().filter(|leg| model.is_cyclic() && leg.arrival >= intervals);
    let mut changes = Vec::from_iter(late.map(|leg| (leg.arrival % intervals, -ONE_VEHICLE, leg.destination)));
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
