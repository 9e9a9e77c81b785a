//! The tasks of `carshare`. Their `effort` counts steps of about a microsecond, and never the clock.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::model::{Duty, Instance, Part, Plan};

/// What all tasks share.
#[derive(Serialize, Deserialize)]
pub struct Input {
    pub instance: Arc<Instance>,
    pub whole: Arc<Part>,
}

#[derive(Serialize, Deserialize)]
pub enum Task {
    Anneal(Annealing),
    /// Goes on with the relaxation of the whole, which is its state.
    Relax {
        duties: Vec<Duty>,
        effort: u64,
    },
    /// Makes the root of the tree from that state.
    Root,
    /// Branch-and-price on the whole, below some nodes.
    Branch(Tree, Limits),
    /// Finds a plan for a part that beats `start`.
    Solve {
        part: Part,
        start: Option<Plan>,
        seed: u64,
        effort: u64,
    },
    Milp {
        seed: u64,
    },
}

#[derive(Serialize, Deserialize)]
pub struct Limits {
    /// Only cheaper plans count.
    pub cutoff: i64,
    pub dive: bool,
    pub effort: u64,
}

/// A stretch of simulated annealing on the whole.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Annealing {
    /// By car. One with legs and no chargers has yet to be given those.
    pub duties: Vec<Duty>,
    /// At the first and the last step, as shares of a customer's typical cost.
    pub temperatures: [f64; 2],
    pub steps: u64,
    /// So many cars are free of cost, and no more may be used.
    pub fleet: Option<usize>,
    /// By choice: whether the relaxation uses it. Empty if that is not known yet.
    pub favourites: Vec<bool>,
    pub seed: u64,
}

impl Annealing {
    /// The work of one step with so many cars.
    pub fn step_work(cars: usize) -> u64 {
        10 + cars as u64 / 2
    }
}

#[derive(Default, Serialize, Deserialize)]
pub struct Output {
    pub plan: Option<Plan>,
    /// Where annealing has got to.
    pub duties: Vec<Duty>,
    pub relaxed: Option<Relaxed>,
    pub tree: Tree,
    /// Of the whole; from the relaxation, the tree or the MILP.
    pub bound: i64,
}

/// The state of the linear relaxation. Nodes are the legs and then the cars.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Relaxation {
    pub arcs: Vec<FlowArc>,
    /// By node: the cost to come with the least and the most charge, and the leg's price.
    pub values: Vec<[f32; 3]>,
    /// By choice, then by customer for being left out.
    pub shares: Vec<f32>,
    /// By customer.
    pub prices: Vec<f32>,
    /// The change in price that counts as much as a unit of flow.
    pub primal_weight: f32,
    /// In all, and since the bound last rose by much.
    pub rounds: u32,
    pub idle_rounds: u32,
    /// The best bound so far, with its values and its prices by customer.
    pub bound: f64,
    pub best_values: Vec<[f32; 3]>,
    pub best_prices: Vec<f32>,
    /// The cost and the cars of the flow, which is nearly feasible.
    pub cost: f64,
    pub cars: f64,
    pub is_settled: bool,
}

/// A link, driven with the least charge that will do and with the most that helps.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct FlowArc {
    pub tail: u32,
    pub head: u32,
    pub cost: f32,
    /// As shares of the most charge after the tail and after the head.
    pub leaving: [f32; 2],
    pub arriving: [f32; 2],
    pub flows: [f32; 2],
}

/// Open nodes, and what helps to solve them.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Tree {
    pub nodes: Vec<Node>,
    pub columns: Vec<Column>,
    /// By leg, then by customer.
    pub prices: Vec<f64>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Node {
    pub rules: Vec<Rule>,
    pub bound: i64,
}

/// Cars that are alike are known by the first of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Rule {
    Cars {
        least: u32,
        most: u32,
    },
    Choice(u32, bool),
    Elsewhere(u32, bool),
    /// The number of legs in the duty of a car that has no like.
    Length {
        car: u32,
        least: u32,
        most: u32,
    },
    /// Whether a leg comes straight after a node: a leg, or a car after all legs.
    Follow {
        tail: u32,
        head: u32,
        holds: bool,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Column {
    pub car: u32,
    pub legs: Vec<u32>,
    pub cost: i64,
}

impl Column {
    /// `duties` are by car.
    pub fn all_of(duties: &[Duty]) -> impl Iterator<Item = Self> {
        let driven = (0..).zip(duties).filter(|(_, duty)| !duty.legs.is_empty());
        driven.map(|(car, duty)| Self { car, legs: duty.legs.clone(), cost: duty.cost })
    }
}

/// What the relaxation uses, once it is near its optimum.
#[derive(Serialize, Deserialize)]
pub struct Guidance {
    pub cars: f64,
    /// By choice.
    pub favourites: Vec<bool>,
}

/// What the solver needs to know of the relaxation.
#[derive(Serialize, Deserialize)]
pub struct Relaxed {
    pub rounds: u32,
    pub is_settled: bool,
    pub guidance: Option<Guidance>,
    /// Those of its best bound.
    pub values: Vec<[f32; 3]>,
}

/// The relaxation guides once its cost is within this share of its bound. Its cars still swing before that round.
const GUIDING_GAP: f64 = 0.03;
const GUIDING_ROUNDS: u32 = 17;

impl Relaxation {
    pub fn outline(&self, whole: &Part) -> Relaxed {
        let is_close = (self.cost - self.bound).abs() < GUIDING_GAP * self.bound;
        let is_near = is_close && (self.is_settled || self.rounds >= GUIDING_ROUNDS);
        let favourites = || self.shares[..whole.choices.len()].iter().map(|&share| share > 0.01).collect();
        let guidance = is_near.then(|| Guidance { cars: self.cars, favourites: favourites() });
        Relaxed { rounds: self.rounds, is_settled: self.is_settled, guidance, values: self.best_values.clone() }
    }
}
