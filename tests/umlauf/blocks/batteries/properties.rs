//! Tiny timetables with batteries and any rules, against brute force.

use fastrand::Rng;
use umlauf_engine::Status;

use super::brute_force::{Model, Value, optimum};
use super::case::Electric;
use crate::blocks::properties::solve_and_verify;
use crate::blocks::ruled::Rule;
use crate::support::Scratch;

/// Both sides round each leg's cost.
const ROUNDING: f64 = 0.03;

/// How often each has changed the optimum.
#[derive(Debug, Default)]
struct Binding {
    range: usize,
    curve: usize,
    points: usize,
}

fn is_at_most(one: Value, other: Value) -> bool {
    one <= (other.0, other.1, other.2 + ROUNDING)
}

fn compare(seeds: u64, has_one_point: bool, rules: impl Fn(&mut Rng) -> Vec<Rule>) -> Binding {
    let (scratch, mut binding, mut faults) = (Scratch::new(), Binding::default(), Vec::new());
    for seed in 0..seeds {
        let random = &mut Rng::with_seed(seed);
        let rules = rules(random);
        let count = if rules.contains(&Rule::Retime) {
            random.usize(2..5)
        } else {
            random.usize(3..if has_one_point { 7 } else { 8 })
        };
        let mut case = Electric::new(random, &scratch, count, &rules, has_one_point);
        let [lower, upper] = [Model::Relaxed, Model::OnGrid].map(|model| optimum(&case, model));
        // The relaxed model's optimum is the true one where nothing is relaxed.
        let is_exact = !has_one_point && case.ruled.costs.hour == 0.0;
        for patience in [0, 1 + seed as usize % 3] {
            let (summary, _) = solve_and_verify(&case.ruled.files, &scratch, seed, patience);
            let minutes = |key| {
                summary.details.get(key).and_then(|own| own.as_i64()).filter(|_| case.ruled.costs.retime.is_none())
            };
            let value =
                |vehicles: &Option<serde_json::Number>, minutes: Option<i64>, cost: &Option<serde_json::Number>| {
                    let vehicles = case.ruled.most_vehicles.unwrap_or(vehicles.as_ref()?.as_u64()? as usize);
                    Some((vehicles, minutes.unwrap_or(0), cost.as_ref()?.as_f64()?))
                };
            let found = value(&summary.vehicles, minutes("retimed_minutes"), &summary.cost);
            let bound = value(&summary.vehicles_bound, minutes("retimed_minutes_bound"), &summary.cost_bound);
            let is_right = match found.zip(bound) {
                None if summary.status == Status::Infeasible => upper.is_none(),
                None => patience > 0 || (upper.is_none() && lower.is_some()),
                Some((found, bound)) => {
                    // The later bounds hold only beside the plan's own earlier figures.
                    let holds = |upper: Value| {
                        bound.0 <= upper.0
                            && (found.0 != upper.0
                                || (bound.1 <= upper.1 && (found.1 != upper.1 || bound.2 <= upper.2 + ROUNDING)))
                    };
                    let is_good = upper.is_none_or(|upper| is_at_most(found, upper))
                        && (!is_exact || summary.status == Status::Optimal);
                    lower.is_some_and(|lower| is_at_most(lower, found))
                        && upper.is_none_or(holds)
                        && (patience > 0 || is_good)
                }
            };
            faults.extend((!is_right).then(|| {
                format!(
                    "seed {seed}, {patience}, {rules:?}: {lower:?} to {upper:?}, but {} {found:?} {bound:?}",
                    summary.status
                )
            }));
        }
        let differs = |one: Option<Value>, other: Option<Value>| {
            other.is_some_and(|other| one.is_none_or(|one| !is_at_most(one, other)))
        };
        binding.points += usize::from(has_one_point && case.ruled.costs.hour == 0.0 && differs(upper, lower));
        case.batteries.iter_mut().flatten().for_each(|own| own.curve.truncate(1));
        binding.curve += usize::from(differs(lower, optimum(&case, Model::Relaxed)));
        case.batteries.fill(None);
        binding.range += usize::from(differs(lower, optimum(&case, Model::Relaxed)));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    binding
}

#[test]
fn range_and_curve_give_the_optimum() {
    let binding = compare(200, false, |_| Vec::new());
    assert!(binding.range > 50 && binding.curve > 10, "{binding:?}");
}

#[test]
fn one_point_gives_the_optimum() {
    let binding = compare(300, true, |_| vec![Rule::Waves]);
    assert!(binding.points > 5 && binding.curve > 10, "{binding:?}");
}

#[test]
fn all_rules_hold_with_batteries() {
    for has_one_point in [false, true] {
        let binding = compare(250, has_one_point, |random| {
            Rule::ALL.into_iter().chain([Rule::Waves]).filter(|_| random.u8(..3) == 0).collect()
        });
        assert!(binding.range > 30, "{binding:?}");
    }
}
