//! The instance as a part, without the routes that no car can drive.

use umlauf_engine::{JobError, Stop, common_divisor};

use crate::model::{Car, Choice, Leg, Part, Proof, Roads, TripPrices};

/// Sums of costs must be exact in double precision.
const MAX_COST: f64 = 1e15;

/// By trip: the most charge that any car has at its start; negative if none gets there.
fn most_charges(roads: &Roads, cars: &[Car], order: &[u32], stop: &Stop) -> Result<Vec<i64>, JobError> {
    let battery = roads.instance.batteries[0];
    let mut starts = cars.to_vec();
    let mut charges = vec![-1; order.len()];
    let mut links = Vec::new();
    starts.sort_by_key(|start| -start.charge);
    for &trip in order {
        let run = roads.instance.trips[trip as usize].run;
        let mut most = -1;
        let last_way = battery.used(roads.metres_from_charger(run.from));
        for start in &starts {
            let gap = run.start - start.available;
            let straight = roads.drive(start.place, run.from);
            if most >= start.charge.max(battery.top() - last_way) {
                break;
            } else if i64::from(straight.seconds) <= gap && start.deficit == 0 {
                most = most.max(start.charge - battery.used(straight.metres.into()));
            }
            if gap >= 0 && (start.charge + battery.gained(gap)).min(battery.top()) - last_way > most {
                roads.links(start, &run, None, &mut links);
                most = links.iter().map(|link| link.after(start.charge)).fold(most, i64::max);
            }
        }
        let charge = most - battery.used(run.metres);
        if charge >= 0 {
            let place = starts.partition_point(|other| other.charge >= charge);
            starts.insert(
                place,
                Car { place: run.to, available: run.end, charge, deficit: 0, battery: 0, customer: None, cost: 0 },
            );
        }
        charges[trip as usize] = most;
        if stop.is_due() {
            return Err(JobError::Stopped);
        }
    }
    Ok(charges)
}

/// Also returns each leg's trip, and a proof without prices.
pub(super) fn build(roads: &Roads, stop: &Stop) -> Result<(Part, Vec<u32>, Proof), JobError> {
    let instance = &roads.instance;
    let battery = instance.batteries[0];
    let run = |trip: u32| instance.trips[trip as usize].run;
    let cars = instance.vehicles.iter().map(|vehicle| {
        let spare = vehicle.charge - instance.batteries[vehicle.battery as usize].reserve;
        Car {
            place: vehicle.place,
            available: vehicle.available,
            charge: spare.max(0),
            deficit: (-spare).max(0),
            battery: vehicle.battery,
            customer: None,
            cost: instance.vehicle_cost,
        }
    });
    let mut part =
        Part { cars: cars.collect(), has_points: instance.points.iter().any(Option::is_some), ..Part::default() };
    let mut trips = Vec::from_iter(0..instance.trips.len() as u32);
    trips.sort_by_key(|&trip| run(trip).start);
    let most = most_charges(roads, &part.cars, &trips, stop)?;

    let farthest = instance.drives.all.iter().map(|drive| drive.metres).max().unwrap_or(0);
    let dearest_link =
        2.0 * i64::from(farthest).min(battery.full / battery.per_metre) as f64 * instance.metre_cost as f64;
    let mut choices = vec![None; instance.routes.len()];
    let mut dearest = vec![instance.reject_cost.unwrap_or(0) as f64; instance.customers.len()];
    (part.offers, part.elsewhere) = (vec![Vec::new(); dearest.len()], vec![instance.reject_cost; dearest.len()]);
    for (route, choice) in instance.routes.iter().zip(&mut choices) {
        if route.trips.iter().all(|&trip| most[trip as usize] >= battery.used(run(trip).metres)) {
            let metres: i64 = route.trips.iter().map(|&trip| run(trip).metres).sum();
            let cost = route.cost.saturating_add(metres.saturating_mul(instance.metre_cost));
            let customer = route.customer;
            let dearest = &mut dearest[customer as usize];
            *dearest = dearest.max(cost as f64 + route.trips.len() as f64 * dearest_link);
            *choice = Some(part.choices.len() as u32);
            part.offers[customer as usize].extend(*choice);
            part.choices.push(Choice { customer, cost, legs: Vec::new() });
        }
    }
    trips.retain(|&trip| {
        let Some(choice) = choices[instance.trips[trip as usize].route as usize] else { return false };
        let run = run(trip);
        let most = most[trip as usize];
        part.choices[choice as usize].legs.push(part.legs.len() as u32);
        part.legs.push(Leg {
            run,
            choice,
            used: battery.used(run.metres),
            most,
            is_last: false,
            customer: instance.customer(trip as usize),
            weakest: u32::MAX,
        });
        true
    });
    let ceiling = dearest.iter().sum::<f64>() + part.cars.len() as f64 * instance.vehicle_cost as f64;
    if ceiling > MAX_COST.min(1e18 / (dearest.len() + 1) as f64) {
        return Err(JobError::BadInput("the costs are too large to add up; give them with fewer digits".into()));
    }
    let costs = [
        instance.vehicle_cost,
        instance.reject_cost.unwrap_or(0),
        instance.drives.common_metres().saturating_mul(instance.metre_cost),
    ];
    part.grain = common_divisor(part.choices.iter().map(|choice| choice.cost).chain(costs)).max(1);
    part.penalty = (ceiling as i64 / part.grain + 1) * part.grain;
    let prices = most.into_iter().map(|most| TripPrices { most, ..TripPrices::default() }).collect();
    let proof = Proof { trips: prices, cars: vec![0.0; part.cars.len()] };
    Ok((part, trips, proof))
}

/// One car and each customer's cheapest route, unless all are rejected.
pub(super) fn plain_bound(whole: &Part) -> i64 {
    let cheapest = |(customer, &rejection): (usize, &Option<i64>)| {
        whole.offered(customer).map(|own| own.cost).chain(rejection).min()
    };
    let with_car = whole.elsewhere.iter().enumerate().filter_map(cheapest).sum::<i64>()
        + whole.cars.first().map_or(0, |car| car.cost);
    with_car.min(whole.elsewhere.iter().copied().sum::<Option<i64>>().unwrap_or(i64::MAX))
}
