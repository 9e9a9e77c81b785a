//! One period's decision, against the paper's formulation in HiGHS.

use std::collections::BTreeMap;

use super::paper::{Rules, best_profit};
use crate::support::{Scratch, assert_close};

/// The options, with the paper's rules for them and the last revealed period.
const SETTINGS: [(&str, Rules, i64); 2] = [
    ("", Rules { last: 4, longest_move: 1 }, 1),
    ("--horizon 5 --revealed 2 --longest-move 2", Rules { last: 5, longest_move: 2 }, 2),
];

/// What an order that is not yet revealed counts for, by its probability.
type Weight = fn(f64) -> f64;

fn generate(scratch: &Scratch, seed: u64) {
    let size = format!("--trucks 6 --orders 45 --periods 7 --cities 10 --distribution {} --seed {seed}", 1 + seed % 4);
    scratch.generated("dispatch", &size);
    scratch.write("city/trucks.csv", scratch.read("city/trucks.csv") + "late,city3,2\n");
}

#[test]
fn single_scenarios_have_the_value_of_the_paper_s_programme() {
    let scratch = Scratch::new();
    for (seed, (options, rules, revealed)) in (0..8).zip(SETTINGS.iter().cycle()) {
        generate(&scratch, seed);
        let weights: [(&str, Weight); 4] = [
            ("myopic", |_| 0.0),
            ("optimistic", |_| 1.0),
            ("modal", |chance| (chance + 0.5).floor()),
            ("expected", |chance| chance),
        ];
        for (policy, weight) in weights {
            let rules = Rules { last: if policy == "myopic" { *revealed } else { rules.last }, ..*rules };
            let weighed = |row: Vec<String>| {
                let period: i64 = row[3].parse().unwrap();
                let weight = if period <= *revealed { 1.0 } else { weight(row[5].parse().unwrap()) };
                (period <= rules.last && weight > 0.0).then(|| (row[0].clone(), weight))
            };
            let scenario = scratch.rows("city/orders.csv").into_iter().filter_map(weighed).collect();
            let summary = scratch.verified(&format!("dispatch city {options} --policy {policy}"));
            assert_close(&summary["cost"], -best_profit(&scratch, &rules, &[scenario]));
        }
    }
}

#[test]
fn the_subtree_has_the_value_of_the_paper_s_programme_and_no_policy_beats_it() {
    let scratch = Scratch::new();
    for (seed, (options, rules, _)) in (0..16).zip(SETTINGS.iter().cycle()) {
        generate(&scratch, seed);
        let count = [2, 3, 12, 5][seed as usize / 4];
        let profit = |policy| {
            scratch.verified(&format!("dispatch city {options} --scenarios {count} --policy {policy}"))["profit"]
                .clone()
        };
        let [consensus, restricted, subtree] = ["consensus", "restricted", "subtree"].map(profit);
        let mut scenarios = vec![BTreeMap::new(); count];
        for row in scratch.rows("umlauf-out/scenarios.csv") {
            scenarios[row[0].parse::<usize>().unwrap()].insert(row[1].clone(), 1.0);
        }
        assert_close(&subtree, best_profit(&scratch, rules, &scenarios));
        assert!(consensus.as_f64() <= subtree.as_f64() && restricted.as_f64() <= subtree.as_f64(), "seed {seed}");
    }
}

#[test]
fn only_a_decision_without_doubt_is_called_optimal() {
    let scratch = Scratch::with_example("dispatch");
    assert_eq!(scratch.verified("dispatch in")["status"], "feasible");
    let sure = scratch.verified("dispatch in --horizon 1");
    assert_eq!((&sure["status"], &sure["cost_bound"]), (&"optimal".into(), &sure["cost"]));
}

#[test]
fn stratified_scenarios_hold_each_order_as_often_as_it_is_likely() {
    let scratch = Scratch::with_example("dispatch");
    for (options, wanted) in [("", 16), ("--assume-probability 25%", 5)] {
        scratch.verified(&format!("dispatch in --scenarios 20 {options}"));
        assert_eq!(scratch.rows("umlauf-out/scenarios.csv").iter().filter(|row| row[1] == "paper").count(), wanted);
    }
}
