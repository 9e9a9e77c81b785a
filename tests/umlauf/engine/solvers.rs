//! The five solvers on the simulated cluster.

use std::time::Duration;

use umlauf_engine::Control;
use umlauf_formats::Inputs;
use umlauf_problem::Request;
use umlauf_problems::PROBLEMS;

use super::simulation::{Counts, Simulation};
use crate::blocks::batteries::{BATTERIES, electrify};
use crate::fleet::exact::with_records;
use crate::support::Scratch;

/// Solves a generated instance with the binary, and its request again on clusters. Returns what befell those.
fn assert_as_on_threads(problem: &str, size: &str, options: &str) -> Vec<Counts> {
    assert_with_calm(problem, size, options, 1)
}

fn assert_with_calm(problem: &str, size: &str, options: &str, calm: u32) -> Vec<Counts> {
    let runs = assert_same_files(problem, size, options, calm);
    assert!(runs.iter().any(|counts| counts.reordered > 0 && counts.repeated + counts.lost_answers > 0), "{runs:?}");
    runs
}

fn assert_same_files(problem: &str, size: &str, options: &str, calm: u32) -> Vec<Counts> {
    let scratch = Scratch::new();
    let solve = scratch.generated(problem, size).replace("--time-limit 60s", "");
    if options.contains(BATTERIES) {
        electrify(&scratch);
    }
    assert_same_result(&scratch, &format!("{solve} {options}"), calm)
}

fn assert_same_result(scratch: &Scratch, words: &str, calm: u32) -> Vec<Counts> {
    scratch.summary(&format!("{words} --out threads"));
    let solved = |seed| {
        let parse = |json| Request::from_json(PROBLEMS, json);
        let (request, _) = umlauf_formats::read_request(&scratch.path("threads"), parse).unwrap();
        let mut cluster = Simulation::new(PROBLEMS.iter().map(|problem| problem.loader), seed);
        cluster.calm = calm;
        let solved = umlauf_problem::solve(request, &Inputs::local(Control::default()), &cluster).unwrap();
        solved.publish(&scratch.path("cluster"), || Duration::ZERO).unwrap();
        assert!(scratch.result("cluster") == scratch.result("threads"), "seed {seed}");
        cluster.counts()
    };
    (0..3).map(solved).collect()
}

#[test]
fn fleet() {
    assert_as_on_threads("fleet", "--zones 20 --intervals 288", "");
}

#[test]
fn fleet_studies() {
    assert_as_on_threads("fleet", "--zones 50", "--curve");
    // Their tasks follow each other.
    for options in ["--cyclic --whole", "--vehicles 50000", "--vehicles 2000"] {
        assert_same_files("fleet", "--zones 50", options, 1);
    }
    for options in ["--cyclic --curve", "--cyclic --vehicles 500"] {
        assert_same_files("fleet", "--zones 10", options, 1);
    }
}

#[test]
fn fleet_with_exact_trips() {
    let scratch = Scratch::new();
    for options in ["--curve", "--vehicles 100"] {
        assert_same_result(&scratch, &format!("{} {options}", with_records(&scratch)), 1);
    }
}

#[test]
fn blocks() {
    assert_as_on_threads("blocks", "--lines 4 --depots 3", "--gap 1%");
}

#[test]
fn blocks_with_moved_trips() {
    assert_as_on_threads("blocks", "--lines 2 --depots 2", "--retime 1m --cost km=1,hour=30,route-change=2 --gap 5%");
}

#[test]
fn blocks_whose_working_sets_for_batteries_are_state_on_the_workers() {
    let runs = assert_with_calm("blocks", "--lines 2 --depots 2", &format!("{BATTERIES} --gap 20%"), 20);
    assert!(runs.iter().any(|counts| counts.tasks_redone > 0), "{runs:?}");
}

/// Each mishap has up to hundreds of exchanges redone.
#[test]
fn blocks_whose_layers_are_state_on_the_workers() {
    let runs = assert_with_calm("blocks", "--lines 40 --depots 8", "--gap 10%", 200);
    assert!(runs.iter().any(|counts| counts.tasks_redone > 0), "{runs:?}");
}

#[test]
fn carshare_whose_relaxation_is_state_on_the_workers() {
    let runs = assert_as_on_threads("carshare", "--customers 25 --hours 1 --chargers 10", "");
    assert!(runs.iter().any(|counts| counts.tasks_redone > 0), "{runs:?}");
}

#[test]
fn dispatch() {
    assert_as_on_threads("dispatch", "--orders 300 --periods 4", "--simulate 2 --policy subtree --scenarios 60");
}

#[test]
fn rebalance() {
    assert_as_on_threads("rebalance", "--stations 10", "--gap 10%");
}
