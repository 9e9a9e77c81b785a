//! The restricted programme of a method that generates columns or cuts.
//!
//! The method builds its model anew for each solve, since a task is pure, and this carries the basis
//! from one to the next. Rows and lasting columns keep their order, and new ones come last: a new row
//! starts as basic, and a new column at zero. A generated column may come and go, so it brings its own status.

use std::iter::repeat;

use highs::{HighsModelStatus, HighsSolutionStatus};
use umlauf_engine::Stop;

use crate::basis::{Basis, RowStatus};
use crate::failure::Failure;
use crate::model::{Model, load, set, value_of};
use crate::raw::{self, Watch};
use crate::stopping::watched;

/// Primal from a feasible basis, as new columns leave it, and dual from any other.
const FITTING_SIMPLEX: i32 = 0;

pub struct Optimum {
    pub value: f64,
    pub values: Vec<f64>,
    /// By row. A column's reduced cost is its cost less its entries times these.
    pub duals: Vec<f64>,
    /// By generated column: whether it is basic.
    pub generated: Vec<bool>,
    /// The pivots that it took.
    pub steps: u64,
}

impl Model {
    /// Makes the latest column a generated one.
    pub fn mark_generated(&mut self, is_basic: bool) {
        if let Some(latest) = self.generated.last_mut() {
            *latest = Some(is_basic);
        }
    }

    /// Solves a linear programme that has an optimum, and updates `basis`. Without one, an interior-point
    /// method finds the first. A column's upper bound must be zero or infinite. Returns none if `stop` comes first.
    pub fn solve(self, basis: &mut Option<Basis>, stop: &Stop) -> Result<Option<Optimum>, Failure> {
        let solved = match basis.as_ref().map(|basis| self.completed(basis)) {
            // A basis can lead the simplex into numerical trouble.
            Some(start) => self.solve_from(Some(start), stop).or_else(|_| self.solve_from(None, stop)),
            None => self.solve_from(None, stop),
        };
        let Some((mut optimum, Basis { columns: all, rows })) = solved? else { return Ok(None) };
        let mut columns = Vec::new();
        for (is_basic, generated) in all.into_iter().zip(&self.generated) {
            if generated.is_some() { &mut optimum.generated } else { &mut columns }.push(is_basic);
        }
        *basis = Some(Basis { columns, rows });
        Ok(Some(Optimum { value: value_of(&self.costs, &optimum.values), ..optimum }))
    }

    fn solve_from(&self, start: Option<Basis>, stop: &Stop) -> Result<Option<(Optimum, Basis)>, Failure> {
        let problem = self.problem.clone();
        watched(move |watch| optimise(load(problem)?, start, watch), stop).1.transpose()
    }

    /// With every row and column.
    fn completed(&self, basis: &Basis) -> Basis {
        let mut lasting = basis.columns.iter().copied();
        Basis {
            columns: self.generated.iter().map(|own| own.or_else(|| lasting.next()).unwrap_or(false)).collect(),
            rows: basis.rows.iter().copied().chain(repeat(RowStatus::Basic)).take(self.rows.len()).collect(),
        }
    }
}

fn optimise(mut highs: highs::Model, start: Option<Basis>, watch: &Watch) -> Result<(Optimum, Basis), Failure> {
    match start {
        Some(basis) => {
            set(&mut highs, "simplex_strategy", FITTING_SIMPLEX)?;
            raw::set_basis(&mut highs, &basis)?;
        }
        None => set(&mut highs, "solver", "ipm")?,
    }
    let solved = watch.solve(highs)?;
    match (solved.status(), solved.primal_solution_status()) {
        (HighsModelStatus::Optimal, HighsSolutionStatus::Feasible) => {}
        (status, values) => return Err(Failure(format!("a linear programme ended as {status:?}, values {values:?}"))),
    }
    let solution = solved.get_solution();
    let optimum = Optimum {
        value: 0.0,
        values: solution.columns().to_vec(),
        duals: solution.dual_rows().to_vec(),
        generated: Vec::new(),
        steps: solved.simplex_iteration_count().max(0) as u64,
    };
    Ok((optimum, raw::basis(solved)?))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Covers two rows with dear lasting columns, and with generated ones that cover both.
    fn covering(generated: &[(f64, bool)]) -> Model {
        let mut model = Model::default();
        let rows = [(); 2].map(|()| model.add_row(1.0, f64::INFINITY));
        for &(cost, is_basic) in generated {
            model.add_column(cost, f64::INFINITY, false, rows.map(|row| (row, 1.0)));
            model.mark_generated(is_basic);
        }
        rows.into_iter().for_each(|row| model.add_column(10.0, f64::INFINITY, false, [(row, 1.0)]));
        model
    }

    #[test]
    fn the_basis_survives_columns_that_come_and_go() {
        let (mut basis, stop) = (None, Stop::default());
        let mut solve = |generated: &[_]| covering(generated).solve(&mut basis, &stop).unwrap().unwrap();
        assert_eq!(solve(&[]).value, 20.0);
        let second = solve(&[(25.0, false), (7.0, false)]);
        assert_eq!((second.value, second.generated), (7.0, vec![false, true]));
        let third = solve(&[(7.0, true)]);
        assert_eq!((third.value, third.steps), (7.0, 0));
    }
}
