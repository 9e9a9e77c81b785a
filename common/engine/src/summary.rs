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
    /// The run was stopped, or gave up, before it had a solution.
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
    /// The keys of the part of the cost that no solution can change, and of the vehicles that the user allows.
    pub const FIXED_COST: &str = "fixed_cost";
    pub const VEHICLES_LIMIT: &str = "vehicles_limit";
    /// The keys of the work that is left undone, which counts before the cost, and of its bound.
    pub const UNMET: [&str; 2] = ["unmet", "unmet_bound"];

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

    /// Why there is no solution.
    pub fn reason(&self) -> Option<&str> {
        self.details.get("reason")?.as_str()
    }

    /// Adds the key `gap` to a solution with a bound: the largest of the vehicles', the cost's and that of `UNMET`.
    /// It is null where the bounds do not say how far the solution may be from the best.
    ///
    /// It leaves out any `FIXED_COST`, and under a `VEHICLES_LIMIT` the vehicles.
    pub fn with_gap(self) -> Self {
        let float = |number: &Option<Number>| number.as_ref().and_then(Number::as_f64);
        let fixed = self.details.get(Self::FIXED_COST).and_then(Value::as_f64).unwrap_or(0.0);
        let of_fleet = (&self.vehicles, &self.vehicles_bound, 0.0);
        let [unmet, least] = Self::UNMET.map(|key| self.details.get(key).and_then(Value::as_number).cloned());
        let pairs = [of_fleet, (&self.cost, &self.cost_bound, fixed), (&unmet, &least, 0.0)];
        let counted = &pairs[usize::from(self.details.contains_key(Self::VEHICLES_LIMIT))..];
        let gaps =
            counted.iter().filter_map(|(value, bound, fixed)| Some(gap(float(value)? - fixed, float(bound)? - fixed)));
        let Some(gap) = gaps.reduce(|one, other| Some(one?.max(other?))) else { return self };
        let gap = gap.filter(|&gap| gap > 0.0 || self.status == Status::Optimal);
        self.with("gap", gap)
    }
}

/// The share of `bound` by which `value` is above it, rounded up to four decimals.
pub fn gap(value: f64, bound: f64) -> Option<f64> {
    // The tolerance takes back what the division may have added.
    let share = || (1e4 * (value - bound) / bound - 1e-9).ceil().max(1.0) / 1e4;
    if value <= bound { Some(0.0) } else { (bound > 0.0).then(share) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gap_is_the_larger_one_and_zero_only_with_a_proof() {
        let gap_of = |status, figures: [Option<i64>; 4]| {
            let [vehicles, vehicles_bound, cost, cost_bound] = figures.map(|figure| figure.map(Number::from));
            let summary = Summary { vehicles, vehicles_bound, cost, cost_bound, ..Summary::new("any", status) };
            summary.with_gap().details.get("gap").map(Value::as_f64)
        };
        assert_eq!(gap_of(Status::Feasible, [101, 100, 1007, 1000].map(Some)), Some(Some(0.01)));
        assert_eq!(gap_of(Status::Feasible, [9, 9, 1_000_001, 1_000_000].map(Some)), Some(Some(0.0001)));
        assert_eq!(gap_of(Status::Feasible, [10, 9, 5, 0].map(Some)), Some(None));
        assert_eq!(gap_of(Status::Feasible, [Some(9), Some(9), Some(5), None]), Some(None));
        assert_eq!(gap_of(Status::Optimal, [9, 9, 0, 0].map(Some)), Some(Some(0.0)));
        assert_eq!(gap_of(Status::Feasible, [Some(9), None, Some(5), None]), None);
    }

    #[test]
    fn the_gap_leaves_out_what_no_solution_can_change() {
        let [vehicles, vehicles_bound, cost, cost_bound] = [12, 10, 1101, 1100].map(|figure| Some(figure.into()));
        let summary = Summary { vehicles, vehicles_bound, cost, cost_bound, ..Summary::new("any", Status::Feasible) };
        let summary = summary.with(Summary::FIXED_COST, 1000).with(Summary::VEHICLES_LIMIT, 12);
        assert_eq!(summary.with_gap().details["gap"], 0.01);
    }
}
