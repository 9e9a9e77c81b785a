//! Ties, and `--start` on a timetable that has changed.

use std::collections::{BTreeMap, BTreeSet};

use super::feeds::with_feed;
use super::{TWO_ROUTES, days, with_two_routes};
use crate::support::Scratch;

pub(super) fn links(scratch: &Scratch) -> BTreeSet<String> {
    let of_day = |day: String| Vec::from_iter(Vec::from_iter(day.split(' ')).windows(2).map(|pair| pair.join(" ")));
    days(scratch).into_iter().flat_map(of_day).collect()
}

#[test]
fn ties_go_to_the_start_then_to_fewer_changes_of_route_then_to_shorter_waits() {
    let scratch = with_two_routes();
    for options in ["", "--max-wait 1h"] {
        let solve = format!("{TWO_ROUTES} {options}");
        assert_eq!(scratch.verified(&solve)["route_changes"], 0);
        assert_eq!(days(&scratch), ["a c e", "b d"]);
        scratch.write("links.csv", "from_trip,to_trip,rule\nc,d,force\n");
        scratch.summary(&format!("{solve} --links links.csv --out crossed"));
        scratch.verified(&format!("{solve} --start crossed"));
        assert_eq!(days(&scratch), ["a c d", "b e"]);
    }
    let late = "trip_id,from_stop,to_stop,departure,arrival\na,A,A,6:00,7:00\nb,A,A,6:30,9:00\nc,A,A,9:30,10:00\n";
    scratch.write("late.csv", late);
    scratch.verified("blocks late.csv");
    assert_eq!(days(&scratch), ["a", "b c"]);
}

#[test]
fn a_start_keeps_nearly_all_its_links_where_a_few_trips_have_changed() {
    for (depots, types) in [(1, ""), (3, ""), (2, "--vehicle-types types.csv")] {
        let scratch = Scratch::new();
        scratch.write("types.csv", "type_id\nred\nblue\n");
        let solve =
            scratch.generated("blocks", &format!("--lines 6 --depots {depots}")).replace("--time-limit 60s", types);
        // No solve breaks its ties like this one.
        let first = scratch.summary(&format!("{solve} --cost km=1000,route-change=0.01"));
        let (before, schedule) = (links(&scratch), scratch.read("umlauf-out/schedule.csv"));
        let again = scratch.verified(&format!("{solve} --start umlauf-out --seed 5"));
        assert_eq!((links(&scratch), &again["empty_km"]), (before.clone(), &first["empty_km"]));

        let trips = Vec::from_iter(schedule.lines().filter(|line| line.contains(",trip,")));
        let earlier = schedule.replace(&format!("{}\n", trips[20]), "").replacen(
            trips[90],
            &trips[90].replace(",trip,", ",trip,old-"),
            1,
        );
        scratch.write("earlier/schedule.csv", earlier);
        let ran = scratch.run(&format!("{solve} --start earlier --json"));
        assert!(
            ran.stderr.contains("2 trips are new since") && ran.stderr.contains("1 of its trips no longer"),
            "{}",
            ran.stderr
        );
        assert_eq!(ran.json(0)["cost"], again["cost"]);
        assert!(before.difference(&links(&scratch)).count() <= 8, "{depots} depots");
    }
}

#[test]
fn a_start_may_be_the_timetables_own_blocks_but_no_stranger() {
    let scratch = with_two_routes();
    scratch.write("trips.csv", scratch.read("trips.csv").replace("d,2,y", "d,2,x").replace("e,1,z", "e,1,y"));
    scratch.verified(&format!("{TWO_ROUTES} --start feed"));
    assert_eq!(days(&scratch), ["a c d", "b e"]);
    let stopped = scratch.verified(&format!("{TWO_ROUTES} --start feed --time-limit 0s"));
    assert_eq!(stopped["vehicles"], 2);

    let schedule = scratch.read("umlauf-out/schedule.csv");
    scratch.write("feed/schedule.csv", schedule.replace(",trip,", ",trip,old-"));
    scratch.run(&format!("{TWO_ROUTES} --start feed")).assert_fails(2, "it has none of these trips");
    scratch.write("feed/schedule.csv", schedule.replace(",trip,b,", ",trip,a,"));
    scratch.run(&format!("{TWO_ROUTES} --start feed")).assert_fails(2, "is run twice");
    scratch.write("trips.csv", scratch.read("trips.csv").replace("block_id", "note"));
    scratch.run(&format!("{TWO_ROUTES} --evaluate feed")).assert_fails(2, "gives none of these trips a block_id");
    // A folder of that name is no result if it is the feed itself.
    with_feed().verified("blocks feed --date 2026-03-04 --start feed");
}

#[test]
fn a_vehicle_that_saves_nothing_stays_at_home() {
    let scratch = with_two_routes();
    let solve = format!("{TWO_ROUTES} --cost km=1,hour=60");
    let [fewest, allowed] = ["", "--vehicles 5"].map(|options| scratch.verified(&format!("{solve} {options}")));
    assert_eq!([&allowed["vehicles"], &allowed["cost"]], [&fewest["vehicles"], &fewest["cost"]]);
    assert!(scratch.rows("umlauf-out/blocks.csv").len() > 2);
    let shown = scratch.run(&format!("{solve} --vehicles 5")).stdout;
    assert!(shown.contains("vehicles   2 (of 5 allowed)"), "{shown}");
}

#[test]
fn a_start_keeps_its_links_while_moved_minutes_get_dearer() {
    let (scratch, random, mut dearer) = (Scratch::new(), &mut fastrand::Rng::with_seed(0), 0);
    for _ in 0..6 {
        let trip = |id: u32| {
            let departure = random.u32(360..1200);
            let [from, to] =
                [departure, departure + 20 * random.u32(1..4)].map(|own| format!("{}:{:02}", own / 60, own % 60));
            format!("t{id},r{},S,S,{from},{to}\n", id % 5)
        };
        let rows = String::from_iter((0..80).map(trip));
        scratch.write("plain.csv", format!("trip_id,note,from_stop,to_stop,departure,arrival\n{rows}"));
        scratch.write("trips.csv", format!("trip_id,route_id,from_stop,to_stop,departure,arrival\n{rows}"));
        let solve = "blocks trips.csv --layover 3m --retime 2m --cost hour=45";
        // No solve breaks its ties like one that knows no routes.
        let first = scratch.summary(&solve.replace("trips", "plain"));
        let before = links(&scratch);
        assert_eq!(scratch.verified(&format!("{solve} --start umlauf-out"))["cost"], first["cost"]);
        assert_eq!(links(&scratch), before);
        dearer += usize::from(scratch.rows("umlauf-out/minute-price.csv")[0][0].parse::<f64>().unwrap() > 100.0);
    }
    assert!(dearer > 0);
}

#[test]
fn a_day_that_stays_as_it_was_keeps_its_type() {
    let scratch = Scratch::new();
    let solve = scratch.generated("blocks", "--lines 6 --depots 1").replace("--time-limit 60s", "");
    let most = scratch.summary(&solve)["vehicles"].as_u64().unwrap() / 2 + 1;
    scratch.write("types.csv", format!("type_id,max_vehicles\nred,{most}\nblue,{most}\n"));
    let types = || {
        let rows = Vec::from_iter(scratch.rows("umlauf-out/schedule.csv").into_iter().filter(|row| row[2] == "trip"));
        let day = |rows: &[Vec<String>]| (Vec::from_iter(rows.iter().map(|row| row[3].clone())), rows[0][10].clone());
        BTreeMap::from_iter(rows.chunk_by(|one, next| one[0] == next[0]).map(day))
    };
    scratch.summary(&format!("{solve} --vehicle-types types.csv"));
    let before = types();
    let trips = Vec::from_iter(before.keys().step_by(3).flat_map(|day| day.get(4..6)));
    let rows = String::from_iter(trips.iter().map(|pair| format!("{},{},forbid\n", pair[0], pair[1])));
    scratch.write("links.csv", format!("from_trip,to_trip,rule\n{rows}"));
    scratch.verified(&format!("{solve} --vehicle-types types.csv --links links.csv --start umlauf-out"));
    let kept = Vec::from_iter(types().into_iter().filter_map(|(day, own)| Some(*before.get(&day)? == own)));
    assert!(kept.len() > 3 && kept.len() < before.len() && !kept.contains(&false), "{kept:?}");
}
