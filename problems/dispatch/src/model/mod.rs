//! Trucks that load, move empty or wait, period by period, while orders are still uncertain (Crama and
//! Pironet, "Vehicle allocation problem with uncertain transportation requests over a multi-period
//! rolling horizon").

mod deeds;

use serde::{Deserialize, Serialize};
use umlauf_engine::CostUnit;

pub use deeds::{Deed, DeedKind, deeds};

pub const UNREACHABLE: u32 = u32::MAX;

#[derive(Serialize, Deserialize)]
pub struct Instance {
    pub cities: Vec<String>,
    /// In periods, by the city left and then the one reached.
    pub distances: Vec<u32>,
    pub orders: Vec<Order>,
    pub truck_ids: Vec<String>,
    pub trucks: Vec<Truck>,
    pub now: u32,
    /// The periods after the present one that are planned for, and those of them whose orders are known.
    pub horizon: u32,
    pub revealed: u32,
    pub longest_move: u32,
    /// For each period.
    pub move_cost: i64,
    pub wait_cost: i64,
    pub unit: CostUnit,
}

#[derive(Serialize, Deserialize)]
pub struct Order {
    pub id: String,
    pub origin: u32,
    pub destination: u32,
    pub period: u32,
    /// The period in which its truck is free again.
    pub arrival: u32,
    /// For the whole trip.
    pub gain: i64,
    pub probability: f64,
    /// The probability that the policies are told.
    pub forecast: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Truck {
    pub city: u32,
    pub available: u32,
}

impl Instance {
    pub fn distance(&self, from: u32, to: u32) -> u32 {
        if from == to { 0 } else { self.distances[from as usize * self.cities.len() + to as usize] }
    }

    /// The period after the last order's.
    pub fn end(&self) -> u32 {
        self.orders.iter().map(|order| order.period).fold(self.now, u32::max) + 1
    }
}

/// A truck sets out for an order: loaded if the order is due, and otherwise empty, to be there just in time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Action {
    pub period: u32,
    pub truck: u32,
    pub order: u32,
}

/// The orders that come true, in order of their periods.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Scenario {
    pub orders: Vec<u32>,
    /// From this period on, an order's gain counts times its forecast.
    pub discounted_from: Option<u32>,
}

impl Scenario {
    pub fn weight(&self, order: &Order) -> f64 {
        if self.discounted_from.is_some_and(|first| order.period >= first) { order.forecast } else { 1.0 }
    }
}

/// By truck: the orders that it takes, in order.
pub type Plan = Vec<Vec<u32>>;

/// This period's actions, and for each scenario a plan that begins with them.
pub struct Decision {
    pub actions: Vec<Action>,
    pub plans: Vec<(Scenario, Plan)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Policy {
    Myopic,
    Optimistic,
    Modal,
    Expected,
    Consensus,
    Restricted,
    Subtree,
}

impl Policy {
    const ALL: [Self; 7] =
        [Self::Subtree, Self::Myopic, Self::Optimistic, Self::Modal, Self::Expected, Self::Consensus, Self::Restricted];

    /// The period after the last one that it plans for.
    pub fn end(self, instance: &Instance, now: u32) -> u32 {
        now + 1 + if self == Self::Myopic { instance.revealed } else { instance.horizon }
    }
}

/// Who dispatches in a simulation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Player {
    Policy(Policy),
    /// Knows which orders of the horizon come true.
    Rolling,
    /// Knows that of all orders.
    Omniscient,
}

impl Player {
    pub fn name(self) -> String {
        match self {
            Self::Policy(policy) => format!("{policy:?}").to_lowercase(),
            other => format!("{other:?}").to_lowercase(),
        }
    }
}

/// How much more the first player earns than the second, with its confidence interval and p-value.
pub struct Comparison {
    pub players: [Player; 2],
    pub difference: f64,
    pub test: Option<([f64; 2], f64)>,
}

/// One test scenario, and what each player did in it.
pub struct Trial {
    pub orders: Vec<u32>,
    pub histories: Vec<Vec<Action>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Sampling {
    /// Each order is in as many scenarios as its forecast says, to within one.
    #[default]
    Stratified,
    Independent,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Options {
    /// If empty, the subtree decides, and a simulation compares all.
    pub policies: Vec<Policy>,
    pub scenarios: Option<u32>,
    pub sampling: Sampling,
    pub simulate: Option<u32>,
    /// The periods that a simulation runs for.
    pub periods: Option<u32>,
    pub seed: u64,
}

impl Options {
    pub fn policy(&self) -> Policy {
        self.policies.first().copied().unwrap_or(Policy::Subtree)
    }

    /// The policies in their order, the myopic one in any case, and last the two that know more.
    pub fn players(&self) -> Vec<Player> {
        let mut players = Vec::new();
        for &policy in
            if self.policies.is_empty() { &Policy::ALL[..] } else { &self.policies }.iter().chain(&[Policy::Myopic])
        {
            if !players.contains(&Player::Policy(policy)) {
                players.push(Player::Policy(policy));
            }
        }
        [players, vec![Player::Rolling, Player::Omniscient]].concat()
    }

    /// The period after a simulation's last.
    pub fn end(&self, instance: &Instance) -> u32 {
        self.periods.map_or(u32::MAX, |periods| instance.now.saturating_add(periods)).min(instance.end())
    }
}
