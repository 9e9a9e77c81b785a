//! The tables of a decision and of a simulation.

use std::path::Path;

use umlauf_formats::rows::{self, label};
use umlauf_formats::{Error, Labels, Rows, Table};

use super::request::MAX_PERIOD;
use crate::model::{Action, Activity, ActivityKind, Comparison, Decision, Dispatcher, Instance, Scenario, Trial};

const ACTIONS: &str = "actions.csv";
const SCENARIOS: &str = "scenarios.csv";
const PLANS: &str = "plans.csv";

/// A scenario without orders has one row with none.
fn scenario_rows<'a>(instance: &Instance, scenarios: impl Iterator<Item = &'a Vec<u32>>) -> Rows {
    let mut rows = Rows::new(SCENARIOS, "scenario,order_id");
    for (number, orders) in scenarios.enumerate() {
        let ids = orders.iter().map(|&order| &*instance.orders[order as usize].id);
        ids.chain(orders.is_empty().then_some("")).for_each(|id| rows.push(&[&number, &label(id)]));
    }
    rows
}

pub fn decision_tables(instance: &Instance, decision: &Decision, activities: &[Activity]) -> Vec<Rows> {
    let city = |city: u32| label(&instance.cities[city as usize]);
    let order = |order: u32| &instance.orders[order as usize];
    let mut actions = Rows::new(ACTIONS, "truck_id,action,order_id,origin,destination,available");
    let mut trucks = Rows::new("trucks.csv", "truck_id,city,available");
    let mut is_taken = vec![false; instance.orders.len()];
    for (id, Activity { kind, order: taken, from, after }) in instance.truck_ids.iter().zip(activities) {
        taken.inspect(|&taken| is_taken[taken as usize] = true);
        let order_id = label(taken.map_or("", |taken| &order(taken).id));
        actions.push(&[&label(id), &kind.name(), &order_id, &city(*from), &city(after.city), &after.available]);
        trucks.push(&[&label(id), &city(after.city), &after.available]);
    }
    let mut handed_off = Rows::new("handed_off.csv", "order_id,origin,destination");
    let due = instance.orders.iter().zip(is_taken).filter(|(order, _)| order.period == instance.now);
    for (order, _) in due.filter(|(order, is_taken)| !is_taken && order.probability > 0.0) {
        handed_off.push(&[&label(&order.id), &city(order.origin), &city(order.destination)]);
    }
    let mut plans = Rows::new(PLANS, "scenario,truck_id,order_id");
    for (number, (_, plan)) in decision.plans.iter().enumerate() {
        for (id, orders) in instance.truck_ids.iter().zip(plan) {
            orders.iter().for_each(|&one| plans.push(&[&number, &label(id), &label(&order(one).id)]));
        }
    }
    vec![actions, trucks, handed_off, plans, scenario_rows(instance, decision.plans.iter().map(|(one, _)| &one.orders))]
}

/// `profits` are by dispatcher, then by trial.
pub fn simulation_tables(
    instance: &Instance,
    dispatchers: &[Dispatcher],
    trials: &[Trial],
    profits: &[Vec<f64>],
    comparisons: &[Comparison],
) -> Vec<Rows> {
    let mut actions = Rows::new(ACTIONS, "scenario,policy,period,truck_id,action,order_id");
    let mut earned = Rows::new("profits.csv", "scenario,policy,profit");
    for (number, trial) in trials.iter().enumerate() {
        for ((dispatcher, history), profits) in dispatchers.iter().zip(&trial.histories).zip(profits) {
            let dispatcher = dispatcher.name();
            earned.push(&[&number, &dispatcher, &profits[number]]);
            for action in history {
                let truck = label(&instance.truck_ids[action.truck as usize]);
                let kind = ActivityKind::of(instance, action).name();
                let order = label(&instance.orders[action.order as usize].id);
                actions.push(&[&number, &dispatcher, &action.period, &truck, &kind, &order]);
            }
        }
    }
    let mut tests = Rows::new("comparisons.csv", "policy,other,difference,low,high,p_value");
    for Comparison { dispatchers, difference, test } in comparisons {
        let [low, high, p_value] =
            test.map(|([low, high], p)| [low, high, p].map(|one| one.to_string())).unwrap_or_default();
        tests.push(&[&dispatchers[0].name(), &dispatchers[1].name(), difference, &low, &high, &p_value]);
    }
    vec![actions, earned, tests, scenario_rows(instance, trials.iter().map(|trial| &trial.orders))]
}

/// Reads a result's tables as far as the rest follows from them.
struct Reader<'a> {
    folder: &'a Path,
    trucks: Labels,
    orders: Labels,
}

impl<'a> Reader<'a> {
    fn new(folder: &'a Path, instance: &Instance) -> Self {
        let orders = Labels::as_written(instance.orders.iter().map(|order| &order.id));
        Self { folder, trucks: Labels::as_written(&instance.truck_ids), orders }
    }

    fn scenarios(&self) -> Result<Vec<Vec<u32>>, Error> {
        let mut table = rows::open(self.folder, SCENARIOS)?;
        let mut scenarios = Vec::new();
        let [scenario, order_id] = table.columns(["scenario", "order_id"])?;
        while table.next_row()? {
            let number = table.whole(scenario, scenarios.len())?;
            scenarios.resize(scenarios.len().max(number + 1), Vec::new());
            let order = table.filled(order_id).map(|id| self.orders.known(&table, id, "orders", "the instance"));
            scenarios[number].extend(order.transpose()?.map(|order| order as u32));
        }
        if scenarios.is_empty() { Err(Error::in_file(table.name(), "there is no scenario")) } else { Ok(scenarios) }
    }

    /// Calls `take` with each row that has an order, and with its truck and that order.
    fn each(&self, name: &str, mut take: impl FnMut(&Table, u32, u32) -> Result<(), Error>) -> Result<(), Error> {
        let mut table = rows::open(self.folder, name)?;
        let [truck_id, order_id] = table.columns(["truck_id", "order_id"])?;
        while table.next_row()? {
            if table.filled(order_id).is_some() {
                let truck = self.trucks.known(&table, truck_id, "trucks", "the instance")? as u32;
                take(&table, truck, self.orders.known(&table, order_id, "orders", "the instance")? as u32)?;
            }
        }
        Ok(())
    }
}

pub fn read_decision(folder: &Path, instance: &Instance) -> Result<Decision, Error> {
    let reader = Reader::new(folder, instance);
    let mut actions = Vec::new();
    let unplanned = |orders| (Scenario { orders, discounted_from: None }, vec![Vec::new(); instance.trucks.len()]);
    let mut plans: Vec<_> = reader.scenarios()?.into_iter().map(unplanned).collect();
    reader.each(ACTIONS, |_, truck, order| {
        actions.push(Action { period: instance.now, truck, order });
        Ok(())
    })?;
    reader.each(PLANS, |table, truck, order| {
        let scenario = table.whole(table.column_among(&["scenario"])?, plans.len() - 1)?;
        plans[scenario].1[truck as usize].push(order);
        Ok(())
    })?;
    Ok(Decision { actions, plans })
}

pub fn read_trials(folder: &Path, instance: &Instance, dispatchers: &[Dispatcher]) -> Result<Vec<Trial>, Error> {
    let reader = Reader::new(folder, instance);
    let names = Labels::from_iter(dispatchers.iter().map(|dispatcher| dispatcher.name()));
    let unplayed = |orders| Trial { orders, histories: vec![Vec::new(); dispatchers.len()] };
    let mut trials: Vec<_> = reader.scenarios()?.into_iter().map(unplayed).collect();
    reader.each(ACTIONS, |table, truck, order| {
        let [scenario, policy, period] = table.columns(["scenario", "policy", "period"])?;
        let scenario = table.whole(scenario, trials.len() - 1)?;
        let dispatcher = names.known(table, policy, "policies", "the request")?;
        let period = table.whole(period, MAX_PERIOD as usize)? as u32;
        trials[scenario].histories[dispatcher].push(Action { period, truck, order });
        Ok(())
    })?;
    Ok(trials)
}
