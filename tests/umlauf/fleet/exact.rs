//! `--exact`, against HiGHS on a model with a column for each pair of trips.

use std::fmt::Write;

use fastrand::Rng;
use serde_json::json;
use umlauf_engine::Stop;
use umlauf_lp::{Limits, Model};

use crate::support::Scratch;

/// The tenths of a second and the km of each pair.
type Pairs = Vec<Vec<Option<(u32, i64)>>>;

/// The second file of travel times holds in these seconds.
const PEAK: [u32; 2] = [600, 1200];

struct Trip {
    ends: [usize; 2],
    times: [u32; 2],
    has_arrival: bool,
}

struct Day {
    /// Outside the peak, and in it.
    skims: [Pairs; 2],
    trips: Vec<Trip>,
}

/// By trying all ways with ever more legs.
fn chains(pairs: &Pairs) -> Pairs {
    let mut best = pairs.clone();
    (0..pairs.len()).for_each(|zone| best[zone][zone] = Some((0, 0)));
    for (from, by, to) in (0..pairs.len().pow(4))
        .map(|own| (own % pairs.len(), own / pairs.len() % pairs.len(), own / pairs.len().pow(2) % pairs.len()))
    {
        let longer = best[from][by].zip(pairs[by][to]).map(|(first, last)| (first.0 + last.0, first.1 + last.1));
        best[from][to] = best[from][to].into_iter().chain(longer).min();
    }
    best
}

impl Day {
    /// Times tie often, some moves take none, and neither times nor km keep to the triangle inequality.
    fn random(random: &mut Rng, zones: usize, trips: usize) -> Self {
        let (step, dearest, missing) =
            ([1, 600][random.usize(..2)], [1, 9, 100_000][random.usize(..3)], [0.0, 0.4][random.usize(..2)]);
        let km = Vec::from_iter((0..zones * zones).map(|_| random.i64(0..=dearest)));
        let mut skim = || {
            let mut pair = |from, to| match from == to {
                true => Some((300, 0)),
                false => (random.f64() >= missing).then(|| (random.u32(..4000) / step * step, km[from * zones + to])),
            };
            Vec::from_iter((0..zones).map(|from| Vec::from_iter((0..zones).map(|to| pair(from, to)))))
        };
        let (first, second) = (skim(), skim());
        let skims = [first.clone(), if random.bool() { second } else { first }];
        let trip = |_| {
            let (ends, departure) =
                ([random.usize(..zones), random.usize(..zones)], random.u32(..20_000) / step * step / 10);
            let own = skims[usize::from((PEAK[0]..PEAK[1]).contains(&departure))][ends[0]][ends[1]]
                .filter(|_| random.u8(..5) == 0);
            let seconds = own.map_or(random.u32(1..400), |(tenths, _)| tenths.div_ceil(10).max(1));
            Trip { ends, times: [departure, departure + seconds], has_arrival: own.is_none() }
        };
        Self { trips: (0..trips).map(trip).collect(), skims }
    }

    /// Returns the words that solve it.
    fn write(&self, scratch: &Scratch) -> &'static str {
        let mut km = "origin,destination,km\n".to_owned();
        for (name, skim) in ["city/times.csv", "city/peak.csv"].into_iter().zip(&self.skims) {
            let mut times = "origin,destination,seconds\n".to_owned();
            for (from, row) in skim.iter().enumerate() {
                for (to, (tenths, length)) in row.iter().enumerate().filter_map(|(to, own)| Some((to, (*own)?))) {
                    writeln!(times, "z{from},z{to},{}", f64::from(tenths) / 10.0).unwrap();
                    writeln!(km, "z{from},z{to},{length}").unwrap();
                }
            }
            scratch.write(name, times);
        }
        let mut records = "origin,destination,departure_seconds,seconds\n".to_owned();
        for Trip { ends: [from, to], times: [departure, arrival], has_arrival } in &self.trips {
            writeln!(records, "z{from},z{to},{departure},{}", if *has_arrival { arrival - departure } else { 0 })
                .unwrap();
        }
        scratch.write("city/km.csv", km);
        scratch.write("city/records.csv", records);
        "fleet --demand city/records.csv --travel-times city/times.csv city/peak.csv@0:10-0:20 --distances city/km.csv --exact"
    }

    /// Each trip that can follow another, with the km between them.
    fn links(&self) -> Vec<([usize; 2], i64)> {
        let (chains, mut links) = (self.skims.each_ref().map(chains), Vec::new());
        for (first, one) in self.trips.iter().enumerate() {
            for (second, next) in self.trips.iter().enumerate() {
                let leaving = [one.times[1], PEAK[0], PEAK[1]].into_iter().filter(|&own| own >= one.times[1]);
                let km = leaving.filter_map(|own| {
                    let (tenths, km) =
                        chains[usize::from((PEAK[0]..PEAK[1]).contains(&own))][one.ends[1]][next.ends[0]]?;
                    (own + tenths.div_ceil(10) <= next.times[0]).then_some(km)
                });
                links.extend(km.min().map(|km| ([first, second], km)));
            }
        }
        links
    }

    /// The fewest vehicles without a `fleet`; with one the fewest unserved trips; and with a limit on those the least km.
    fn optimum(&self, fleet: Option<i64>, unserved: Option<i64>) -> i64 {
        let mut model = Model::default();
        let rows = Vec::from_iter(self.trips.iter().map(|_| [model.add_row(1.0, 1.0), model.add_row(0.0, 1.0)]));
        let [starts, skips] = [fleet, fleet.map_or(Some(0), |_| unserved)]
            .map(|most| model.add_row(0.0, most.map_or(f64::INFINITY, |own| own as f64)));
        for &[served, left] in &rows {
            model.add_column(f64::from(fleet.is_none()), 1.0, false, [(served, 1.0), (starts, 1.0)]);
            model.add_column(f64::from(unserved.is_none()), 1.0, false, [(served, 1.0), (left, 1.0), (skips, 1.0)]);
        }
        for ([first, second], km) in self.links() {
            model.add_column(
                unserved.map_or(0.0, |_| km as f64),
                1.0,
                false,
                [(rows[first][1], 1.0), (rows[second][0], 1.0)],
            );
        }
        model.search(Limits { nodes: 1, seed: 0 }, &Stop::default()).unwrap().bound
    }
}

/// Writes a busy day into the folder `city`, and returns the words that solve it.
pub fn with_records(scratch: &Scratch) -> &'static str {
    Day::random(&mut Rng::with_seed(0), 20, 2000).write(scratch)
}

/// The first few are so busy that their buckets must be split.
fn days(count: u64) -> impl Iterator<Item = (u64, Day)> {
    (0..count).map(|seed| {
        let random = &mut Rng::with_seed(seed);
        let [zones, trips] = if seed < 12 { [3, 150] } else { [random.usize(1..=16), random.usize(1..=40)] };
        (seed, Day::random(random, zones, trips))
    })
}

#[test]
fn the_least_fleet_and_any_other_have_the_optimum_of_the_plain_model() {
    let (scratch, mut with_cost) = (Scratch::new(), [0; 3]);
    for (seed, day) in days(150) {
        let (words, fewest) = (day.write(&scratch), day.optimum(None, None));
        for (kind, fleet) in
            [fewest, fewest + 1 + seed as i64 % 3, fewest * (seed as i64 % 10) / 10].into_iter().enumerate()
        {
            let summary =
                scratch.verified(&if kind == 0 { words.into() } else { format!("{words} --vehicles {fleet}") });
            let unserved = day.optimum(Some(fleet), None);
            let (cost, served) = (day.optimum(Some(fleet), Some(unserved)), day.trips.len() as i64 - unserved);
            let found = [&summary["status"], &summary["cost"], &summary[if kind == 0 { "vehicles" } else { "served" }]];
            assert_eq!(
                json!(found),
                json!(["optimal", cost as f64, if kind == 0 { fewest } else { served } as f64]),
                "seed {seed}, {fleet}"
            );
            with_cost[kind] += usize::from(cost > 0);
        }
    }
    assert!(with_cost.iter().all(|&count| count > 40), "{with_cost:?}");
}

#[test]
fn a_curve_has_it_at_whole_fleets_and_ends_where_it_stops_falling() {
    let scratch = Scratch::new();
    for (seed, day) in days(40).skip(10) {
        assert_eq!(scratch.verified(&format!("{} --curve", day.write(&scratch)))["curve_points"], 12, "seed {seed}");
        let points = Vec::from_iter(
            scratch.rows("umlauf-out/curve.csv").iter().map(|row| [0, 1].map(|own| row[own].parse::<i64>().unwrap())),
        );
        assert!(points.iter().all(|&[fleet, cost]| cost == day.optimum(Some(fleet), Some(0))), "seed {seed}");
        let ([least, _], [most, cost]) = (points[0], points[11]);
        assert!(cost == 0 && (most == least || day.optimum(Some(most - 1), Some(0)) > 0), "seed {seed}");
    }
}

/// They are too large for the plain model, so `verify` is the judge.
#[test]
fn busy_days_are_proven() {
    let scratch = Scratch::new();
    for (seed, options) in [(0, ""), (1, ""), (2, "--vehicles 800"), (3, "--vehicles 400")] {
        let words = Day::random(&mut Rng::with_seed(seed), 20, 5000).write(&scratch);
        assert_eq!(scratch.verified(&format!("{words} {options}"))["status"], "optimal", "seed {seed}");
    }
}

const SOLVE: &str = "fleet --demand records.csv --travel-times times.csv --distances km.csv --exact";

/// From B to D, the chain by C takes 90.4 seconds and 7 km. The direct way is shorter and slower.
fn with_a_chain(second_departure: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("times.csv", "origin,destination,seconds\nA,B,60\nB,C,30.2\nC,D,60.2\nB,D,100\nD,A,45\n");
    scratch.write("km.csv", "origin,destination,km\nA,B,1\nB,C,3\nC,D,4\nB,D,5\nD,A,1\n");
    scratch.write(
        "records.csv",
        format!("origin,destination,departure,arrival\nA,B,8:00:00,8:02:00\nD,A,{second_departure},\n"),
    );
    scratch
}

#[test]
fn a_move_takes_the_quickest_chain_rounded_up_once() {
    let scratch = with_a_chain("8:03:31");
    let summary = scratch.verified(SOLVE);
    assert_eq!(json!(["vehicles", "cost", "interval_seconds"].map(|key| &summary[key])), json!([1.0, 7.0, 1.0]));
    let days = "1,loaded,A,B,28800,28920\n1,empty,B,D,28920,29011\n1,loaded,D,A,29011,29056\n";
    assert_eq!(scratch.read("umlauf-out/itineraries.csv").split_once('\n').unwrap().1, days);
    assert_eq!(scratch.verified(&format!("{SOLVE} --dwell 1s"))["vehicles"], 2.0);
    assert_eq!(scratch.verified(&format!("{SOLVE} --scale 3 --objective vehicles"))["vehicles"], 3.0);
    assert_eq!(with_a_chain("8:03:30").verified(SOLVE)["vehicles"], 2.0);
    assert_eq!(with_a_chain("9:00:00").verified(SOLVE)["cost"], 7.0);
}

#[test]
fn verify_follows_the_plan_and_its_proofs_to_the_second() {
    let scratch = with_a_chain("8:03:31");
    scratch.verified(SOLVE);
    let [trips, days] = ["umlauf-out/empty_trips.csv", "umlauf-out/itineraries.csv"];
    scratch.assert_refused(
        "verify umlauf-out",
        &[
            [trips, "28920", "28921", "zone \"D\" lacks a vehicle in second 29011"],
            [trips, "28920", "28919", "zone \"B\" lacks a vehicle that has come loaded in second 28919"],
            [trips, "B,D,28920,1", "B,C,28920,1\nC,D,28951,1", "zone \"C\" lacks a vehicle that has come loaded"],
            [trips, "28920,1", "28920,0.5", "has 0.5 vehicles"],
            [days, "29056", "29055", "the loaded trips of the itineraries are not those of the demand"],
            [days, "1,empty", "2,empty", "is out of order"],
            ["umlauf-out/potentials.csv", "A,28800,", "A,28801,", "zone \"A\" has no row for second 28800"],
            ["umlauf-out/potentials.csv", "A,28800,", "A,28800,-9", "is out of range"],
        ],
    );
    scratch.assert_rejected("potentials.csv", "zone,interval,potential\nA,0,0\nD,0,0\n", "gives cost_bound as 7");
    scratch.assert_rejected("cut.csv", "zone,interval\nA,0\nB,0\nC,0\nD,0\n", "gives vehicles_bound as 1");

    let scratch = with_a_chain("8:03:30");
    assert_eq!(scratch.verified(&format!("{SOLVE} --vehicles 1.5"))["served"], 1.0);
    let unserved = scratch.read("umlauf-out/unserved.csv");
    scratch.assert_rejected(
        "unserved.csv",
        &unserved.replace(",1,", ",2,"),
        "some unserved trips are not in the demand",
    );
}

#[test]
fn an_empty_move_may_take_longer_than_a_trip_and_other_days_need_no_whole_trips() {
    let scratch = Scratch::new();
    let day = ["A,B,1 00:00", "B,C,1 03:30", "C,D,1 07:00", "A,B,1 21:00"]
        .map(|own| format!("{},210,1\n", own.replace(",1 ", ",2026-03-01 ")));
    scratch.write(
        "long.csv",
        format!("origin,destination,departure,minutes,trips\n{}A,B,2026-03-02 08:00,210,0.5\n", day.concat()),
    );
    let summary = scratch.verified("fleet --demand long.csv --exact --date 2026-03-01");
    assert_eq!([&summary["vehicles"], &summary["cost"]], [1.0, 630.0]);
    let refusal = scratch.run("fleet --demand long.csv --exact --date 2026-03-01 --dwell 10h");
    refusal.assert_fails(2, "takes 48600 seconds with --dwell");
}

#[test]
fn what_it_cannot_take_is_named() {
    let scratch = with_a_chain("8:03:31");
    for (options, message) in [
        ("--interval 1m", "'--exact' cannot be used with '--interval"),
        ("--cyclic", "so it takes no --cyclic"),
        ("--whole", "so it takes no --whole"),
        ("--export omx", "so it takes no --export"),
        ("--occupancy 2", "records.csv, line 2: this is 0.5 trips with --scale and --occupancy"),
    ] {
        scratch.run(&format!("{SOLVE} {options}")).assert_fails(2, message);
    }
    scratch.assert_refused(
        SOLVE,
        &[
            ["records.csv", "D,A,", "D,B,", "to zone \"B\" in second 29011 has no credible arrival and no connection"],
            ["records.csv", "departure,arrival", "interval,trips", "with --exact, the demand must be trip records"],
        ],
    );
}
