//! What every solve reports: the object in `summary.json`.

use std::fmt;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Number, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    /// A certificate proves that no solution is better.
    Optimal,
    Feasible,
    Infeasible,
    /// The run was stopped before it had a solution.
    Unknown,
}

impl Status {
    pub fn has_solution(self) -> bool {
        matches!(self, Self::Optimal | Self::Feasible)
    }
}

impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&format!("{self:?}").to_lowercase())
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Summary {
    pub problem: String,
    pub status: Status,
    pub vehicles: Option<Number>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub vehicles_bound: Option<Number>,
    pub cost: Option<Number>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cost_bound: Option<Number>,
    /// The keys that only this problem has.
    #[serde(flatten)]
    pub details: Map<String, Value>,
    pub seconds: f64,
}

impl Summary {
    /// A summary with no figures yet.
    pub fn new(problem: &str, status: Status) -> Self {
        Self {
            problem: problem.to_owned(),
            status,
            vehicles: None,
            vehicles_bound: None,
            cost: None,
            cost_bound: None,
            details: Map::new(),
            seconds: 0.0,
        }
    }

    pub fn with(mut self, key: &str, value: impl Into<Value>) -> Self {
        self.details.insert(key.to_owned(), value.into());
        self
    }
}
