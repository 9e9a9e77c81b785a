//! The thesis's iterative repair: solves a window around a bad route choice again.
//!
//! A choice looks bad if its share of the cars and the dead-heads is large beside its own cost, and
//! another route costs less than both together. The window covers only some cars, so that several
//! repairs can go on at once.

use std::collections::BTreeMap;

use fastrand::Rng;

use super::stretches::{Stretch, Stretches};
use crate::model::{Part, Plan, Roads, Run};
use crate::tasks::messages::Task;

/// The least ratio of a bad choice's full cost to its own.
const BAD: f64 = 1.2;
const WINDOW_LEGS: usize = 40;
const CARS: [usize; 3] = [6, 12, 24];
const EFFORT: u64 = 250_000;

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
            let stages = whole.stages(self.roads, car, duty, None);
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
        let all = rated.into_iter().map(|(_, customer)| customer).chain(whole.left_out(plan));
        all.filter(|&customer| !self.is_tried[customer as usize]).collect()
    }

    /// Up to `count` repairs that share no car. Once no critical customer is left, they go anywhere.
    pub fn prepare(&mut self, plan: &Plan, count: usize) -> (Vec<Stretches<'a>>, Vec<Task>) {
        let (mut critical, left_out) = (self.critical(plan), self.whole.left_out(plan));
        let mut free = Vec::from_iter(0..plan.duties.len());
        let mut repairs = Vec::new();
        let mut tasks = Vec::new();
        while repairs.len() < count && (repairs.is_empty() || free.len() >= CARS[0]) {
            let customer =
                critical.pop().unwrap_or_else(|| self.whole.customer(self.random.u32(..self.whole.legs.len() as u32)));
            self.is_tried[customer as usize] = true;
            let cars = self.window(plan, customer, &mut free);
            let waiting = left_out.contains(&customer).then_some(customer).filter(|_| repairs.is_empty());
            let repair = Stretches::new(self.roads, self.whole, plan, &cars, waiting);
            let part = repair.excerpt.part.clone();
            tasks.push(Task::Solve {
                start: part.plan_of(self.roads, repair.start.clone()),
                part,
                seed: self.random.u64(..),
                effort: EFFORT,
            });
            repairs.push(repair);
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

    /// The plan with every repair that makes it cheaper.
    pub fn apply(&self, mut plan: Plan, repairs: &[Stretches], results: impl Iterator<Item = Option<Plan>>) -> Plan {
        for (repair, result) in repairs.iter().zip(results) {
            let result = result.filter(|own| own.unserved.len() <= plan.unserved.len());
            let new = result.and_then(|own| repair.spliced(self.roads, self.whole, &plan, &own.duties));
            plan = new.filter(|new| new.cost < plan.cost).unwrap_or(plan);
        }
        plan
    }
}
