//! Follows each vehicle through its day, and counts the trips and each depot's vehicles.

use umlauf_engine::{Rejection, Score, require};

use super::charges::check_points;
use super::energy::{Levels, kwh};
use super::legs::{Leg, LegKind, pull_in, pull_out, trip_leg};
use super::links::{Connection, connection, follower};
use super::ways::Ways;
use crate::model::{Depot, Duty, Instance, Links, Timed, VehicleRange};

pub fn check_schedule(instance: &Instance, vehicles: &[Duty]) -> Result<Score, Rejection> {
    let mut is_run = vec![false; instance.trips.len()];
    let mut cost = 0;
    for vehicle in vehicles {
        require!((vehicle.depot as usize) < instance.depots.len(), "a vehicle has a depot that does not exist");
        for &Timed { trip, minutes } in &vehicle.trips {
            require!((trip as usize) < is_run.len(), "a vehicle has a trip that does not exist");
            let again = std::mem::replace(&mut is_run[trip as usize], true);
            require!(!again, "trip {:?} is run twice", instance.trips[trip as usize].id);
            let may_move = instance.timetable().map_or(minutes == 0, |own| own.shifts(trip).contains(&minutes));
            require!(may_move, "trip {:?} may not be moved by {minutes} minutes", instance.trips[trip as usize].id);
        }
        let legs = follow(instance, vehicle)?;
        check_reserve(instance, vehicle, &legs)?;
        cost += legs.iter().map(|leg| leg.cost).sum::<i64>();
    }
    check_points(instance, vehicles)?;
    for (trip, is_run) in instance.trips.iter().zip(is_run) {
        require!(is_run, "no vehicle runs trip {:?}", trip.id);
    }
    for (name, range, count) in limits(instance, vehicles) {
        let (least, most) = (range.least, range.most.unwrap_or(u32::MAX));
        require!(count >= least, "{name} has {count} vehicles, and its minimum is {least}");
        require!(count <= most, "{name} has {count} vehicles, and its maximum is {most}");
    }
    Ok(Score { vehicles: vehicles.len() as u32, cost })
}

fn check_reserve(instance: &Instance, vehicle: &Duty, legs: &[Leg]) -> Result<(), Rejection> {
    let Some(levels) = Levels::of(instance, vehicle.depot, legs) else { return Ok(()) };
    let mut trip = vehicle.trips[0].trip;
    for (number, leg) in legs.iter().enumerate() {
        trip = leg.trip().unwrap_or(trip);
        let (id, lack) = (&instance.trips[trip as usize].id, levels.battery.reserve - levels.after(number));
        require!(lack <= 0, "on or beside trip {id:?}, a battery falls {} kWh below its reserve", kwh(lack + 1799));
    }
    Ok(())
}

/// Each limit with its name, and its vehicles.
pub(super) fn limits(instance: &Instance, vehicles: &[Duty]) -> Vec<(String, VehicleRange, u32)> {
    let mut counts = vec![0; instance.depots.len()];
    vehicles.iter().for_each(|vehicle| counts[vehicle.depot as usize] += 1);
    let own = instance.depots.iter().zip(&counts).map(|(depot, &count)| {
        (format!("depot {}", depot.name()), VehicleRange { least: depot.min_vehicles, most: depot.max_vehicles }, count)
    });
    let shared = instance.quotas.iter().map(|quota| {
        let Depot { id, type_id, .. } = &instance.depots[quota.depots[0] as usize];
        let name = if quota.is_of_type { format!("type {type_id:?}") } else { format!("depot {id:?}") };
        (name, quota.range, quota.depots.iter().map(|&depot| counts[depot as usize]).sum())
    });
    let all = ("the fleet".into(), VehicleRange { least: 0, most: instance.most_vehicles }, counts.iter().sum());
    own.chain(shared).chain([all]).collect()
}

/// What a vehicle of a checked schedule does, in order, without the legs on which there is nothing to drive.
pub fn legs(instance: &Instance, vehicle: &Duty) -> Vec<Leg> {
    let mut legs = follow(instance, vehicle).expect("the schedule has passed its check");
    legs.retain(|leg| match (leg.kind, leg.run) {
        (_, None) => matches!(instance.links, Links::Matrix(_)),
        (LegKind::DeadHead, Some(run)) => run.from != run.to || leg.cost > 0 || leg.metres > 0,
        _ => true,
    });
    legs
}

/// Every leg of the vehicle's day.
pub(super) fn follow(instance: &Instance, vehicle: &Duty) -> Result<Vec<Leg>, Rejection> {
    let depot = instance.depots[vehicle.depot as usize].name();
    let id = |own: Timed| &instance.trips[own.trip as usize].id;
    let (Some(&first), Some(&last)) = (vehicle.trips.first(), vehicle.trips.last()) else {
        return Err(Rejection(format!("a vehicle of depot {depot} runs no trip")));
    };
    for trip in vehicle.trips.iter().map(|own| &instance.trips[own.trip as usize]) {
        let may_run = instance.groups[trip.group as usize].contains(&vehicle.depot);
        require!(may_run, "depot {depot} may not run trip {:?}", trip.id);
        let same_class = trip.class == instance.trips[first.trip as usize].class;
        require!(same_class, "trips {:?} and {:?} need different kinds of vehicle", id(first), trip.id);
    }
    for (position, &trip) in vehicle.trips.iter().enumerate() {
        if let Some(next) = follower(instance, trip.trip) {
            let is_kept = vehicle.trips.get(position + 1).is_some_and(|own| own.trip == next);
            require!(is_kept, "trip {:?} must follow trip {:?}, since that link is forced", id(next.into()), id(trip));
        }
    }
    let has_ways = instance.depots[vehicle.depot as usize].battery.is_some() && !vehicle.ways.is_empty();
    let mut legs = match instance.timetable().filter(|_| has_ways) {
        Some(timetable) => by_ways(Ways { instance, timetable, depot: vehicle.depot }, vehicle)?,
        None => by_cheapest(instance, vehicle, [first, last])?,
    };
    // The first leg that is shown bears the vehicle's own cost.
    let shown = usize::from(legs[0].run.is_none());
    legs[shown].cost += instance.depots[vehicle.depot as usize].per_vehicle;
    Ok(legs)
}

fn by_ways(ways: Ways, vehicle: &Duty) -> Result<Vec<Leg>, Rejection> {
    require!(vehicle.ways.len() == vehicle.trips.len() + 1, "a vehicle lacks the way to a trip");
    let mut legs = Vec::new();
    for (position, &way) in vehicle.ways.iter().enumerate() {
        let ends = [position.checked_sub(1), Some(position)].map(|own| vehicle.trips.get(own?).copied());
        let [before, after] = ends.map(|own| own.map(|own| &ways.instance.trips[own.trip as usize].id));
        let (own, onward) = ways.legs(ends, way).map_err(|why| {
            let [before, after] = [before, after].map(|id| id.map_or("its depot".into(), |id| format!("trip {id:?}")));
            Rejection(format!("a vehicle cannot get from {before} to {after}: {why}"))
        })?;
        let trip = ends[1].map(|trip| trip_leg(ways.instance, trip));
        legs.extend(own.into_iter().chain(trip.map(|own| Leg { cost: own.cost + onward, ..own })));
    }
    Ok(legs)
}

fn by_cheapest(instance: &Instance, vehicle: &Duty, [first, last]: [Timed; 2]) -> Result<Vec<Leg>, Rejection> {
    let depot = instance.depots[vehicle.depot as usize].name();
    let id = |own: Timed| &instance.trips[own.trip as usize].id;
    require!(vehicle.ways.is_empty(), "the vehicle of trip {:?} has no battery to charge", id(first));
    let pull_out = pull_out(instance, vehicle.depot, first)
        .ok_or_else(|| Rejection(format!("there is no way from depot {depot} to trip {:?}", id(first))))?;
    let pull_in = pull_in(instance, vehicle.depot, last)
        .ok_or_else(|| Rejection(format!("there is no way from trip {:?} to depot {depot}", id(last))))?;
    let mut legs = vec![pull_out, trip_leg(instance, first)];
    for (&before, &trip) in vehicle.trips.iter().zip(&vehicle.trips[1..]) {
        let fault = |why| Rejection(format!("trip {:?} cannot follow trip {:?}: {why}", id(trip), id(before)));
        let own = trip_leg(instance, trip);
        match connection(instance, vehicle.depot, [before, trip]).map_err(fault)? {
            Connection::DeadHead(leg, onward) => legs.extend([leg, Leg { cost: own.cost + onward, ..own }]),
            Connection::ByDepot([back, out]) => legs.extend([back, out, own]),
        }
    }
    legs.push(pull_in);
    Ok(legs)
}
