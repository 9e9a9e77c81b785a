//! Costs that the user gives with decimals, as whole numbers of the largest unit that measures them all.

use serde::{Deserialize, Serialize};
use serde_json::Number;

use crate::error::Rejection;
use crate::require;
use crate::summary::{Status, Summary};

/// The fraction of the user's money that one unit of cost is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CostUnit {
    parts: i64,
    whole: i64,
}

/// The greatest common divisor; 0 of nothing but zeros.
pub fn common_divisor(numbers: impl IntoIterator<Item = i64>) -> i64 {
    numbers.into_iter().fold(0, |mut one, mut other| {
        while one != 1 && other != 0 {
            (one, other) = (other, one % other);
        }
        one.abs()
    })
}

impl CostUnit {
    /// `costs` count `whole`ths of the user's money, and are changed to count the unit.
    pub fn shrink<'a>(whole: i64, costs: impl IntoIterator<Item = &'a mut i64>) -> Self {
        let costs: Vec<_> = costs.into_iter().collect();
        let parts = common_divisor(costs.iter().map(|cost| **cost).chain([whole]));
        costs.into_iter().for_each(|cost| *cost /= parts);
        Self { parts, whole }
    }

    /// To nine decimals.
    pub fn money(self, units: f64) -> f64 {
        let money = units * self.parts as f64 / self.whole as f64;
        if money.abs() < 1e6 { (money * 1e9).round() / 1e9 + 0.0 } else { money }
    }

    /// Whole money has no decimal point.
    pub fn number(self, units: f64) -> Number {
        let money = self.money(units);
        Number::from_f64(money).filter(|_| money.fract() != 0.0).unwrap_or_else(|| (money as i64).into())
    }

    /// The nearest whole number of units.
    pub fn units(self, money: f64) -> i64 {
        (money * self.whole as f64 / self.parts as f64).round() as i64
    }
}

/// What a solution needs. It is ordered by vehicles, then cost.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Score {
    pub vehicles: u32,
    pub cost: i64,
}

impl Score {
    /// For a problem where cost is all that counts.
    pub fn summary(self, problem: &str, bound: i64, unit: CostUnit) -> Result<Summary, Rejection> {
        let [cost, cost_bound] = [self.cost, bound].map(|units| unit.number(units as f64));
        require!(bound <= self.cost, "the bound {cost_bound} is above the cost {cost}");
        let status = if bound == self.cost { Status::Optimal } else { Status::Feasible };
        let figures = Summary::new(problem, status);
        Ok(Summary { vehicles: Some(self.vehicles.into()), cost: Some(cost), cost_bound: Some(cost_bound), ..figures })
    }
}
