//! The figures of a solution that passes its check.

use umlauf_engine::{Decimal, Rejection, Status, Summary, require};

use super::cut::fleet_bound;
use super::exact;
use super::plan::{Usage, follow_plan};
use super::prices::{bounded_fleet, cost_bound, unserved_bound};
use super::shortfall::check_unserved;
use crate::model::{Model, Objective, Solution, Unserved, VEHICLE_PLACES, vehicles};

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

    pub fn summary(&self, model: &Model, objective: Objective) -> Summary {
        let number = |decimal: Decimal| serde_json::Number::from_f64(decimal.to_f64());
        let cost = |units| number(Decimal::new(units, VEHICLE_PLACES + model.cost_places()));
        let summary = Summary {
            vehicles: number(vehicles(self.vehicles)),
            vehicles_bound: number(vehicles(self.vehicles_bound)),
            cost: cost(self.cost),
            cost_bound: self.cost_bound.and_then(cost),
            ..Summary::new("fleet", self.status(objective))
        };
        let trips = vehicles(model.trips()).to_f64();
        let summary =
            summary.with("zones", model.labels().len()).with("intervals", model.intervals()).with("trips", trips);
        let Some((most, served)) = model.most_vehicles().zip(self.served) else { return summary };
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

pub fn check(model: &Model, solution: &Solution) -> Result<Figures, Rejection> {
    let (fleet, cost, usage) = follow(model, solution)?;
    let vehicles_bound = match model {
        Model::ByInterval(own) => fleet_bound(own, &solution.cut)?,
        Model::Exact(own) => exact::fleet_bound(own, &solution.cut)?,
    };
    let most = model.most_vehicles().unwrap_or(fleet);
    require!(fleet <= most, "the plan has {} vehicles, and --vehicles is {}", vehicles(fleet), vehicles(most));
    let most = bounded_fleet(model, fleet, most);
    let cost_bound = cost_bound(model, solution, most)?.map(|own| own.max(0));
    let by_worths = solution.shortfall.as_ref().map_or(Ok(0), |own| unserved_bound(model, own, most))?;
    // A trip that is left out saves at most one vehicle, unless it needs more for its way back.
    let by_cut = if model.is_cyclic() { 0 } else { vehicles_bound.saturating_sub(most).into() };
    let unserved = solution.unserved().iter().map(|own| i128::from(own.trips)).sum();
    let served =
        model.most_vehicles().map(|_| [unserved, by_worths.max(by_cut)].map(|own| i128::from(model.trips()) - own));
    Ok(Figures { vehicles: fleet, vehicles_bound, served, cost, cost_bound, usage })
}

/// Returns the plan's fleet, cost and usage.
pub(super) fn follow(model: &Model, solution: &Solution) -> Result<(i64, i128, Vec<Usage>), Rejection> {
    let (Solution { plan, shortfall, .. }, unserved) = (solution, solution.unserved());
    let cell = |own: &Unserved| Unserved { trips: 0, ..*own };
    require!(unserved.is_sorted_by(|one, next| cell(one) < cell(next)), "some unserved trips are listed twice");
    match (model, shortfall) {
        (Model::Exact(own), _) => exact::follow_plan(own, plan, unserved),
        (Model::ByInterval(own), None) => follow_plan(own, plan),
        (Model::ByInterval(own), Some(_)) => {
            check_unserved(own, unserved).and_then(|()| follow_plan(&own.less(unserved), plan))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{EmptyTrip, Instance, Network, Plan};

    #[test]
    fn what_no_file_can_hold_is_rejected_too() {
        let network =
            Network { zones: 2, steps: vec![vec![1; 4]], costs: vec![vec![0, 5, 5, 0]], schedule: Vec::new() };
        let instance = Model::ByInterval(Instance::of_balances(network, vec![0; 4]));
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
        assert_eq!(rejection(|it| it.cut[0] = 3), "the cut at zone \"0\" lies after the last interval");
        assert!(rejection(|it| it.potentials = Some(vec![0; 3])).starts_with("the potentials do not cover"));
    }
}
