//! What a policy works from. A view holds nothing of what is not yet revealed.

use umlauf_engine::Halt;

use super::sampling;
use super::solver::Solver;
use crate::model::{Action, Order, Plan, Policy, Scenario, Truck};
use crate::tasks::messages::{Cut, Departure, Situation, Task};

/// The scenarios of the subtree, and those of the consensus and the restricted expectation.
const SUBTREE_SCENARIOS: u32 = 30;
const SAMPLE_SCENARIOS: u32 = 10;

pub(super) struct View<'a> {
    pub solver: &'a Solver<'a>,
    pub situation: Situation,
    trial: u32,
    /// The revealed orders that have come true, and the later ones that may.
    confirmed: Vec<u32>,
    forecast: Vec<u32>,
    /// What the free trucks can do, in order of the orders; and by city their number.
    pub departures: Vec<Departure>,
    pub free_trucks: Vec<u32>,
}

/// The departures that a policy takes, and whether it got to its end.
pub(super) type Choice = (Vec<Departure>, bool);

impl<'a> View<'a> {
    /// `is_confirmed` is asked about revealed orders only.
    pub fn new(solver: &'a Solver, situation: Situation, trial: u32, is_confirmed: impl Fn(u32) -> bool) -> Self {
        let instance = solver.instance;
        let now = situation.now;
        let order = |number: u32| &instance.orders[number as usize];
        let from = |period: u32| solver.timeline.partition_point(|&number| order(number).period < period);
        let [first, hidden, end] = [now, (now + instance.revealed + 1).min(situation.end), situation.end].map(from);
        let confirmed: Vec<_> =
            solver.timeline[first..hidden].iter().copied().filter(|&one| is_confirmed(one)).collect();
        let forecast = solver.timeline[hidden..end].iter().copied().filter(|&one| order(one).forecast > 0.0).collect();
        let mut free_trucks = vec![0; instance.cities.len()];
        let free = situation.trucks.iter().filter(|truck| truck.available <= now);
        free.for_each(|truck| free_trucks[truck.city as usize] += 1);
        let cities = (0..).zip(&free_trucks).filter(|(_, free)| **free > 0);
        let all = cities.flat_map(|(city, _)| confirmed.iter().map(move |&order| Departure { city, order }));
        let is_due = |departure: &Departure| {
            let way = instance.distance(departure.city, order(departure.order).origin);
            way <= instance.longest_move && now + way == order(departure.order).period
        };
        let mut departures: Vec<_> = all.filter(is_due).collect();
        departures.sort_by_key(|departure| (departure.order, departure.city));
        Self { solver, situation, trial, confirmed, forecast, departures, free_trucks }
    }

    pub fn order(&self, number: u32) -> &Order {
        &self.solver.instance.orders[number as usize]
    }

    /// The confirmed orders, and the later ones that `is_in` takes.
    fn scenario(&self, is_in: impl Fn(usize, &Order) -> bool) -> Scenario {
        let later = self.forecast.iter().enumerate().filter(|&(place, &number)| is_in(place, self.order(number)));
        let orders = self.confirmed.iter().chain(later.map(|(_, number)| number)).copied().collect();
        Scenario { orders, discounted_from: None }
    }

    pub fn scenarios(&self, policy: Policy) -> Vec<Scenario> {
        let options = self.solver.options;
        let now = self.situation.now;
        let is_certain = self.forecast.iter().all(|&number| self.order(number).forecast == 1.0);
        let count = match policy {
            Policy::Modal => return vec![self.scenario(|_, order| order.forecast >= 0.5)],
            Policy::Expected => {
                let discounted_from = Some(now + self.solver.instance.revealed + 1);
                return vec![Scenario { discounted_from, ..self.scenario(|_, _| true) }];
            }
            Policy::Subtree if !is_certain => options.scenarios.unwrap_or(SUBTREE_SCENARIOS),
            Policy::Consensus | Policy::Restricted if !is_certain => options.scenarios.unwrap_or(SAMPLE_SCENARIOS),
            _ => return vec![self.scenario(|_, _| true)],
        } as usize;
        let keys = [options.seed, self.trial.into(), now.into()];
        let draw = |&number: &u32| sampling::imagine(self.order(number), options.sampling, count, keys);
        let draws: Vec<_> = self.forecast.iter().map(draw).collect();
        (0..count).map(|scenario| self.scenario(|place, _| draws[place][scenario])).collect()
    }

    /// The departures with which a plan begins.
    pub fn departures_of(&self, plan: &Plan) -> Vec<Departure> {
        let free = self.situation.trucks.iter().zip(plan).filter(|(truck, _)| truck.available <= self.situation.now);
        let firsts = free.filter_map(|(truck, orders)| Some(Departure { city: truck.city, order: *orders.first()? }));
        let mut departures: Vec<_> = firsts.filter(|first| self.departures.contains(first)).collect();
        departures.sort();
        departures
    }

    pub fn shares(&self, taken: &[Departure]) -> Vec<f64> {
        self.departures.iter().map(|departure| u8::from(taken.contains(departure)).into()).collect()
    }

    /// By scenario, then point.
    pub fn cuts(&self, scenarios: &[Scenario], points: &[Vec<f64>]) -> Result<Vec<Vec<Cut>>, Halt> {
        let task = |scenarios| Task::Cut {
            situation: self.situation.clone(),
            scenarios,
            departures: self.departures.clone(),
            points: points.to_vec(),
        };
        let outputs = self.solver.engine.run(Solver::batches(scenarios).map(task))?;
        let cuts: Vec<_> = outputs.into_iter().flat_map(|output| output.cuts).collect();
        if cuts.len() == scenarios.len() { Ok(cuts) } else { Err(Halt::Stopped) }
    }

    /// Gives each departure to the first truck that can take it.
    pub fn actions(&self, departures: &[Departure]) -> Vec<Action> {
        let period = self.situation.now;
        let mut left = departures.to_vec();
        left.sort_by_key(|departure| &self.order(departure.order).id);
        let free = (0..).zip(&self.situation.trucks).filter(|(_, truck)| truck.available <= period);
        let action = |(truck, own): (u32, &Truck)| {
            let place = left.iter().position(|departure| departure.city == own.city)?;
            Some(Action { period, truck, order: left.remove(place).order })
        };
        free.filter_map(action).collect()
    }
}
