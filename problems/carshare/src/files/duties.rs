//! `duties.csv`, `customers.csv` and `rejected.csv`.

use std::path::Path;

use umlauf_engine::Decimal;
use umlauf_formats::rows::{self, label};
use umlauf_formats::{Error, Labels, Rows, clock};

use crate::check::{Checked, StepKind};
use crate::model::{Instance, Proof, Route, Service};

pub const REJECTED: &str = "rejected.csv";
const DUTIES: &str = "duties.csv";
const HEADER: &str = "vehicle_id,kind,trip_id,customer_id,origin,destination,start,end,km,charge_before,charge_after";

/// The `proof` knows which trips no car can reach.
fn rejected(instance: &Instance, checked: &Checked, proof: &Proof, reject_cost: i64) -> Rows {
    let cost = |route: &Route| {
        route.cost
            + route.trips.iter().map(|&own| instance.trips[own as usize].run.metres * instance.metre_cost).sum::<i64>()
    };
    let mut cheapest = vec![None; instance.customers.len()];
    for route in instance.routes.iter().filter(|own| proof.reaches(instance, own)) {
        let known = &mut cheapest[route.customer as usize];
        *known = Some(cost(route).min(known.unwrap_or(i64::MAX)));
    }
    let mut rows = Rows::new(REJECTED, "customer_id,reason");
    for ((id, cheapest), _) in
        instance.customers.iter().zip(cheapest).zip(&checked.routes).filter(|(_, route)| route.is_none())
    {
        let reason = match cheapest {
            None => "each route has a trip that no car reaches in time and with enough charge",
            Some(cost) if cost >= reject_cost => "each route costs at least as much as the rejection",
            Some(_) => "no car is free for less than the cost of the rejection",
        };
        rows.push(&[&label(id), &reason]);
    }
    rows
}

pub fn tables(instance: &Instance, checked: &Checked, proof: Option<&Proof>) -> Vec<Rows> {
    let mut duties = Rows::new(DUTIES, HEADER);
    let mut drivers = vec![""; instance.trips.len()];
    for (vehicle, steps) in instance.vehicles.iter().zip(&checked.steps) {
        let share =
            |charge: i64| Decimal::new(charge / (instance.batteries[vehicle.battery as usize].full / 10_000), 4);
        for step in steps {
            let (kind, trip, customer) = match step.kind {
                StepKind::DeadHead => ("dead-head", "", ""),
                StepKind::Charge => ("charge", "", ""),
                StepKind::Trip(number) => {
                    let trip = &instance.trips[number as usize];
                    drivers[number as usize] = &vehicle.id;
                    ("trip", &*trip.id, &*instance.customers[instance.routes[trip.route as usize].customer as usize])
                }
            };
            let [id, trip, customer] = [&vehicle.id, trip, customer].map(label);
            let [from, to] = step.places.map(|place| label(&instance.places[place as usize]));
            let [start, end] = step.times.map(clock::spell);
            let [before, after] = step.charges.map(share);
            let km = Decimal::new(step.metres, 3);
            duties.push(&[&id, &kind, &trip, &customer, &from, &to, &start, &end, &km, &before, &after]);
        }
    }
    let mut customers = Rows::new("customers.csv", "customer_id,route_id,route_cost,trips,first_vehicle_id");
    for (id, route) in instance.customers.iter().zip(&checked.routes).filter_map(|(id, route)| Some((id, (*route)?))) {
        let route = &instance.routes[route as usize];
        let cost = instance.unit.number(route.cost as f64);
        let first = label(drivers[route.trips[0] as usize]);
        customers.push(&[&label(id), &label(&route.id), &cost, &route.trips.len(), &first]);
    }
    let rejected = proof.zip(instance.reject_cost).map(|(proof, cost)| rejected(instance, checked, proof, cost));
    [duties, customers].into_iter().chain(rejected).collect()
}

/// Reads each car's trips and charging stops, and nothing else.
pub fn read_duties(folder: &Path, instance: &Instance) -> Result<Vec<Vec<Service>>, Error> {
    let mut table = rows::open(folder, DUTIES)?;
    let [vehicle_id, kind, trip_id, origin] = table.columns(["vehicle_id", "kind", "trip_id", "origin"])?;
    let times = table.columns(["start", "end"])?;
    let vehicles = Labels::as_written(instance.vehicles.iter().map(|vehicle| &vehicle.id));
    let trips = Labels::as_written(instance.trips.iter().map(|trip| &trip.id));
    let places = Labels::as_written(&instance.places);
    let mut duties = vec![Vec::new(); vehicles.len()];
    let mut chargers = vec![None; vehicles.len()];
    while table.next_row()? {
        let vehicle = vehicles.known(&table, vehicle_id, "vehicles", "the instance")?;
        if table.bytes(kind) == b"trip" {
            let trip = trips.known(&table, trip_id, "trips", "the instance")? as u32;
            let (charger, session) = chargers[vehicle].take().unzip();
            duties[vehicle].push(Service { charger, session: session.flatten(), trip });
        } else if table.bytes(kind) == b"charge" {
            let charger = places.known(&table, origin, "places", "the instance")?;
            let [start, end] = times.map(|own| clock::read_result(&table, own));
            let session = instance.points[charger].map(|_| Ok::<_, Error>([start?, end?])).transpose()?;
            if chargers[vehicle].replace((charger as u32, session)).is_some() {
                return Err(table.error("a car may charge only once between two trips"));
            }
        }
    }
    Ok(duties)
}
