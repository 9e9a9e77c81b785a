//! The examples of Hartleb and Schmidt's Lemmas 4 and 7, and the counterexample to their Theorem 6.

use super::case::{Case, SOLVE};
use crate::support::Scratch;

const TWO_ZONES: &[&[usize]] = &[&[1, 2], &[2, 1]];

/// The fleet, status and empty trips that `options` give.
fn outcome(case: &Case, options: &str) -> (f64, String, Vec<String>) {
    let scratch = Scratch::new();
    case.write(&scratch);
    let summary = scratch.summary(&format!("{SOLVE} --objective vehicles {options}"));
    let trips = scratch.read("umlauf-out/empty_trips.csv").lines().skip(1).map(str::to_owned).collect();
    (summary["vehicles"].as_f64().unwrap(), summary["status"].as_str().unwrap().to_owned(), trips)
}

fn assert_every_method_needs(case: &Case, vehicles: f64) {
    for method in ["windows", "rolling", "whole"] {
        let (found, status, _) = outcome(case, &format!("--method {method}"));
        assert_eq!((found, status.as_str()), (vehicles, "optimal"), "{method}");
    }
}

#[test]
fn lemma_4_artificial_costs_keep_the_vehicle_where_it_is_needed_later() {
    let case = Case::local_trips(TWO_ZONES, &[(0, 0), (0, 4)]);
    assert_every_method_needs(&case, 1.0);
    let rolling = "--method rolling --window 4 --overlap 2 --allow-short-overlap";
    assert_eq!(outcome(&case, rolling), (1.0, "optimal".into(), vec![]));
}

#[test]
fn lemma_7_an_overlap_below_max_delta_costs_a_vehicle() {
    let case = Case::local_trips(TWO_ZONES, &[(0, 0), (1, 3)]);
    assert_every_method_needs(&case, 1.0);
    let rolling = "--method rolling --window 3 --overlap 1 --allow-short-overlap";
    assert_eq!(outcome(&case, rolling), (2.0, "feasible".into(), vec![]));
}

#[test]
fn theorem_6_fails_with_an_overlap_of_max_delta() {
    let [x, y, v, w] = [0, 1, 2, 3];
    let steps: &[&[usize]] = &[&[1, 5, 5, 5], &[5, 1, 3, 5], &[5, 3, 1, 3], &[5, 5, 3, 1]];
    let case = Case::local_trips(steps, &[(x, 0), (v, 2), (w, 2), (y, 6), (v, 6), (x, 7)]);
    assert_every_method_needs(&case, 3.0);
    let short = "--method rolling --window 7 --overlap 5";
    let (vehicles, status, trips) = outcome(&case, &format!("{short} --allow-short-overlap"));
    assert_eq!((vehicles, status.as_str(), trips[0].as_str()), (4.0, "feasible", "z0,z1,1,1"));

    let scratch = Scratch::new();
    case.write(&scratch);
    let ran = scratch.run(&format!("{SOLVE} {short}"));
    ran.assert_fails(2, "--overlap 5 is too short: the fewest vehicles are certain only from 9");
}
