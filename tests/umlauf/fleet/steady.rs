//! Steady demand, which has methods of its own.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use umlauf_engine::{Control, Event, Status, Stop};
use umlauf_fleet::model::{Objective, Options};

use super::case::Case;
use super::oracle;
use super::properties::{EIGHTH, solved};
use crate::support::Scratch;

/// Half of a safe overlap is nearly always enough, so each case also has a short one.
#[test]
fn a_seam_that_half_its_overlap_is_too_short_for_takes_all_of_it() {
    let mut rescued = 0;
    for seed in 0..200 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let case = Case::random(random, 4, 3, 0.0).repeated(2..random.usize(20..36), 40);
        let instance = case.instance(1);
        let overlap = solved(&instance, &Options::default(), &Control::default()).1.overlap as u32;
        let options = Options { window: Some(2 * overlap), objective: Objective::Vehicles, ..Options::default() };
        let (figures, _) = solved(&instance, &options, &Control::default());
        let fewest = oracle::solve(&case).0 * EIGHTH;
        assert_eq!([figures.vehicles, figures.vehicles_bound], [fewest; 2], "seed {seed}");

        let options = Options { overlap: Some(overlap.div_ceil(2)), allow_short_overlap: true, ..options };
        let tasks = Arc::new(AtomicUsize::new(0));
        let counted = tasks.clone();
        let control = Control::new(Stop::default(), move |event| match event {
            Event::Phase(_) => counted.store(0, Ordering::Relaxed),
            Event::Tasks { done, .. } if done > 0 => _ = counted.fetch_add(1, Ordering::Relaxed),
            _ => {}
        });
        let (figures, layout) = solved(&instance, &options, &control);
        rescued += usize::from(tasks.load(Ordering::Relaxed) >= layout.windows.len() && figures.vehicles == fewest);
    }
    assert!(rescued > 10, "{rescued}");
}

/// Ten hours by the minute are a long peak, and in five intervals a short one.
#[test]
fn long_and_short_peaks_have_one_answer_by_all_methods() {
    let (scratch, random) = (Scratch::new(), &mut fastrand::Rng::with_seed(0));
    let places = [(); 48].map(|()| [random.f64(), random.f64()]);
    let pairs = || (0..48).flat_map(|origin| (0..48).map(move |destination| (origin, destination)));
    let table = |column: &str, value: &dyn Fn([f64; 2], [f64; 2]) -> f64| {
        let row = |(from, to): (usize, usize)| format!("{from},{to},{:.2}\n", value(places[from], places[to]));
        format!("origin,destination,{column}\n{}", String::from_iter(pairs().map(row)))
    };
    let apart = |from: [f64; 2], to: [f64; 2]| (from[0] - to[0]).hypot(from[1] - to[1]);
    scratch.write("times.csv", table("minutes", &|from, to| 4.0 + 30.0 * apart(from, to).powf(0.8)));
    scratch.write("km.csv", table("km", &|from, to| 30.0 * apart(from, to)));
    scratch.write("skewed.csv", table("trips", &|from, to| 100.0 * from[0] * (1.0 - to[0])));
    scratch.write("even.csv", table("trips", &|from, to| if from == to { 100.0 } else { 0.0 }));
    scratch
        .write("few.csv", table("trips", &|from, to| if from == places[0] && to == places[1] { 100.0 } else { 0.0 }));
    for (demand, interval) in [("few.csv", "1m"), ("skewed.csv", "1m"), ("skewed.csv", "2h"), ("even.csv", "1m")] {
        let solve = format!(
            "fleet --demand {demand}@0:00-10:00 --travel-times times.csv --distances km.csv --interval {interval}"
        );
        let answers = ["--method whole", "--window 200", "--method rolling"].map(|method| {
            let found = scratch.verified(&format!("{solve} {method} --trace trace.json"));
            let has_sides = demand == "skewed.csv" && method != "--method rolling";
            assert_eq!(scratch.read("trace.json").contains("side of the cut"), has_sides, "{method}");
            ["status", "vehicles", "cost"].map(|key| found[key].clone())
        });
        assert!(answers[0][0] == "optimal" && answers.iter().all(|answer| *answer == answers[0]), "{answers:?}");
    }
}

#[test]
fn a_stop_in_a_long_peak_s_empty_travel_leaves_the_proven_fleet() {
    let mut cut_short = 0;
    for seed in 0..12 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let mut case = Case::random(random, 50, 200, 0.0);
        if seed % 2 == 1 {
            case = case.with_periods(random, 0.0);
        }
        let instance = case.repeated(20..90, 120).instance(1);
        let (best, _) = solved(&instance, &Options::default(), &Control::default());
        let (plain, _) =
            solved(&instance, &Options { allow_short_overlap: true, ..Options::default() }, &Control::default());
        assert_eq!((best.status(Objective::Empty), best.cost), (Status::Optimal, plain.cost), "seed {seed}");

        let stop = Stop::default();
        let control = Control::new(stop.clone(), move |event| {
            if matches!(event, Event::Phase(name) if name == "least empty travel") {
                stop.request();
            }
        });
        let (early, _) = solved(&instance, &Options::default(), &control);
        assert_eq!([early.vehicles_bound, early.vehicles], [best.vehicles; 2], "seed {seed}");
        assert!(early.cost_bound.unwrap() <= best.cost, "seed {seed}");
        cut_short += usize::from(early.status(Objective::Empty) == Status::Feasible);
    }
    assert!(cut_short > 0);
}
