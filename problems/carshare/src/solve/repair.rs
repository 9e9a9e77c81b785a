//! The thesis's iterative repair: solves a window around a bad route choice again.
//!
//! A choice looks bad if its share of the cars and the dead-heads is large beside its own cost, and
//! another route costs less than both together. The window covers only some cars, so that several
//! repairs can go on at once.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use fastrand::Rng;

use super::excerpt::{Excerpt, stages};
use crate::model::{Car, Part, Plan, Roads, Run};
use crate::tasks::messages::Task;

/// The least ratio of a bad choice's full cost to its own.
const BAD: f64 = 1.2;
const WINDOW_LEGS: usize = 40;
const CARS: [usize; 3] = [6, 12, 24];
const EFFORT: u64 = 250_000;

/// A car, and the positions in its duty that a repair may change.
type Stretch = (usize, Range<usize>);

/// A repair under way.
pub(super) struct Repair<'a> {
    excerpt: Excerpt<'a>,
    cars: Vec<Stretch>,
}

pub(super) struct Repairs<'a> {
    roads: &'a Roads,
    whole: &'a Part,
    random: Rng,
    /// By customer.
    is_tried: Vec<bool>,
}

impl<'a> Repairs<'a> {
    pub fn new(roads: &'a Roads, whole: &'a Part, seed: u64) -> Self {
        Self { roads, whole, random: Rng::with_seed(seed), is_tried: vec![false; whole.offers.len()] }
    }

    /// Those who are left out or have a bad route, and have had no repair yet. The worst comes last.
    pub fn critical(&self, plan: &Plan) -> Vec<u32> {
        let whole = self.whole;
        let mut shares = BTreeMap::new();
        for (car, duty) in plan.duties.iter().enumerate() {
            let stages = stages(self.roads, whole, car, duty);
            for (position, &leg) in duty.legs.iter().enumerate() {
                let metres: i64 = stages[position..].iter().take(2).map(|stage| stage.link.metres).sum();
                let share = metres * self.roads.instance.metre_cost / 2 + whole.cars[car].cost / stages.len() as i64;
                *shares.entry(whole.legs[leg as usize].choice).or_insert(0) += share;
            }
        }
        let rate = |(chosen, share): (u32, i64)| {
            let own = &whole.choices[chosen as usize];
            let is_cheaper = |&other: &u32| other != chosen && whole.choices[other as usize].cost < own.cost + share;
            let ratio = (own.cost + share) as f64 / own.cost.max(1) as f64;
            let is_bad = ratio >= BAD && whole.offers[own.customer as usize].iter().any(is_cheaper);
            is_bad.then_some((ratio, own.customer))
        };
        let mut rated: Vec<_> = shares.into_iter().filter_map(rate).collect();
        rated.sort_by(|one, other| one.0.total_cmp(&other.0));
        let all = rated.into_iter().map(|(_, customer)| customer).chain(plan.unserved.iter().copied());
        all.filter(|&customer| !self.is_tried[customer as usize]).collect()
    }

    /// Up to `count` repairs that share no car. Once no critical customer is left, they go anywhere.
    pub fn prepare(&mut self, plan: &Plan, count: usize) -> (Vec<Repair<'a>>, Vec<Task>) {
        let mut critical = self.critical(plan);
        let mut free = Vec::from_iter(0..plan.duties.len());
        let mut repairs = Vec::new();
        let mut tasks = Vec::new();
        while repairs.len() < count && (repairs.is_empty() || free.len() >= CARS[0]) {
            let customer = critical.pop().unwrap_or_else(|| self.random.u32(..self.whole.offers.len() as u32));
            self.is_tried[customer as usize] = true;
            let cars = self.window(plan, customer, &mut free);
            let waiting = plan.unserved.contains(&customer).then_some(customer).filter(|_| repairs.is_empty());
            let (excerpt, start) = self.excerpt(plan, &cars, waiting);
            tasks.push(Task::Solve { part: excerpt.part.clone(), start, seed: self.random.u64(..), effort: EFFORT });
            repairs.push(Repair { excerpt, cars });
        }
        (repairs, tasks)
    }

    /// Takes from `free` the cars that pass nearest to the customer, and an idle one.
    fn window(&mut self, plan: &Plan, customer: u32, free: &mut Vec<usize>) -> Vec<Stretch> {
        let whole = self.whole;
        let run = |leg: u32| whole.legs[leg as usize].run;
        let seed = run(whole.choices[whole.offers[customer as usize][0] as usize].legs[0]);
        let distance =
            |run: Run| i64::from(self.roads.drive(run.to, seed.from).seconds) + (run.end - seed.start).abs() / 4;
        let remoteness = |&leg: &u32| if whole.customer(leg) == customer { 0 } else { distance(run(leg)) };
        let nearest = |car: usize| plan.duties[car].legs.iter().map(remoteness).min().unwrap_or(i64::MAX >> 8);
        self.random.shuffle(free);
        free.sort_by_cached_key(|&car| nearest(car) * self.random.i64(50..150));
        let mut cars: Vec<_> = free.drain(..CARS[self.random.usize(..CARS.len())].min(free.len())).collect();
        cars.extend(free.pop_if(|car| plan.duties[*car].legs.is_empty()));
        let apart = |&leg: &u32| (run(leg).start - seed.start).abs();
        let mut gaps: Vec<_> = cars.iter().flat_map(|&car| &plan.duties[car].legs).map(apart).collect();
        gaps.sort_unstable();
        let reach = gaps.get(WINDOW_LEGS).or(gaps.last()).copied().unwrap_or(0);
        let before = |car: usize, time| plan.duties[car].legs.partition_point(|&leg| run(leg).start < time);
        let positions = |car| (car, before(car, seed.start - reach)..before(car, seed.start + reach + 1));
        cars.into_iter().map(positions).collect()
    }

    /// Also returns what the plan does in that part.
    fn excerpt(&self, plan: &Plan, cars: &[Stretch], waiting: Option<u32>) -> (Excerpt<'a>, Option<Plan>) {
        let whole = self.whole;
        let mut excerpt = Excerpt::new(whole, Vec::new());
        let mut inside = BTreeSet::new();
        for (car, range) in cars {
            let legs = &plan.duties[*car].legs;
            let stages = stages(self.roads, whole, *car, &plan.duties[*car]);
            let resumed = |last: usize| Car { charge: stages[last].left, ..whole.after(legs[last]) };
            excerpt.part.cars.push(range.start.checked_sub(1).map_or(whole.cars[*car], resumed));
            legs.get(range.end).into_iter().for_each(|&leg| excerpt.add_end(leg, stages[range.end].need));
            inside.extend(legs[range.clone()].iter().copied());
        }
        let offers = |customer: u32| whole.offered(customer as usize).map(|choice| (choice.cost, choice.legs.clone()));
        for chosen in BTreeSet::from_iter(inside.iter().map(|&leg| whole.legs[leg as usize].choice)) {
            let choice = &whole.choices[chosen as usize];
            match Vec::from_iter(choice.legs.iter().copied().filter(|leg| inside.contains(leg))) {
                own if own == choice.legs => excerpt.add_customer(offers(choice.customer), None),
                own => excerpt.add_customer([(0, own)].into_iter(), None),
            }
        }
        waiting.into_iter().for_each(|customer| excerpt.add_customer(offers(customer), None));
        let excerpt = excerpt.finish();
        let numbers: BTreeMap<_, _> = excerpt.origins.iter().zip(0..).collect();
        let own = |(car, range): &Stretch| {
            plan.duties[*car].legs.iter().skip(range.start).take(range.len() + 1).map(|leg| numbers[leg]).collect()
        };
        let start = excerpt.part.plan_of(self.roads, cars.iter().map(own).collect());
        (excerpt, start)
    }

    /// The plan with every repair that makes it cheaper.
    pub fn apply(&self, mut plan: Plan, repairs: Vec<Repair>, results: impl Iterator<Item = Option<Plan>>) -> Plan {
        for (Repair { excerpt, cars }, result) in repairs.into_iter().zip(results) {
            let rests = Vec::from_iter(cars.iter().map(|(car, range)| &plan.duties[*car].legs[range.end..]));
            let rest = |leg| *rests.iter().find(|rest| rest.first() == Some(&leg)).expect("an end stands for a rest");
            let spliced = |result: Plan| {
                let mut duties = plan.duties.clone();
                for ((car, range), duty) in cars.iter().zip(&result.duties) {
                    let legs = [&duties[*car].legs[..range.start], &excerpt.in_whole(duty, rest)].concat();
                    if legs != duties[*car].legs {
                        duties[*car] = self.whole.duty(self.roads, *car, legs)?;
                    }
                }
                self.whole.plan(duties)
            };
            plan = result.and_then(spliced).filter(|new| new.cost < plan.cost).unwrap_or(plan);
        }
        plan
    }
}
