//! Every method against the independent solver, on seeded random instances.

use std::sync::atomic::{AtomicUsize, Ordering};

use umlauf_engine::tasks::Threads;
use umlauf_engine::{Control, Event, Status, Stop};
use umlauf_fleet::check::{Figures, check};
use umlauf_fleet::model::{Instance, Method, Model, ONE_VEHICLE, Objective, Options};
use umlauf_fleet::solve::{Layout, solve};

use super::case::{Case, EIGHTHS, SOLVE};
use super::oracle;
use crate::support::{Scratch, assert_close};

const METHODS: [Method; 3] = [Method::Windows, Method::Rolling, Method::Whole];
pub(super) const EIGHTH: i64 = ONE_VEHICLE / EIGHTHS;

pub(super) fn solved(instance: &Instance, options: &Options, control: &Control) -> (Figures, Layout) {
    let (solution, layout) = solve(instance, options, &Threads::default(), control).unwrap();
    (check(&Model::ByInterval(instance.clone()), &solution).unwrap(), layout)
}

/// Max δ, by Floyd and Warshall.
fn longest(case: &Case) -> u32 {
    let direct: Vec<Vec<_>> =
        case.links.iter().map(|row| row.iter().map(|link| link.map(|link| link.steps)).collect()).collect();
    let mut paths = direct.clone();
    let zones = case.zones();
    for (via, from, to) in (0..zones.pow(3)).map(|index| (index / zones / zones, index / zones % zones, index % zones))
    {
        let detour = paths[from][via].zip(paths[via][to]).map(|(first, second)| first + second);
        paths[from][to] = paths[from][to].into_iter().chain(detour).min();
    }
    direct.iter().chain(&paths).flatten().flatten().copied().max().unwrap() as u32
}

#[test]
fn all_methods_are_exact_at_the_least_overlap() {
    let mut with_seams = 0;
    for seed in 0..1500 {
        let mut random = fastrand::Rng::with_seed(seed);
        let (zones, intervals) = (random.usize(1..=6), random.usize(1..=45));
        let case = Case::random(&mut random, zones, intervals, [0.0, 0.0, 0.3, 0.6][seed as usize % 4]);
        // The larger unit takes the potentials beyond 32 bits.
        let unit = [1, 1000][random.usize(..2)];
        let instance = case.instance(unit);
        let (vehicles, cost) = oracle::solve(&case);
        let overlap = 2 * longest(&case) - 1;
        for method in METHODS {
            let window = if method == Method::Rolling { overlap + 1 } else { 2 * overlap } + random.u32(..3);
            let options = Options { method, window: Some(window), overlap: Some(overlap), ..Options::default() };
            let (figures, layout) = solved(&instance, &options, &Control::default());
            let wanted = (vehicles * EIGHTH, i128::from(cost * unit) * i128::from(EIGHTH), Status::Optimal);
            let found = (figures.vehicles, figures.cost, figures.status(Objective::Empty));
            assert_eq!(found, wanted, "seed {seed}, {method:?}");
            with_seams += usize::from(method == Method::Windows && layout.windows.len() > 2);
        }
        let short = Options { overlap: Some(overlap - 1), ..Options::default() };
        let refusal = solve(&instance, &short, &Threads::default(), &Control::default()).unwrap_err().to_string();
        assert!(refusal.contains(&format!("only from {overlap}\n")), "seed {seed}: {refusal}");
    }
    assert!(with_seams > 500, "{with_seams}");
}

#[test]
fn a_short_overlap_claims_only_what_its_cut_proves() {
    let mut too_many = 0;
    for seed in 0..600 {
        let mut random = fastrand::Rng::with_seed(seed);
        let case = Case::random(&mut random, 4, 25, [0.0, 0.5][seed as usize % 2]);
        let instance = case.instance(1);
        let fewest = oracle::solve(&case).0 * EIGHTH;
        for method in [Method::Windows, Method::Rolling] {
            let overlap = random.u32(..2 * longest(&case) - 1);
            let (window, overlap) = (Some(2 * overlap + 1), Some(overlap));
            let options = Options { method, window, overlap, allow_short_overlap: true, ..Options::default() };
            let (figures, _) = solved(&instance, &options, &Control::default());
            assert!((figures.vehicles_bound..=figures.vehicles).contains(&fewest), "seed {seed}, {method:?}");
            too_many += usize::from(figures.vehicles > fewest && figures.status(Objective::Empty) == Status::Feasible);
        }
    }
    assert!(too_many > 20, "{too_many}");
}

#[test]
fn long_horizons_in_pieces_stay_exact() {
    for seed in 0..12 {
        let mut random = fastrand::Rng::with_seed(seed);
        let intervals = random.usize(180..520);
        let mut case = Case::random(&mut random, 5, intervals, [0.0, 0.3][seed as usize % 2]);
        case.trips.truncate(130);
        let (vehicles, cost) = oracle::solve(&case);
        for method in METHODS {
            let (figures, _) =
                solved(&case.instance(1), &Options { method, ..Options::default() }, &Control::default());
            let wanted = (vehicles * EIGHTH, i128::from(cost) * i128::from(EIGHTH));
            assert_eq!((figures.vehicles, figures.cost), wanted, "seed {seed}");
        }
    }
}

#[test]
fn periods_are_exact_at_the_default_overlap() {
    let mut with_seams = 0;
    for seed in 0..900 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let (zones, intervals, missing) =
            (random.usize(1..=6), random.usize(1..=60), [0.0, 0.0, 0.2][seed as usize % 3]);
        let case = Case::random(random, zones, intervals, missing).with_periods(random, missing);
        let (instance, (vehicles, cost)) = (case.instance(1), oracle::solve(&case));
        assert!(seed >= 300 || oracle::solve_by_highs(&case) == (vehicles, cost), "seed {seed}");
        let overlap = solved(&instance, &Options::default(), &Control::default()).1.overlap as u32;
        let longest = case.skims().flatten().flatten().flatten().map(|link| link.steps).max().unwrap();
        assert!(missing > 0.0 || overlap as usize == 2 * longest - 1, "seed {seed}");
        for method in METHODS {
            let window = if method == Method::Rolling { overlap + 1 } else { 2 * overlap };
            let options = Options { method, window: Some(window), ..Options::default() };
            let (figures, layout) = solved(&instance, &options, &Control::default());
            let wanted = (vehicles * EIGHTH, i128::from(cost) * i128::from(EIGHTH), Status::Optimal);
            assert_eq!(
                (figures.vehicles, figures.cost, figures.status(Objective::Empty)),
                wanted,
                "seed {seed}, {method:?}"
            );
            with_seams += usize::from(method == Method::Windows && layout.windows.len() > 2);
        }
    }
    assert!(with_seams > 200, "{with_seams}");
}

/// Too large for the independent solver, but wide enough for every vector loop.
#[test]
fn many_zones_get_one_proven_answer() {
    for seed in 0..8 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut case = Case::random(&mut random, 150, 2000, [0.0, 0.9][seed as usize % 2]);
        case.intervals = [40, 200][seed as usize / 4];
        case.trips.iter_mut().for_each(|trip| trip.interval %= case.intervals);
        let answers = METHODS.map(|method| {
            let (figures, _) =
                solved(&case.instance(1), &Options { method, ..Options::default() }, &Control::default());
            (figures.status(Objective::Empty), figures.vehicles, figures.cost)
        });
        assert_eq!(answers, [(Status::Optimal, answers[0].1, answers[0].2); 3], "seed {seed}");
    }
}

#[test]
fn a_stop_at_any_step_leaves_a_feasible_plan_and_a_true_bound() {
    let mut cut_short = 0;
    for seed in 0..150 {
        let mut random = fastrand::Rng::with_seed(seed);
        let instance = Case::random(&mut random, 6, 200, 0.0).instance(1);
        let options = Options { method: METHODS[seed as usize % 3], ..Options::default() };
        let (best, _) = solved(&instance, &options, &Control::default());
        let stop = Stop::default();
        let events = AtomicUsize::new(0);
        let last = random.usize(..24);
        let listener = {
            let stop = stop.clone();
            move |_: Event| {
                if events.fetch_add(1, Ordering::Relaxed) == last {
                    stop.request();
                }
            }
        };
        let (figures, _) = solved(&instance, &options, &Control::new(stop, listener));
        assert!((figures.vehicles_bound..=figures.vehicles).contains(&best.vehicles), "seed {seed}");
        assert!(figures.vehicles > best.vehicles || figures.cost_bound.unwrap() <= best.cost, "seed {seed}");
        cut_short += usize::from(figures.status(Objective::Empty) == Status::Feasible);
    }
    assert!(cut_short > 30, "{cut_short}");
}

#[test]
fn the_binary_agrees_from_files_to_files() {
    let scratch = Scratch::new();
    for seed in 0..30 {
        let case = Case::random(&mut fastrand::Rng::with_seed(seed), 5, 40, [0.0, 0.4][seed as usize % 2]);
        case.write(&scratch);
        let (vehicles, cost) = oracle::solve(&case);
        let summary =
            scratch.summary(&format!("{SOLVE} --method {}", ["windows", "rolling", "whole"][seed as usize % 3]));
        assert_close(&summary["vehicles"], vehicles as f64 / EIGHTHS as f64);
        assert_close(&summary["cost"], cost as f64 / EIGHTHS as f64);
        assert_eq!(scratch.summary("verify umlauf-out"), summary);
    }
}
