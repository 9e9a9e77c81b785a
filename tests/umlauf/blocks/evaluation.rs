//! `--evaluate`, and the timetable's own blocks beside a plan.

use fastrand::Rng;
use serde_json::json;
use umlauf_blocks::files::Files;
use umlauf_engine::Status;

use super::plain_model::optimum;
use super::properties::solve_and_verify;
use super::ruled::{Rule, Ruled};
use super::{TWO_ROUTES, days, with_two_routes};
use crate::support::Scratch;

#[test]
fn blocks_stay_whole_and_are_chained_into_the_fewest_vehicles() {
    let scratch = with_two_routes();
    let solve = format!("{TWO_ROUTES} --layover 5m --cost km=1,hour=60,route-change=7");
    let evaluated = scratch.verified(&format!("{solve} --evaluate feed"));
    assert_eq!(days(&scratch), ["a c e", "b d"]);
    // Each vehicle pulls out twice. They are out from 6:55 to 8:50 and from 7:00 to 8:45, but for 5 and 10 minutes.
    let figures = ["vehicles", "cost", "empty_km", "hours", "route_changes", "violations"];
    assert_eq!(json!(figures.map(|key| &evaluated[key])), json!([2, 221, 16, 3.4167, 0, 1]));
    assert_eq!(scratch.rows("umlauf-out/violations.csv"), [["x", "a", "c", "layover", "180"]]);
    scratch.assert_rejected("violations.csv", "block_id,from_trip,to_trip,rule,short_by_seconds\n", "is missing");

    let ran = scratch.run(&solve);
    assert!(ran.stdout.contains("the feed          2        16    3.4        0   221       1"), "{}", ran.stdout);
    let solved = scratch.verified(&solve);
    assert!(solved["vehicles"] == 3 && figures.iter().all(|key| solved["feed"][key] == evaluated[key]), "{solved}");
    let summary = scratch.read("umlauf-out/summary.json");
    scratch.assert_rejected("summary.json", &summary.replace("\"cost\": 221", "\"cost\": 999"), "gives feed as");
    let vehicles = scratch.read("umlauf-out/feed-vehicles.csv");
    scratch.assert_rejected("feed-vehicles.csv", &vehicles.replace("1,D,,c", "3,D,,c"), "must follow trip \"a\"");

    let allowed = scratch.verified(&format!("{solve} --allow-feed-links"));
    assert_eq!([&allowed["vehicles"], &allowed["feed"]["violations"]], [2, 0]);
}

#[test]
fn each_kind_of_broken_rule_is_listed() {
    let scratch = with_two_routes();
    scratch.write("links.csv", "from_trip,to_trip,rule\nb,d,forbid\nc,d,force\n");
    scratch.write("two.csv", "depot_id,max_vehicles\nD,1\n");
    scratch.write("types.csv", "type_id\nlong\nshort\n");
    scratch.write("allowed.csv", "route_id,type_id\n1,long\n2,short\n");
    for (blocks, options, expected) in [
        ("x,a\nx,b", "", "x,a,b,overlap,1500"),
        ("x,b\nx,d", "--links links.csv", "x,b,d,forbid, ,c,d,force,"),
        ("x,c\nx,d", "--max-wait 4m --min-depot-stay 1m", "x,c,d,max-wait,360"),
        ("x,c\nx,d", "--no-interlining", "x,c,d,interlining,"),
        ("x,c\nx,d", "--vehicle-types types.csv --allowed-types allowed.csv", "x,c,d,depot,"),
        ("x,a\nx,c", "--vehicles 1", ",,,max-vehicles,"),
    ] {
        scratch.write("blocks.csv", format!("block_id,trip_id\n{blocks}\n"));
        let summary = scratch.verified(&format!("{TWO_ROUTES} --evaluate blocks.csv {options}"));
        let mut rows = Vec::from_iter(scratch.rows("umlauf-out/violations.csv").iter().map(|row| row.join(",")));
        rows.sort_by(|one, other| other.cmp(one));
        assert_eq!((rows.join(" "), &summary["violations"]), (expected.into(), &json!(rows.len())), "{options}");
    }
    let ran = scratch.run(&format!("{} --evaluate feed --json", TWO_ROUTES.replace("depots.csv", "two.csv")));
    assert!(ran.stderr.contains("depot \"D\" has 2 vehicles, not 1 or fewer"), "{}", ran.stderr);
    assert_eq!(scratch.summary("verify umlauf-out"), ran.json(0));
    scratch.assert_refused(
        &format!("{TWO_ROUTES} --evaluate blocks.csv"),
        &[
            ["blocks.csv", "x,c", "x,q", "line 3: trip_id \"q\""],
            ["blocks.csv", "x,c", "y,a", "is in another block already"],
        ],
    );
}

/// The optimum's own blocks can do no better, and no worse.
#[test]
fn an_optimal_plan_breaks_no_rule_and_keeps_its_figures() {
    let (scratch, mut compared) = (Scratch::new(), 0);
    for seed in 0..200 {
        let random = &mut Rng::with_seed(seed);
        let rules = Vec::from_iter(
            Rule::ALL.into_iter().filter(|rule| ![Rule::Vehicles, Rule::Retime].contains(rule) && random.bool()),
        );
        let case = Ruled::new(random, &scratch, 10, &rules);
        let Some(best) = optimum(&case) else { continue };
        let (solved, _) = solve_and_verify(&case.files, &scratch, seed, 0);
        scratch.write("plan.csv", scratch.read("out/schedule.csv"));
        let files = Files { evaluate: Some(scratch.path("plan.csv").to_string_lossy().into()), ..case.files.clone() };
        let (evaluated, _) = solve_and_verify(&files, &scratch, seed, 0);
        assert_eq!((evaluated.status, &evaluated.cost), (Status::Optimal, &solved.cost), "seed {seed}");
        assert_eq!(
            json!([evaluated.vehicles, evaluated.details["violations"]]),
            json!([best.vehicles, 0]),
            "seed {seed}"
        );
        compared += 1;
    }
    assert!(compared > 100, "{compared}");
}

#[test]
fn a_block_lasts_until_its_latest_arrival() {
    let scratch = Scratch::new();
    let trips = "trip_id,from_stop,to_stop,departure,arrival,block_id\na,A,A,6:00,9:00,x\nb,A,A,6:30,7:00,x\nc,A,A,7:30,8:00,\n";
    scratch.write("trips.csv", trips);
    let summary = scratch.verified("blocks trips.csv --evaluate feed --cost hour=60");
    assert_eq!(json!(["vehicles", "hours", "cost", "violations"].map(|key| &summary[key])), json!([2, 4, 240, 1]));
    assert_eq!(scratch.rows("umlauf-out/blocks.csv")[0][4..6], ["06:00:00", "09:00:00"]);
}

#[test]
fn the_feeds_figures_need_their_chains() {
    let scratch = with_two_routes();
    scratch.verified(TWO_ROUTES);
    std::fs::remove_file(scratch.path("umlauf-out/feed-vehicles.csv")).unwrap();
    scratch.run("verify umlauf-out").assert_fails(4, "no feed-vehicles.csv shows them");
}
