//! Follows each truck through its actions, and adds up what it earns.
//!
//! Which periods a policy plans for, which orders it reckons with and what they count are worked out here
//! from the instance and the policy's name, and never taken from the solver.

use std::collections::BTreeSet;

use umlauf_engine::{Rejection, require};

use crate::model::{Action, Decision, Instance, Order, Policy, Truck};

/// The trucks under way, and their profit so far, with waiting paid up to where each is.
struct Fleet<'a> {
    instance: &'a Instance,
    trucks: Vec<Truck>,
    /// By order: whether it is still to be had.
    is_open: Vec<bool>,
    profit: f64,
}

impl<'a> Fleet<'a> {
    fn new(instance: &'a Instance, orders: &[u32]) -> Result<Self, Rejection> {
        let mut is_open = vec![false; instance.orders.len()];
        for &number in orders {
            let id = &order(instance, number)?.id;
            require!(!std::mem::replace(&mut is_open[number as usize], true), "a scenario has order {id:?} twice");
        }
        let present = |truck: &Truck| Truck { available: truck.available.max(instance.now), ..*truck };
        Ok(Self { instance, trucks: instance.trucks.iter().map(present).collect(), is_open, profit: 0.0 })
    }

    /// The periods that `truck` must drive empty to where `order` begins.
    fn way(&self, truck: u32, order: &Order) -> Result<u32, Rejection> {
        let truck = self.trucks.get(truck as usize).ok_or_else(|| Rejection("a truck does not exist".into()))?;
        let pair = truck.city as usize * self.instance.cities.len() + order.origin as usize;
        // What the table has from a city to itself is the length of an order within it.
        Ok(if truck.city == order.origin { 0 } else { self.instance.distances[pair] })
    }

    fn act(&mut self, Action { period, truck, order: number }: Action, weight: f64) -> Result<(), Rejection> {
        let instance = self.instance;
        let order = order(instance, number)?;
        let way = self.way(truck, order)?;
        let id = &instance.truck_ids[truck as usize];
        let name = &order.id;
        let truck = &mut self.trucks[truck as usize];
        require!(self.is_open[number as usize], "truck {id:?} sets out for order {name:?}, which is not to be had");
        require!(truck.available <= period, "truck {id:?} is not free in period {period} for order {name:?}");
        require!(way <= instance.longest_move, "order {name:?} is too far from truck {id:?}");
        require!(
            period.checked_add(way) == Some(order.period),
            "truck {id:?} does not reach order {name:?} just in time"
        );
        self.profit -= f64::from(period - truck.available) * instance.wait_cost as f64;
        if way == 0 {
            self.is_open[number as usize] = false;
            self.profit += weight * order.gain as f64;
            *truck = Truck { city: order.destination, available: order.arrival };
        } else {
            self.profit -= f64::from(way) * instance.move_cost as f64;
            *truck = Truck { city: order.origin, available: order.period };
        }
        Ok(())
    }

    fn profit_until(&self, end: u32) -> f64 {
        let waiting: f64 = self.trucks.iter().map(|truck| f64::from(end.saturating_sub(truck.available))).sum();
        self.profit - waiting * self.instance.wait_cost as f64
    }
}

fn order(instance: &Instance, number: u32) -> Result<&Order, Rejection> {
    instance.orders.get(number as usize).ok_or_else(|| Rejection("an order does not exist".into()))
}

/// The period after a simulation's last: it runs up to the last order, or for at most `periods`.
pub fn simulation_end(instance: &Instance, periods: Option<u32>) -> u32 {
    let ahead = instance.orders.iter().filter_map(|order| order.period.checked_sub(instance.now));
    instance.now + periods.into_iter().fold(ahead.max().unwrap_or(0) + 1, u32::min)
}

/// Returns the profit of the periods before `end`, given the `orders` that came true.
pub fn check_history(instance: &Instance, orders: &[u32], actions: &[Action], end: u32) -> Result<f64, Rejection> {
    let mut fleet = Fleet::new(instance, orders)?;
    for (order, &is_true) in
        instance.orders.iter().zip(&fleet.is_open).filter(|(order, _)| order.period >= instance.now)
    {
        let is_sure = order.probability == 0.0 || order.probability == 1.0;
        require!(
            !is_sure || is_true == (order.probability == 1.0),
            "order {:?} goes against its probability",
            order.id
        );
    }
    for &action in actions {
        require!(action.period < end, "an action lies in period {}, after the simulation", action.period);
        fleet.act(action, 1.0)?;
    }
    Ok(fleet.profit_until(end))
}

/// How many periods after the present one `policy` plans for.
fn look_ahead(instance: &Instance, policy: Policy) -> u32 {
    match policy {
        Policy::Myopic => instance.revealed,
        _ => instance.horizon,
    }
}

/// Whether `order` is in every scenario of `policy` or in none, unless that is left to chance.
fn is_reckoned_with(instance: &Instance, policy: Policy, order: &Order) -> Option<bool> {
    let Some(ahead) = order.period.checked_sub(instance.now) else { return Some(false) };
    match policy {
        _ if ahead <= instance.revealed => Some(order.probability > 0.0),
        _ if ahead > look_ahead(instance, policy) || order.forecast == 0.0 => Some(false),
        Policy::Modal => Some(order.forecast >= 0.5),
        Policy::Optimistic | Policy::Expected => Some(true),
        _ => (order.forecast == 1.0).then_some(true),
    }
}

/// Whether `policy` plans for the whole horizon, and knows of each order in it if it comes true.
pub fn is_beyond_doubt(instance: &Instance, policy: Policy) -> bool {
    let hidden = instance.now + instance.revealed + 1..=instance.now + instance.horizon;
    let is_sure = |order: &Order| [(0.0, 0.0), (1.0, 1.0)].contains(&(order.probability, order.forecast));
    look_ahead(instance, policy) == instance.horizon
        && instance.orders.iter().filter(|order| hidden.contains(&order.period)).all(is_sure)
}

/// Returns the mean profit of the plans, and the trucks after this period's actions.
pub fn check_decision(
    instance: &Instance,
    policy: Policy,
    decision: &Decision,
) -> Result<(f64, Vec<Truck>), Rejection> {
    let now = instance.now;
    require!(!decision.plans.is_empty(), "there is no scenario");
    let chosen = BTreeSet::from_iter(decision.actions.iter().copied());
    let mut profit = 0.0;
    for (number, (scenario, plan)) in decision.plans.iter().enumerate() {
        let mut fleet = Fleet::new(instance, &scenario.orders)?;
        for (order, &is_in) in instance.orders.iter().zip(&fleet.is_open) {
            let fits = is_reckoned_with(instance, policy, order).is_none_or(|wanted| wanted == is_in);
            require!(fits, "scenario {number} is wrong about order {:?}", order.id);
        }
        let mut first_actions = BTreeSet::new();
        for (truck, &index) in
            (0..).zip(plan).flat_map(|(truck, orders)| orders.iter().map(move |order| (truck, order)))
        {
            let order = order(instance, index)?;
            let way = fleet.way(truck, order)?;
            let is_discounted = policy == Policy::Expected && order.period > now + instance.revealed;
            let weight = if is_discounted { order.forecast } else { 1.0 };
            let setting_out = Action { period: order.period.saturating_sub(way), truck, order: index };
            first_actions.extend((setting_out.period == now).then_some(setting_out));
            fleet.act(setting_out, weight)?;
            if way > 0 {
                fleet.act(Action { period: order.period, ..setting_out }, weight)?;
            }
        }
        require!(first_actions == chosen, "the plan for scenario {number} does not begin with this period's actions");
        profit += fleet.profit_until(now + look_ahead(instance, policy) + 1);
    }
    let mut fleet = Fleet::new(instance, &decision.plans[0].0.orders)?;
    decision.actions.iter().try_for_each(|&action| fleet.act(action, 1.0))?;
    let next = fleet.trucks.iter().map(|truck| Truck { available: truck.available.max(now + 1), ..*truck });
    Ok((profit / decision.plans.len() as f64, next.collect()))
}

#[cfg(test)]
mod tests {
    use umlauf_engine::CostUnit;

    use super::*;

    #[test]
    fn what_no_file_can_hold_is_rejected_too() {
        let id = String::from("tour");
        let order =
            Order { id, origin: 0, destination: 0, period: 0, arrival: 1, gain: 9, probability: 1.0, forecast: 1.0 };
        let instance = Instance {
            cities: vec!["Liege".into()],
            distances: vec![1],
            orders: vec![order],
            truck_ids: vec!["T1".into()],
            trucks: vec![Truck { city: 0, available: 0 }],
            now: 0,
            horizon: 0,
            revealed: 0,
            longest_move: 0,
            move_cost: 1,
            wait_cost: 1,
            unit: CostUnit::shrink(1, []),
        };
        let profit = |truck, order| check_history(&instance, &[0], &[Action { period: 0, truck, order }], 1);
        assert_eq!(profit(0, 0), Ok(9.0));
        assert_eq!(profit(1, 0).unwrap_err().0, "a truck does not exist");
        assert_eq!(profit(0, 1).unwrap_err().0, "an order does not exist");
        let blank = Decision { actions: Vec::new(), plans: Vec::new() };
        assert_eq!(check_decision(&instance, Policy::Subtree, &blank).unwrap_err().0, "there is no scenario");
    }
}
