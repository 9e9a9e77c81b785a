//! Public feeds and benchmark files, against answers that other solvers found.

use serde_json::{Value, json};

use crate::support::{Scratch, public_data};

/// A scratch folder with the data as `in`, and the answers under `key`.
fn answers(key: &str) -> Option<(Scratch, serde_json::Map<String, Value>)> {
    let data = public_data(&format!("blocks on public data ({key})"))?;
    let scratch = Scratch::new();
    std::os::unix::fs::symlink(data.join("blocks"), scratch.path("in")).unwrap();
    let expected: Value = serde_json::from_slice(&std::fs::read(data.join("expected.json")).unwrap()).unwrap();
    Some((scratch, expected[key].as_object().unwrap().clone()))
}

#[track_caller]
fn assert_optimal(scratch: &Scratch, words: &str, answer: &Value) {
    let summary = scratch.summary(&format!("blocks {words}"));
    assert_eq!(summary["status"], "optimal", "{words}");
    for key in ["date", "trips", "vehicles", "cost"].into_iter().filter(|key| !answer[key].is_null()) {
        assert_eq!(summary[key], answer[key], "{words}: {key}");
    }
    assert_eq!(scratch.summary("verify umlauf-out"), summary);
}

#[test]
fn every_feed_without_depots() {
    let Some((scratch, answers)) = answers("gtfs") else { return };
    for (name, answer) in answers {
        let date = answer["date"].as_str().unwrap();
        assert_optimal(&scratch, &format!("in/gtfs/{name}.zip --date {date} --layover 3m"), &answer);
    }
}

#[test]
fn every_feed_with_depots() {
    let Some((scratch, answers)) = answers("depots") else { return };
    for (name, answer) in answers {
        let feed = name.trim_end_matches("-depots");
        let [date, wait] = ["date", "max_wait"].map(|key| answer[key].as_str().unwrap());
        let depots = format!("--depots in/{name}/depots.csv --depot-groups in/{name}/depot_groups.csv");
        let words = format!("in/gtfs/{feed}.zip --date {date} {depots} --layover 3m --max-wait {wait}");
        assert_optimal(&scratch, &words, &answer);
    }
}

#[test]
fn every_small_benchmark_file_and_one_of_500_trips() {
    let Some((scratch, answers)) = answers("inp") else { return };
    for (name, answer) in answers.iter().filter(|(name, _)| name.starts_with('n') || *name == "m4n500s1") {
        assert_optimal(&scratch, &format!("in/inp/{name}.inp.gz"), answer);
    }
}

const PRICED: &str = "--layover 3m --cost km=1.2,hour=45,route-change=5";

#[test]
fn priced_feeds_reach_their_optimum_and_beat_their_own_blocks() {
    let Some((scratch, answers)) = answers("priced") else { return };
    for (name, answer) in answers {
        let solve = format!("blocks in/gtfs/{name}.zip --date {} {PRICED}", answer["date"].as_str().unwrap());
        let summary = scratch.verified(&solve);
        let cost = |figures: &Value| figures["cost"].as_f64().unwrap();
        assert!(
            summary["vehicles"] == answer["vehicles"] && (cost(&summary) / cost(&answer) - 1.0).abs() < 1e-5,
            "{summary}"
        );
        let own = scratch.verified(&format!("{solve} --allow-feed-links --evaluate feed"));
        let better = scratch.verified(&format!("{solve} --allow-feed-links --vehicles {}", own["vehicles"]));
        assert!(cost(&better) < cost(&own) && cost(&better["feed"]) == cost(&own), "{better}");
    }
}

#[test]
fn moved_trips_save_the_vehicles_that_highs_finds() {
    let Some(((scratch, feeds), (_, tables))) = answers("shifted_feeds").zip(answers("shifting")) else { return };
    for (name, answer) in feeds {
        for (minutes, vehicles) in answer["vehicles_by_minutes"].as_object().unwrap() {
            let words = format!(
                "in/gtfs/{name}.zip --date {} --layover 3m --retime {minutes}m",
                answer["date"].as_str().unwrap()
            );
            assert_optimal(&scratch, &words, &json!({"vehicles": vehicles}));
        }
    }
    for (name, answer) in tables.iter().filter(|(_, answer)| !answer["cost"].is_null()) {
        let files = format!(
            "in/shifting/{name}/trips.csv --depots in/shifting/{name}/depots.csv --deadheads in/shifting/{name}/deadheads.csv.gz"
        );
        assert_optimal(&scratch, &format!("{files} --retime 3m --cost km=1,retime=0"), answer);
        assert_eq!(scratch.summary("verify umlauf-out")["vehicles_without_retiming"], answer["unshifted_vehicles"]);
    }
}

#[test]
fn replanning_with_several_depots_keeps_nearly_all_links() {
    let Some((scratch, _)) = answers("gtfs") else { return };
    let depots = "depot_id,lat,lon\nD1,35.932243,-78.865052\nD2,35.911595,-79.070486\nD3,35.783396,-78.709658\n";
    scratch.write("depots.csv", depots);
    let solve = "blocks in/gtfs/gotriangle.zip --date 2024-04-26 --depots depots.csv";
    scratch.summary(&format!("{solve} --layover 3m"));
    let before = super::replanning::links(&scratch);
    let trips = Vec::from_iter(scratch.rows("umlauf-out/schedule.csv").into_iter().filter(|row| row[2] == "trip"));
    let forbidden = [50, 200, 350].map(|row| format!("{},{},forbid\n", trips[row][3], trips[row + 1][3]));
    scratch.write("links.csv", format!("from_trip,to_trip,rule\n{}", forbidden.concat()));
    let again = format!("{solve} --layover 3m --links links.csv");
    let replanned = scratch.verified(&format!("{again} --start umlauf-out"));
    let lost = before.difference(&super::replanning::links(&scratch)).count();
    assert!(lost <= before.len() / 15, "{lost} of {} links", before.len());
    assert_eq!(replanned["cost"], scratch.summary(&again)["cost"]);
}

/// The tables round in the schedule's favour, so a result may be up to 1 below the published optimum.
#[test]
fn battery_buses_reach_the_published_optimum() {
    let Some((scratch, answers)) = answers("electric") else { return };
    for name in ["D2_S4_C100_01", "D4_S8_C100_06"] {
        let tables = ["depots", "deadheads", "chargers", "vehicle_types"].map(|table| {
            let ending = if table == "deadheads" { "csv.gz" } else { "csv" };
            format!("--{} in/electric/{name}/{table}.{ending}", table.replace('_', "-"))
        });
        let summary =
            scratch.verified(&format!("blocks in/electric/{name}/trips.csv {} --cost km=1", tables.join(" ")));
        let [vehicles, cost] = ["vehicles", "cost"].map(|key| summary[key].as_f64().unwrap());
        let lower = answers[name]["cost"].as_f64().unwrap() - 10_000.0 * vehicles - cost;
        assert!(summary["status"] == "optimal" && (0.0..1.0).contains(&lower), "{summary}");
    }
}
