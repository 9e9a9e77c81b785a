//! A programme, and how it gets into HiGHS.

use highs::{ColProblem, HighsOptionValue, Row};

use crate::failure::Failure;

/// Columns lie between zero and their upper bound.
#[derive(Default)]
pub struct Model {
    pub(crate) problem: ColProblem,
    pub(crate) rows: Vec<Row>,
    pub(crate) costs: Vec<f64>,
    /// By column: whether it is basic, if it is a generated one.
    pub(crate) generated: Vec<Option<bool>>,
}

impl Model {
    pub fn add_row(&mut self, least: f64, most: f64) -> u32 {
        self.rows.push(self.problem.add_row(least..=most));
        self.rows.len() as u32 - 1
    }

    /// `entries` are rows of the model with their coefficients, each row at most once.
    pub fn add_column(&mut self, cost: f64, most: f64, whole: bool, entries: impl IntoIterator<Item = (u32, f64)>) {
        let entries = entries.into_iter().map(|(row, coefficient)| (self.rows[row as usize], coefficient));
        self.problem.add_column_with_integrality(cost, 0.0..=most, entries, whole);
        self.costs.push(cost);
        self.generated.push(None);
    }
}

pub(crate) fn value_of(costs: &[f64], values: &[f64]) -> f64 {
    costs.iter().zip(values).map(|(cost, value)| cost * value).sum()
}

pub(crate) fn load(problem: ColProblem) -> Result<highs::Model, Failure> {
    let mut highs = highs::Model::try_new(problem).map_err(|_| Failure("it refused the model".into()))?;
    // Tasks are the unit of parallel work, and one thread gives the same result every time.
    set(&mut highs, "threads", 1)?;
    Ok(highs)
}

pub(crate) fn set(highs: &mut highs::Model, option: &str, value: impl HighsOptionValue) -> Result<(), Failure> {
    highs.try_set_option(option, value).map_err(|_| Failure(format!("it refused {option}")))
}
