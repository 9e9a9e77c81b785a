//! The figures of a solution that passes its check.

use umlauf_engine::{Decimal, Rejection, Status, Summary, require};

use super::cut::fleet_bound;
use super::plan::{Usage, follow_plan};
use super::potentials::cost_bound;
use super::shortfall::{check_unserved, priced_bound, unserved_bound};
use crate::model::{Instance, Objective, Solution, VEHICLE_PLACES, vehicles};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Figures {
    pub vehicles: i64,
    pub vehicles_bound: i64,
    /// If the user has given the fleet, which then need not be the least: the trips that it serves, and their bound.
    served: Option<[i128; 2]>,
    pub cost: i128,
    pub cost_bound: Option<i128>,
    pub usage: Vec<Usage>,
}

impl Figures {
    pub fn status(&self, objective: Objective) -> Status {
        let cost_proven = objective == Objective::Vehicles || self.cost_bound == Some(self.cost);
        let first_proven = self.served.map_or(self.vehicles == self.vehicles_bound, |[served, bound]| served == bound);
        if first_proven && cost_proven { Status::Optimal } else { Status::Feasible }
    }

    pub fn summary(&self, instance: &Instance, objective: Objective) -> Summary {
        let number = |decimal: Decimal| serde_json::Number::from_f64(decimal.to_f64());
        let cost = |units| number(Decimal::new(units, VEHICLE_PLACES + instance.cost_places));
        let summary = Summary {
            vehicles: number(vehicles(self.vehicles)),
            vehicles_bound: number(vehicles(self.vehicles_bound)),
            cost: cost(self.cost),
            cost_bound: self.cost_bound.and_then(cost),
            ..Summary::new("fleet", self.status(objective))
        };
        let trips = vehicles(instance.trips).to_f64();
        let summary =
            summary.with("zones", instance.labels.len()).with("intervals", instance.intervals).with("trips", trips);
        let Some((most, served)) = instance.most_vehicles.zip(self.served) else { return summary };
        let [served, bound] = served.map(|own| vehicles(own).to_f64());
        let mut summary = summary
            .with(Summary::VEHICLES_LIMIT, vehicles(most).to_f64())
            .with("served", served)
            .with("served_bound", bound);
        // The cut is about all trips.
        let needed = summary.vehicles_bound.take_if(|_| self.vehicles_bound > self.vehicles);
        needed.into_iter().fold(summary, |summary, needed| summary.with("vehicles_needed", needed))
    }
}

pub fn check(instance: &Instance, solution: &Solution) -> Result<Figures, Rejection> {
    let Solution { plan, cut, potentials, vehicle_price, shortfall } = solution;
    shortfall.iter().try_for_each(|own| check_unserved(instance, &own.unserved))?;
    let reduced = shortfall.as_ref().map(|own| instance.less(&own.unserved));
    let served = reduced.as_ref().unwrap_or(instance);
    let (fleet, cost, usage) = follow_plan(served, plan)?;
    let vehicles_bound = fleet_bound(instance, cut)?;
    let most = instance.most_vehicles.unwrap_or(fleet);
    require!(fleet <= most, "the plan has {} vehicles, and --vehicles is {}", vehicles(fleet), vehicles(most));
    let bound = |potentials| match shortfall {
        None => cost_bound(instance, potentials, *vehicle_price, most),
        Some(own) => {
            let unserved = i128::from(instance.trips - served.trips);
            Ok((priced_bound(instance, potentials, own.trip_price, most)? - unserved * i128::from(own.trip_price))
                .max(0))
        }
    };
    let cost_bound = potentials.as_deref().map(bound).transpose()?;
    let unserved_bound = shortfall.as_ref().map_or(Ok(0), |own| unserved_bound(instance, own, most))?;
    let served = instance.most_vehicles.map(|_| [served.trips.into(), i128::from(instance.trips) - unserved_bound]);
    Ok(Figures { vehicles: fleet, vehicles_bound, served, cost, cost_bound, usage })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{EmptyTrip, Network, Plan};

    #[test]
    fn what_no_file_can_hold_is_rejected_too() {
        let instance = Instance {
            labels: vec!["a".into(), "b".into()],
            network: Network { zones: 2, steps: vec![vec![1; 4]], costs: vec![vec![0, 5, 5, 0]], schedule: Vec::new() }
                .into(),
            cost_places: 0,
            intervals: 2,
            balances: vec![0; 4],
            trips: 0,
            longest_loaded: 0,
            carried: None,
            most_vehicles: None,
            demand: None,
            loaded_legs: None,
        };
        let empty_trips = vec![EmptyTrip { interval: 0, origin: 0, destination: 1, vehicles: 1 }];
        let plan = Plan { start: vec![1, 0], empty_trips };
        let right = Solution { plan, cut: vec![2, 2], potentials: Some(vec![0; 4]), ..Solution::default() };
        assert_eq!(check(&instance, &right).unwrap().cost, 5);
        let rejection = |spoil: fn(&mut Solution)| {
            let mut solution = right.clone();
            spoil(&mut solution);
            check(&instance, &solution).unwrap_err().0
        };
        assert_eq!(rejection(|it| it.plan.start.truncate(1)), "the start does not cover every zone");
        assert_eq!(rejection(|it| it.plan.empty_trips[0].origin = 2), "an empty trip has an unknown zone");
        assert!(rejection(|it| it.plan.empty_trips[0].interval = 2).ends_with("leaves after the last interval"));
        assert_eq!(rejection(|it| it.cut.truncate(1)), "the cut does not cover every zone");
        assert_eq!(rejection(|it| it.cut[0] = 3), "the cut at zone \"a\" lies after the last interval");
        assert!(rejection(|it| it.potentials = Some(vec![0; 3])).starts_with("the potentials do not cover"));
    }
}
