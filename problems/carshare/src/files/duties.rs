//! `duties.csv` and `customers.csv`.

use std::path::Path;

use umlauf_engine::Decimal;
use umlauf_formats::rows::{self, label};
use umlauf_formats::{Error, Labels, Rows, clock};

use crate::check::{Checked, StepKind};
use crate::model::{Instance, Service};

const DUTIES: &str = "duties.csv";
const HEADER: &str = "vehicle_id,kind,trip_id,customer_id,origin,destination,start,end,km,charge_before,charge_after";

pub fn tables(instance: &Instance, checked: &Checked) -> [Rows; 2] {
    let mut duties = Rows::new(DUTIES, HEADER);
    let mut drivers = vec![""; instance.trips.len()];
    let share = |charge: i64| Decimal::new(charge / (instance.battery.full / 10_000), 4);
    for (vehicle, steps) in instance.vehicles.iter().zip(&checked.steps) {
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
    for (id, &route) in instance.customers.iter().zip(&checked.routes) {
        let route = &instance.routes[route as usize];
        let cost = instance.unit.number(route.cost as f64);
        let first = label(drivers[route.trips[0] as usize]);
        customers.push(&[&label(id), &label(&route.id), &cost, &route.trips.len(), &first]);
    }
    [duties, customers]
}

/// Reads each car's trips and charging stops, and nothing else.
pub fn read_duties(folder: &Path, instance: &Instance) -> Result<Vec<Vec<Service>>, Error> {
    let mut table = rows::open(folder, DUTIES)?;
    let [vehicle_id, kind, trip_id, origin] = table.columns(["vehicle_id", "kind", "trip_id", "origin"])?;
    let vehicles = Labels::as_written(instance.vehicles.iter().map(|vehicle| &vehicle.id));
    let trips = Labels::as_written(instance.trips.iter().map(|trip| &trip.id));
    let places = Labels::as_written(&instance.places);
    let mut duties = vec![Vec::new(); vehicles.len()];
    let mut chargers = vec![None; vehicles.len()];
    while table.next_row()? {
        let vehicle = vehicles.known(&table, vehicle_id, "vehicles", "the instance")?;
        if table.bytes(kind) == b"trip" {
            let trip = trips.known(&table, trip_id, "trips", "the instance")? as u32;
            duties[vehicle].push(Service { charger: chargers[vehicle].take(), trip });
        } else if table.bytes(kind) == b"charge"
            && chargers[vehicle].replace(places.known(&table, origin, "places", "the instance")? as u32).is_some()
        {
            return Err(table.error("a car may charge only once between two trips"));
        }
    }
    Ok(duties)
}
