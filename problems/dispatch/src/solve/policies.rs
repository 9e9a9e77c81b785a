//! The policies.

use std::collections::BTreeMap;

use umlauf_engine::Halt;

use super::subtree;
use super::view::{Choice, View};
use crate::model::{Action, Decision, Policy, Scenario, Truck};
use crate::tasks::messages::Departure;

impl View<'_> {
    /// In each city, as many trucks load, move and wait as do on average, for the orders taken most often.
    fn consensus(&self, opinions: &[Vec<Departure>]) -> Vec<Departure> {
        let mut votes = BTreeMap::new();
        let mut taken = Vec::<Departure>::new();
        opinions.iter().flatten().for_each(|&departure| *votes.entry(departure).or_insert(0) += 1);
        let mut votes = Vec::from_iter(votes);
        votes.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        let kind = |departure: &Departure| usize::from(self.order(departure.order).period > self.situation.now);
        for (city, &free) in (0..).zip(&self.free_trucks) {
            let own = || votes.iter().filter(|(departure, _)| departure.city == city);
            let mut sums = [0, 0, free as usize * opinions.len()];
            for (departure, count) in own() {
                (sums[kind(departure)], sums[2]) = (sums[kind(departure)] + count, sums[2] - count);
            }
            let mut wanted = sums.map(|sum| (2 * sum + opinions.len()) / (2 * opinions.len()));
            for _ in 0..free {
                let Some(most) = (0..3).rev().max_by_key(|&kind| wanted[kind]).filter(|&most| wanted[most] > 0) else {
                    break;
                };
                wanted[most] -= 1;
                let is_open = |one: &Departure| kind(one) == most && taken.iter().all(|other| other.order != one.order);
                taken.extend(own().map(|&(departure, _)| departure).find(is_open));
            }
        }
        taken
    }

    /// The opinion that does best over all scenarios.
    fn restricted(&self, scenarios: &[Scenario], mut opinions: Vec<Vec<Departure>>) -> Result<Choice, Halt> {
        opinions.sort();
        opinions.dedup();
        let points: Vec<_> = opinions.iter().map(|opinion| self.shares(opinion)).collect();
        let cuts = match self.cuts(scenarios, &points) {
            Err(Halt::Stopped) => return Ok((opinions.swap_remove(0), false)),
            cuts => cuts?,
        };
        let cost = |&point: &usize| cuts.iter().map(|cuts| cuts[point].at(&points[point]) as i64).sum::<i64>();
        Ok((opinions.swap_remove((0..points.len()).min_by_key(cost).unwrap_or(0)), true))
    }

    fn choose(&self, policy: Policy, scenarios: &[Scenario]) -> Result<Choice, Halt> {
        let opinions = |scenarios| {
            let plans = self.solver.plans(&self.situation, scenarios)?;
            Ok(Vec::from_iter(plans.iter().map(|plan| self.departures_of(plan))))
        };
        match policy {
            _ if self.departures.is_empty() => Ok((Vec::new(), true)),
            _ if scenarios.len() == 1 => Ok((opinions(scenarios)?.swap_remove(0), true)),
            Policy::Consensus => Ok((self.consensus(&opinions(scenarios)?), true)),
            Policy::Restricted => self.restricted(scenarios, opinions(scenarios)?),
            _ => subtree::solve(self, scenarios, opinions(&scenarios[..1])?.swap_remove(0)),
        }
    }

    pub fn decide(&self, policy: Policy) -> Result<Vec<Action>, Halt> {
        let (departures, is_finished) = self.choose(policy, &self.scenarios(policy))?;
        if is_finished { Ok(self.actions(&departures)) } else { Err(Halt::Stopped) }
    }

    /// Also tells whether the policy got to its end.
    pub fn decide_with_plans(&self, policy: Policy) -> Result<(Decision, bool), Halt> {
        let scenarios = self.scenarios(policy);
        let (departures, is_finished) = self.choose(policy, &scenarios)?;
        let actions = self.actions(&departures);
        let mut after = self.situation.clone();
        let mut rests = scenarios.clone();
        after.trucks.iter_mut().for_each(|truck| truck.available = truck.available.max(after.now + 1));
        for action in &actions {
            let order = self.order(action.order);
            after.trucks[action.truck as usize] = Truck { city: order.destination, available: order.arrival };
        }
        let is_left = |&order: &u32| actions.iter().all(|action| action.order != order);
        rests.iter_mut().for_each(|rest| rest.orders.retain(is_left));
        let mut plans = self.solver.plans(&after, &rests)?;
        for plan in &mut plans {
            actions.iter().for_each(|action| plan[action.truck as usize].insert(0, action.order));
        }
        Ok((Decision { actions, plans: scenarios.into_iter().zip(plans).collect() }, is_finished))
    }
}
