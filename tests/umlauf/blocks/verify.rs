//! `verify` rejects a result that was changed, and says what is wrong.

use super::rows;
use crate::support::Scratch;

fn solved() -> Scratch {
    let scratch = Scratch::new();
    scratch.summary(&scratch.generated("blocks", "--lines 3 --depots 2"));
    scratch
}

#[test]
fn one_field_changed_in_any_table_of_the_schedule() {
    let (scratch, mut random) = (solved(), fastrand::Rng::with_seed(7));
    for name in ["schedule.csv", "depot-D1.csv", "depots.csv"] {
        let text = scratch.read(&format!("umlauf-out/{name}"));
        for _ in 0..40 {
            let mut table = rows(&text);
            let (row, column) = (random.usize(1..table.len()), random.usize(..table[0].len()));
            let changed = format!("{}1", table[row][column]);
            table[row][column] = &changed;
            scratch.assert_rejected(
                name,
                &table.iter().map(|row| row.join(",") + "\n").collect::<String>(),
                "rejected: ",
            );
        }
    }
    scratch.summary("verify umlauf-out");
}

#[test]
fn a_broken_schedule_is_explained() {
    let scratch = solved();
    let text = scratch.read("umlauf-out/schedule.csv");
    let trips: Vec<&str> = text.split_inclusive('\n').filter(|line| line.contains(",trip,")).collect();
    scratch.assert_rejected("schedule.csv", &text.replace(trips[1], ""), "no vehicle runs trip");
    scratch.assert_rejected("schedule.csv", &text.replace(trips[1], &trips[1].repeat(2)), "is run twice");
    let swapped = text.replace(trips[1], "").replace(trips[0], &[trips[1], trips[0]].concat());
    scratch.assert_rejected("schedule.csv", &swapped, "it leaves too early");
    scratch.write(
        "city/depots.csv",
        scratch.read("city/depots.csv").replace('\n', ",1\n").replacen(",1\n", ",max_vehicles\n", 1),
    );
    scratch.run("verify umlauf-out").assert_fails(4, "and its maximum is 1");
}

#[test]
fn bounds_need_their_proof() {
    let scratch = solved();
    let summary = scratch.summary("verify umlauf-out");
    assert_eq!((summary["status"].as_str(), summary["proof"].as_str()), (Some("optimal"), Some("prices")));
    for key in ["vehicles", "vehicles_bound", "cost", "cost_bound", "trips", "unscheduled"] {
        let mut edited = summary.clone();
        edited[key] = (summary[key].as_i64().unwrap() + 1).into();
        scratch.assert_rejected("summary.json", &edited.to_string(), &format!("summary.json gives {key} as"));
    }
    let prices = scratch.read("umlauf-out/prices.csv");
    for (column, key) in [(1, "vehicles_bound"), (2, "cost_bound")] {
        let mut table = rows(&prices);
        table[1..].iter_mut().for_each(|row| row[column] = "0");
        scratch.assert_rejected("prices.csv", &table.iter().map(|row| row.join(",") + "\n").collect::<String>(), key);
    }
    scratch.write("umlauf-out/search.csv", "vehicles_bound,cost_bound\n1,999999999\n");
    scratch.run("verify umlauf-out").assert_fails(4, "above the schedule's");
}

#[test]
fn the_feeds_copy_must_have_the_schedules_blocks() {
    let scratch = solved();
    scratch.summary("blocks city --date 2026-03-04 --layover 20m --out other");
    std::fs::copy(scratch.path("other/gtfs.zip"), scratch.path("umlauf-out/gtfs.zip")).unwrap();
    scratch.run("verify umlauf-out").assert_fails(4, "does not match the feed and schedule.csv");
}
