//! The tasks of `fleet`, and their results.

use serde::{Deserialize, Serialize};

use crate::model::Plan;

/// One flow problem over consecutive intervals, which count from 0 inside the task.
#[derive(Serialize, Deserialize)]
pub struct Task {
    pub balances: Vec<i64>,
    pub goal: Goal,
}

#[derive(Serialize, Deserialize)]
pub enum Goal {
    /// The fewest vehicles, with their cut.
    Fewest,
    /// The fewest vehicles, with their cut, and then the least cost.
    FewestThenCheapest,
    /// A much cheaper plan with as many vehicles as this one.
    Improve(Plan),
    /// The cheapest plan with as many vehicles as this one, with its potentials.
    Cheapest(Plan),
}

#[derive(Serialize, Deserialize)]
pub struct Output {
    pub plan: Plan,
    /// Empty unless the goal asks for it.
    pub cut: Vec<u32>,
    pub potentials: Option<Vec<i64>>,
}
