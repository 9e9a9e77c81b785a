//! Branch-and-bound, for a programme whose best value is whole.
//!
//! HiGHS 1.16.0 can call a start solution optimal that is not. It drops the columns that presolve has removed
//! from the start, takes the cost of the rest as the incumbent's, prunes the tree against that, and returns
//! the start. Two rules guard against this:
//!
//! - HiGHS gets no start. It would also take an earlier run's solution as one, so each search loads its model anew.
//! - "Optimal" proves nothing. The bound is HiGHS's dual bound, which that fault can only lower, and the
//!   solution's value is added up here. A solution is optimal if the two meet.

use highs::{HighsModelStatus, HighsSolutionStatus};
use highs_sys::kHighsBasisValidityValid;
use umlauf_engine::Stop;

use crate::failure::Failure;
use crate::model::{Model, load, set, value_of};
use crate::raw::{Progress, Watch};
use crate::stopping::watched;

/// A dual bound may be too high by this much, from rounding errors.
const BOUND_TOLERANCE: f64 = 0.01;

/// The search ends at this gap. The dual bound, less its tolerance, then rounds up to the incumbent's value.
const ABSOLUTE_GAP: f64 = 1.0 - 2.0 * BOUND_TOLERANCE;

/// The bit of `presolve_rule_off` for probing. On flows with side constraints it removes hardly a column,
/// and can take several times as long as the rest of the search.
const PROBING: i32 = 1 << 15;

#[derive(Clone, Copy)]
pub struct Limits {
    pub nodes: u32,
    pub seed: u64,
}

pub struct Search {
    pub best: Option<Vec<f64>>,
    /// No solution has a lower value.
    pub bound: i64,
}

impl Model {
    /// The best value must be whole. Returns what is known so far if `stop` comes first.
    pub fn search(self, limits: Limits, stop: &Stop) -> Result<Search, Failure> {
        let (watch, ended) = watched(move |watch| branch_and_bound(load(self.problem)?, limits, watch), stop);
        let progress = ended.unwrap_or_else(|| Ok(watch.progress().clone()))?;
        Ok(Search::of(progress, &self.costs))
    }
}

impl Search {
    fn of(Progress { incumbent, dual_bound }: Progress, costs: &[f64]) -> Self {
        let found = incumbent.as_ref().map_or(i64::MAX, |values| value_of(costs, values).round() as i64);
        let bound = dual_bound.map_or(i64::MIN, |bound| (bound - BOUND_TOLERANCE).ceil() as i64);
        Self { best: incumbent, bound: bound.min(found) }
    }
}

fn branch_and_bound(mut highs: highs::Model, limits: Limits, watch: &Watch) -> Result<Progress, Failure> {
    set(&mut highs, "presolve_rule_off", PROBING)?;
    set(&mut highs, "mip_rel_gap", 0.0)?;
    set(&mut highs, "mip_abs_gap", ABSOLUTE_GAP)?;
    set(&mut highs, "mip_max_nodes", i32::try_from(limits.nodes).unwrap_or(i32::MAX))?;
    set(&mut highs, "random_seed", (limits.seed % i32::MAX as u64) as i32)?;
    let solved = watch.solve(highs)?;
    let has_basis = solved.int_info_value(c"basis_validity") == Ok(kHighsBasisValidityValid.into());
    let dual_bound = match solved.status() {
        // Without a whole column HiGHS solves a linear programme, which has a basis and no `mip_dual_bound`.
        HighsModelStatus::Optimal if has_basis => Some(solved.objective_value()),
        HighsModelStatus::Optimal | HighsModelStatus::ReachedSolutionLimit => {
            solved.double_info_value(c"mip_dual_bound").ok()
        }
        HighsModelStatus::Infeasible | HighsModelStatus::UnboundedOrInfeasible => Some(f64::INFINITY),
        status => return Err(Failure(format!("a search ended as {status:?}"))),
    };
    let is_feasible = solved.primal_solution_status() == HighsSolutionStatus::Feasible;
    Ok(Progress { incumbent: is_feasible.then(|| solved.get_solution().columns().to_vec()), dual_bound })
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::channel;
    use std::time::Duration;

    use super::*;

    const UNLIMITED: Limits = Limits { nodes: u32::MAX, seed: 0 };

    /// A test that waits this long has hung.
    const HUNG: Duration = Duration::from_secs(180);

    /// Covers the five edges of a ring with its corners, at best for 6. Presolve removes the last column,
    /// since the fourth covers the same edges for less.
    fn ring(whole: bool) -> Model {
        let mut model = Model::default();
        let edges = [(); 5].map(|()| model.add_row(1.0, f64::INFINITY));
        for (corner, cost) in [(0, 2.0), (1, 2.0), (2, 2.0), (3, 2.0), (4, 4.0), (3, 5.0)] {
            model.add_column(cost, 1.0, whole, [(edges[corner], 1.0), (edges[(corner + 4) % 5], 1.0)]);
        }
        model
    }

    /// Cornuéjols and Dawande's market split: halve six sums of random numbers with one choice of columns, and
    /// pay for what is missed. Solutions are easy to find, but no search ends within hours.
    fn market_split(whole: bool) -> Model {
        let mut random = fastrand::Rng::with_seed(0);
        let columns = [(); 50].map(|()| [(); 6].map(|()| f64::from(random.u8(..100))));
        let mut model = Model::default();
        for sum in 0..6 {
            let half = (columns.iter().map(|column| column[sum]).sum::<f64>() / 2.0).floor();
            let row = model.add_row(half, half);
            model.add_column(1.0, f64::INFINITY, false, [(row, 1.0)]);
            model.add_column(1.0, f64::INFINITY, false, [(row, -1.0)]);
        }
        columns.into_iter().for_each(|column| model.add_column(0.0, 1.0, whole, (0..).zip(column)));
        model
    }

    /// The value and the bound.
    fn searched(model: Model, limits: Limits) -> (Option<i64>, i64) {
        let costs = model.costs.clone();
        let search = model.search(limits, &Stop::default()).unwrap();
        (search.best.map(|values| value_of(&costs, &values).round() as i64), search.bound)
    }

    #[test]
    fn an_optimum_meets_its_bound() {
        assert_eq!(searched(ring(true), UNLIMITED), (Some(6), 6));
        assert_eq!(searched(ring(false), UNLIMITED), (Some(6), 6));
    }

    #[test]
    fn a_start_that_highs_wrongly_calls_optimal_is_not_proven() {
        let model = ring(true);
        let start = [1.0, 0.0, 1.0, 0.0, 0.0, 1.0];
        let started = || {
            let mut highs = load(model.problem.clone()).unwrap();
            highs.set_solution(Some(&start), None, None, None);
            highs
        };
        let solved = started().solve();
        assert_eq!(solved.status(), HighsModelStatus::Optimal);
        assert_eq!(solved.get_solution().columns(), start, "this HiGHS no longer has the fault");

        let search = Search::of(branch_and_bound(started(), UNLIMITED, &Watch::default()).unwrap(), &model.costs);
        assert!(search.bound <= 6, "the start costs 9 and the optimum 6, but the bound is {}", search.bound);
    }

    #[test]
    fn a_programme_without_a_solution_has_the_highest_bound() {
        let mut model = Model::default();
        let row = model.add_row(1.0, 1.0);
        model.add_column(1.0, 1.0, true, [(row, 2.0)]);
        assert_eq!(searched(model, UNLIMITED), (None, i64::MAX));
    }

    #[test]
    fn a_node_limit_leaves_a_gap() {
        let (value, bound) = searched(market_split(true), Limits { nodes: 1, seed: 0 });
        assert!(value > Some(0));
        assert_eq!(bound, 0);
    }

    #[test]
    fn every_method_heeds_a_request_to_stop() {
        let watch = Watch::default();
        watch.request_stop();
        for (method, whole) in [("simplex", false), ("ipm", false), ("choose", true)] {
            let mut highs = load(market_split(whole).problem).unwrap();
            set(&mut highs, "solver", method).unwrap();
            set(&mut highs, "mip_max_nodes", 1).unwrap();
            assert_eq!(watch.solve(highs).unwrap().status(), HighsModelStatus::ReachedInterrupt, "{method}");
        }
    }

    #[test]
    fn a_stop_interrupts_highs_and_keeps_its_progress() {
        let stop = Stop::default().within(Some(HUNG));
        let stopper = stop.clone();
        let (sender, ending) = channel();
        let search = move |watch: &Watch| {
            std::thread::scope(|scope| {
                scope.spawn(|| {
                    while !stopper.is_due() {
                        if matches!(*watch.progress(), Progress { incumbent: Some(_), dual_bound: Some(_) }) {
                            stopper.request();
                        }
                        std::thread::sleep(Duration::from_millis(1));
                    }
                });
                let _ = sender.send(branch_and_bound(load(market_split(true).problem)?, UNLIMITED, watch).err());
                Ok(())
            })
        };
        let (watch, ended) = watched(search, &stop);
        assert!(ended.is_none());
        let search = Search::of(watch.progress().clone(), &market_split(true).costs);
        assert_eq!((search.best.is_some(), search.bound), (true, 0));
        let failure = ending.recv_timeout(HUNG).expect("HiGHS runs on").unwrap();
        assert_eq!(failure.to_string(), "HiGHS failed: a search ended as ReachedInterrupt");
    }
}
