//! Follows each truck through its actions, and adds up what it earns.

use std::collections::BTreeSet;

use umlauf_engine::{Rejection, require};

use crate::model::{Action, Decision, Instance, Policy, Truck};

/// The trucks under way, and their profit so far, with waiting paid up to where each is.
struct Fleet<'a> {
    instance: &'a Instance,
    trucks: Vec<Truck>,
    /// The orders that are still to be had.
    open: BTreeSet<u32>,
    profit: f64,
}

impl<'a> Fleet<'a> {
    fn new(instance: &'a Instance, orders: &[u32]) -> Self {
        let present = |truck: &Truck| Truck { available: truck.available.max(instance.now), ..*truck };
        let (trucks, open) = (instance.trucks.iter().map(present).collect(), orders.iter().copied().collect());
        Self { instance, trucks, open, profit: 0.0 }
    }

    fn act(&mut self, Action { period, truck, order: number }: Action, weight: f64) -> Result<(), Rejection> {
        let (instance, id) = (self.instance, &self.instance.truck_ids[truck as usize]);
        let (truck, order) = (&mut self.trucks[truck as usize], &instance.orders[number as usize]);
        let (way, name) = (instance.distance(truck.city, order.origin), &order.id);
        require!(self.open.contains(&number), "truck {id:?} sets out for order {name:?}, which is not to be had");
        require!(truck.available <= period, "truck {id:?} is not free in period {period} for order {name:?}");
        require!(way <= instance.longest_move, "order {name:?} is too far from truck {id:?}");
        require!(
            period.checked_add(way) == Some(order.period),
            "truck {id:?} does not reach order {name:?} just in time"
        );
        self.profit -= f64::from(period - truck.available) * instance.wait_cost as f64;
        if way == 0 {
            self.open.remove(&number);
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

/// Returns the profit of the periods before `end`, given the `orders` that came true.
pub fn check_history(instance: &Instance, orders: &[u32], actions: &[Action], end: u32) -> Result<f64, Rejection> {
    let mut fleet = Fleet::new(instance, orders);
    for (number, order) in (0..).zip(&instance.orders).filter(|(_, order)| order.period >= instance.now) {
        let is_sure = order.probability == 0.0 || order.probability == 1.0;
        require!(
            !is_sure || fleet.open.contains(&number) == (order.probability == 1.0),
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

/// Returns the mean profit of the plans, and the trucks after this period's actions.
pub fn check_decision(
    instance: &Instance,
    policy: Policy,
    decision: &Decision,
) -> Result<(f64, Vec<Truck>), Rejection> {
    let (now, end, mut profit) = (instance.now, policy.end(instance, instance.now), 0.0);
    require!(!decision.plans.is_empty(), "there is no scenario");
    let chosen = BTreeSet::from_iter(decision.actions.iter().copied());
    for (number, (scenario, plan)) in decision.plans.iter().enumerate() {
        let (mut fleet, mut first_actions) = (Fleet::new(instance, &scenario.orders), BTreeSet::new());
        for (index, order) in (0..).zip(&instance.orders) {
            let is_in = fleet.open.contains(&index);
            let is_revealed = (now..=now + instance.revealed).contains(&order.period);
            let fits = if is_revealed {
                is_in == (order.probability > 0.0)
            } else {
                !is_in || (now..end).contains(&order.period) && order.forecast > 0.0
            };
            require!(fits, "scenario {number} is wrong about order {:?}", order.id);
        }
        for (truck, &index) in
            (0..).zip(plan).flat_map(|(truck, orders)| orders.iter().map(move |order| (truck, order)))
        {
            let order = &instance.orders[index as usize];
            let way = instance.distance(fleet.trucks[truck as usize].city, order.origin);
            let setting_out = Action { period: order.period.saturating_sub(way), truck, order: index };
            first_actions.extend((setting_out.period == now).then_some(setting_out));
            fleet.act(setting_out, scenario.weight(order))?;
            if way > 0 {
                fleet.act(Action { period: order.period, ..setting_out }, scenario.weight(order))?;
            }
        }
        require!(first_actions == chosen, "the plan for scenario {number} does not begin with this period's actions");
        profit += fleet.profit_until(end);
    }
    let mut fleet = Fleet::new(instance, &decision.plans[0].0.orders);
    decision.actions.iter().try_for_each(|&action| fleet.act(action, 1.0))?;
    let next = fleet.trucks.iter().map(|truck| Truck { available: truck.available.max(now + 1), ..*truck });
    Ok((profit / decision.plans.len() as f64, next.collect()))
}
