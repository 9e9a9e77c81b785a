//! What every method solves: the whole instance, or a piece of it with its own starts and ends.

use serde::{Deserialize, Serialize};

use super::instance::Run;
use super::roads::{Link, Roads};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Car {
    pub place: u32,
    pub available: i64,
    pub charge: i64,
    /// Paid if it has a duty.
    pub cost: i64,
}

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
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Duty {
    pub legs: Vec<u32>,
    /// Where the car charges before each leg.
    pub chargers: Vec<Option<u32>>,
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

/// A way to drive a duty from one of its legs on.
#[derive(Clone, Copy)]
struct Rest {
    need: i64,
    metres: i64,
    charger: Option<u32>,
    next: usize,
}

impl Part {
    pub fn customer(&self, leg: u32) -> u32 {
        self.choices[self.legs[leg as usize].choice as usize].customer
    }

    pub fn offered(&self, customer: usize) -> impl Iterator<Item = &Choice> {
        self.offers[customer].iter().map(|&choice| &self.choices[choice as usize])
    }

    /// Where a car is after a leg, with the most charge that it can have.
    pub fn after(&self, leg: u32) -> Car {
        let Leg { run, most, used, .. } = self.legs[leg as usize];
        Car { place: run.to, available: run.end, charge: most - used, cost: 0 }
    }

    /// Replaces `links` with the ways from `start` to `leg`.
    #[inline]
    pub fn links(&self, roads: &Roads, start: &Car, leg: u32, links: &mut Vec<Link>) {
        let run = &self.legs[leg as usize].run;
        roads.links(start.place, run.from, run.start - start.available, links);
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

    /// The cheapest way for `car` to drive `legs`, if it can.
    pub fn duty(&self, roads: &Roads, car: usize, legs: Vec<u32>) -> Option<Duty> {
        // Before each link: the most charge, and the charge that the shortest links give.
        let mut start = self.cars[car];
        let mut ways = Vec::new();
        let (mut most, mut cheap) = (start.charge, start.charge);
        for (position, &leg) in legs.iter().enumerate() {
            let mut links = Vec::new();
            self.links(roads, &start, leg, &mut links);
            let Leg { used, most: top, is_last, .. } = self.legs[leg as usize];
            let arrival = links.iter().map(|link| link.after(most)).max()?.min(top);
            let shortest = links.iter().min_by_key(|link| (link.metres, -link.gain))?.after(cheap).min(top);
            if arrival < used || is_last && position + 1 < legs.len() {
                return None;
            }
            ways.push((links, most, cheap));
            (start, most, cheap) = (self.after(leg), arrival - used, shortest - used);
        }
        let mut rests = vec![Rest { need: 0, metres: 0, charger: None, next: 0 }];
        let mut front = 0..1;
        for (&leg, (links, most, cheap)) in legs.iter().zip(&ways).rev() {
            let Leg { used, most: top, .. } = self.legs[leg as usize];
            let mut all = Vec::new();
            for next in front.filter(|&next| rests[next].need + used <= top) {
                let by = |link: &Link| Rest {
                    need: link.before(rests[next].need + used).max(*cheap),
                    metres: rests[next].metres + link.metres,
                    charger: link.charger,
                    next,
                };
                all.extend(links.iter().map(by).filter(|rest| rest.need <= *most));
            }
            all.sort_by_key(|rest| (rest.need, rest.metres));
            let first = rests.len();
            let mut least = i64::MAX;
            for rest in all {
                if rest.metres < least {
                    least = rest.metres;
                    rests.push(rest);
                }
            }
            front = first..rests.len();
        }
        let best = rests[front.last()?];
        let chargers = std::iter::successors(Some(best), |rest| Some(rests[rest.next])).map(|rest| rest.charger);
        let fixed = if legs.is_empty() { 0 } else { self.cars[car].cost };
        let cost = fixed + best.metres * roads.instance.metre_cost;
        Some(Duty { chargers: chargers.take(legs.len()).collect(), legs, cost })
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

    /// The plan in which each car drives its `legs`, if that is one.
    pub fn plan_of(&self, roads: &Roads, legs: Vec<Vec<u32>>) -> Option<Plan> {
        self.plan(legs.into_iter().enumerate().map(|(car, legs)| self.duty(roads, car, legs)).collect::<Option<_>>()?)
    }

    pub fn empty_plan(&self) -> Plan {
        self.plan(vec![Duty::default(); self.cars.len()]).expect("no trip is driven")
    }
}
