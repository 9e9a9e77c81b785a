//! What every method solves: the whole instance, or a piece of it with its own starts and ends.

use serde::{Deserialize, Serialize};

use super::calendar::{Free, Session};
use super::instance::Run;
use super::roads::{Car, Link, Roads};

/// A trip, or the point at which a car must go on with a duty outside the part.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Leg {
    pub run: Run,
    pub choice: u32,
    /// The charge that it takes, and the most that any car has at its start.
    pub used: i64,
    pub most: i64,
    /// No leg may follow.
    pub is_last: bool,
    /// By the instance's number.
    pub customer: u32,
    /// No car with a later battery, and so a shorter range, may drive it.
    pub weakest: u32,
}

impl Leg {
    /// Where the `car` is after it, with the most charge that any can have.
    #[inline]
    pub fn left_by(&self, car: &Car) -> Car {
        Car { battery: car.battery, ..self.end() }
    }

    /// The same with the best battery.
    #[inline]
    pub fn end(&self) -> Car {
        let Self { run, most, used, customer, .. } = *self;
        Car {
            place: run.to,
            available: run.end,
            charge: most - used,
            deficit: 0,
            battery: 0,
            customer: Some(customer),
            cost: 0,
        }
    }

    /// Whether it may be the `car`'s next, if there is a way.
    #[inline]
    pub fn admits(&self, roads: &Roads, car: &Car) -> bool {
        let is_rested = self.run.start - car.available >= roads.instance.buffer;
        car.battery <= self.weakest && (is_rested || car.customer.is_none_or(|own| own == self.customer))
    }
}

/// A route. Its cost includes the distance of its trips.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Choice {
    pub customer: u32,
    pub cost: i64,
    pub legs: Vec<u32>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Part {
    pub cars: Vec<Car>,
    /// In order of their starts.
    pub legs: Vec<Leg>,
    pub choices: Vec<Choice>,
    /// By customer: the choices, and the cost of serving the customer outside the part, if that can be.
    pub offers: Vec<Vec<u32>>,
    pub elsewhere: Vec<Option<i64>>,
    /// More than any plan costs that serves everyone.
    pub penalty: i64,
    /// Every plan's cost is a multiple of this.
    pub grain: i64,
    /// Whether its plans must keep to the points of the chargers.
    pub has_points: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Duty {
    pub legs: Vec<u32>,
    /// Where the car charges before each leg.
    pub chargers: Vec<Option<u32>>,
    pub sessions: Vec<Session>,
    /// Of the car and its dead-heads.
    pub cost: i64,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Plan {
    /// By car.
    pub duties: Vec<Duty>,
    /// With a penalty for each customer who is left out.
    pub cost: i64,
    pub unserved: Vec<u32>,
}

impl Plan {
    pub fn cars(&self) -> usize {
        self.duties.iter().filter(|duty| !duty.legs.is_empty()).count()
    }
}

impl Part {
    pub fn customer(&self, leg: u32) -> u32 {
        self.choices[self.legs[leg as usize].choice as usize].customer
    }

    pub fn offered(&self, customer: usize) -> impl Iterator<Item = &Choice> {
        self.offers[customer].iter().map(|&choice| &self.choices[choice as usize])
    }

    /// Replaces `links` with the ways from `start` to `leg`. See `Roads::links`.
    #[inline]
    pub fn links(&self, roads: &Roads, start: &Car, leg: u32, free: Option<Free>, links: &mut Vec<Link>) {
        let leg = &self.legs[leg as usize];
        if leg.admits(roads, start) { roads.links(start, &leg.run, free, links) } else { links.clear() }
    }

    /// What one customer costs, roughly. It gives tolerances and temperatures their scale.
    pub fn typical_cost(&self, roads: &Roads) -> f64 {
        let mean = |sum: f64, count: usize| sum / count.max(1) as f64;
        let metres = mean(self.legs.iter().map(|leg| leg.run.metres as f64).sum(), self.legs.len());
        let choices = mean(self.choices.iter().map(|choice| choice.cost as f64).sum(), self.choices.len());
        let instance = &roads.instance;
        1.0 + 0.5 * (choices + metres * instance.metre_cost as f64) + 0.1 * instance.vehicle_cost as f64
    }

    /// The least cost that a plan can have, if none is below `value`.
    pub fn rounded_up(&self, value: f64) -> i64 {
        let value = (value - 1e-9 * value.abs() - 1e-4).clamp(0.0, self.penalty as f64);
        (value / self.grain as f64).ceil() as i64 * self.grain
    }

    /// None unless each customer has one whole route or no trip at all.
    pub fn plan(&self, duties: Vec<Duty>) -> Option<Plan> {
        let mut is_driven = vec![false; self.legs.len()];
        for &leg in duties.iter().flat_map(|duty| &duty.legs) {
            (!std::mem::replace(&mut is_driven[leg as usize], true)).then_some(())?;
        }
        let is_taken = |&leg: &u32| is_driven[leg as usize];
        let mut cost = duties.iter().map(|duty| duty.cost).sum();
        let mut unserved = Vec::new();
        for (customer, elsewhere) in self.elsewhere.iter().enumerate() {
            let mut begun = self.offered(customer).filter(|choice| choice.legs.iter().any(is_taken));
            cost += match (begun.next(), begun.next()) {
                (Some(choice), None) if choice.legs.iter().all(is_taken) => choice.cost,
                (None, _) => elsewhere.unwrap_or_else(|| {
                    unserved.push(customer as u32);
                    self.penalty
                }),
                _ => return None,
            };
        }
        Some(Plan { duties, cost, unserved })
    }

    /// Those that its cars have, in order.
    pub fn batteries(&self) -> impl Iterator<Item = u32> + use<> {
        std::collections::BTreeSet::from_iter(self.cars.iter().map(|car| car.battery)).into_iter()
    }

    /// The customers who have a route, but not in that `plan`.
    pub fn left_out(&self, plan: &Plan) -> Vec<u32> {
        let mut is_out = Vec::from_iter(self.offers.iter().map(|own| !own.is_empty()));
        plan.duties.iter().flat_map(|duty| &duty.legs).for_each(|&leg| is_out[self.customer(leg) as usize] = false);
        (0..).zip(is_out).filter(|(_, is_out)| *is_out).map(|(customer, _)| customer).collect()
    }

    pub fn empty_plan(&self) -> Plan {
        self.plan(vec![Duty::default(); self.cars.len()]).expect("no trip is driven")
    }
}
