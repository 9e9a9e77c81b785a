//! The methods one by one, on timetables so small that HiGHS and the checker can judge them.

use std::sync::Arc;

use fastrand::Rng;
use umlauf_engine::tasks::{Engine, Executor, Threads};
use umlauf_engine::{Control, Drive, Drives, Rejection, Score};

use super::bounding::Bounding;
use super::columns;
use super::cubes::Cube;
use super::cycle::{self, Cycle};
use super::cycles::is_large;
use super::heuristics::reschedule;
use super::incumbents::{Aim, Incumbents, Outcome, Subproblem};
use super::lagrangean::useful_links;
use super::layout::Layout;
use super::opening;
use super::plan::Plan;
use super::solver::Solver;
use super::strategy::Strategy;
use super::tree::Tree;
use crate::check::check;
use crate::model::{
    COST_UNIT, Compiled, Depot, DualBound, Duty, Instance, Links, Options, Pick, Run, Timetable, Trip, Vehicle,
    compile, improvements,
};
use crate::tasks::messages::{Changes, Ejection, Relaxation, Scheduled, Searched, Task, Weights};

const STOPS: u32 = 6;

/// Three depots, of which the first may be small.
pub(super) fn timetable(random: &mut Rng, trips: usize, is_limited: bool) -> Arc<Instance> {
    let points = Vec::from_iter((0..STOPS + 3).map(|_| [random.u32(..6_000), random.u32(..6_000)]));
    let drive = |[from, to]: [&[u32; 2]; 2]| {
        let metres = from[0].abs_diff(to[0]) + from[1].abs_diff(to[1]);
        Drive { seconds: metres / 6, metres }
    };
    let all = points.iter().flat_map(|from| points.iter().map(move |to| drive([from, to]))).collect();
    let mut runs = Vec::from_iter((0..trips).map(|_| {
        let departure = random.i64(0..36_000);
        Run {
            from: random.u32(..STOPS),
            to: random.u32(..STOPS),
            departure,
            arrival: departure + random.i64(900..2_700),
        }
    }));
    runs.sort_by_key(|run| run.departure);
    let depot = |number: u32| Depot {
        max_vehicles: (is_limited && number == 0).then_some(2),
        ..Depot::new(number.to_string(), number)
    };
    Arc::new(Instance {
        trips: (0..runs.len())
            .map(|id| Trip { id: id.to_string(), route: 0, class: 0, group: random.u32(..3) })
            .collect(),
        depots: (0..3).map(depot).collect(),
        groups: vec![vec![0, 1], vec![1, 2], vec![0, 1, 2]],
        routes: vec![String::new()],
        quotas: Vec::new(),
        most_vehicles: None,
        links: Links::Timetable(Timetable {
            layovers: vec![60; runs.len()],
            max_wait: random.bool().then_some(1_800),
            ..Timetable::new(runs, vec![String::new(); points.len()], Some(STOPS), Drives { places: points.len(), all })
        }),
    })
}

/// For an instance whose trips are its activities.
fn check_schedule(instance: &Instance, vehicles: &[Vehicle]) -> Result<Score, Rejection> {
    let duty = |day: &Vehicle| Duty::new(day.depot, day.trips.iter().map(|&trip| trip.into()).collect());
    crate::check::check_schedule(instance, &Vec::from_iter(vehicles.iter().map(duty)))
}

fn with_solver(instance: &Arc<Instance>, work: impl FnOnce(&Solver, &Subproblem)) -> Option<Outcome> {
    with_gap(instance, 0.0, |solver, incumbents| work(solver, &incumbents.subproblems()[0]))
}

fn with_gap(instance: &Arc<Instance>, gap: f64, work: impl FnOnce(&Solver, &Incumbents)) -> Option<Outcome> {
    with_executor(instance, gap, &Threads::default(), work)
}

pub(super) fn with_executor(
    instance: &Arc<Instance>,
    gap: f64,
    executor: &dyn Executor,
    work: impl FnOnce(&Solver, &Incumbents),
) -> Option<Outcome> {
    let (compiled, control) = (compile(instance, None).unwrap(), Control::default());
    let Compiled { graph, chains } = &compiled;
    let incumbents = Incumbents::new(instance, &compiled, Aim { gap, ..Aim::default() }, Arc::default(), &control);
    let engine = Engine::new(graph.clone(), executor, control.clone());
    work(&Solver { instance, chains, graph, options: &Options::default(), name: "", engine: &engine }, &incumbents);
    incumbents.close().ok()
}

#[test]
fn the_consensus_method_reaches_the_linear_optimum_and_dives_to_near_it() {
    for (seed, tasks) in (0..8).flat_map(|seed| [(seed, 1), (seed, 6 + seed as usize)]) {
        let instance = timetable(&mut Rng::with_seed(seed), 120, seed % 2 == 1);
        let weights = Weights::with_vehicle_at(20_000);
        let total = |score: Score| i64::from(score.vehicles) * weights.vehicle / COST_UNIT + score.cost;
        let mut optimum = 0.0;
        with_solver(&instance, |solver, subproblem| {
            let relaxation = Relaxation { part: subproblem.part.clone(), weights, fewest: 0, links: None };
            let dual_bound = columns::solve(solver, subproblem, &relaxation, None).unwrap().dual_bound(subproblem.part);
            let with = |vehicles| dual_bound.least_cost(vehicles) + i128::from(weights.vehicle * i64::from(vehicles));
            optimum = (0..120).map(with).min().unwrap() as f64 / COST_UNIT as f64;
        });
        let outcome = with_solver(&instance, |solver, subproblem| {
            let cycle = Cycle {
                weights,
                care: 2.0,
                bound_penalty: Some(1e5),
                dive_penalty: Some(1e6),
                loyalty: 0.0,
                rival: None,
            };
            let layout = Layout::new(solver, subproblem.part, tasks).unwrap();
            assert!(layout.windows.len() >= tasks && layout.seams.is_empty() == (tasks == 1));
            cycle::run(solver, subproblem, &Arc::new(layout), "", &cycle).unwrap();
        });
        let Some(Ok(solution)) = outcome else { panic!("seed {seed}: no schedule") };
        let figures = check(&instance, &solution).unwrap();
        let bound = Score { vehicles: figures.score.vehicles, cost: figures.bounds.cost };
        let [bound, found] = [bound, figures.score].map(|score| total(score) as f64 / optimum);
        assert!((0.999..1.000_01).contains(&bound), "seed {seed}, {tasks} tasks: {bound}");
        // The relaxation may have a part of a vehicle.
        assert!((0.999_99..1.02 + 20_000.0 / optimum).contains(&found), "seed {seed}, {tasks} tasks: {found}");
    }
}

#[test]
fn the_tree_alone_ends_at_the_optimum_from_a_rough_root_and_a_poor_schedule() {
    let mut nodes = 0;
    for seed in 0..12 {
        with_solver(&timetable(&mut Rng::with_seed(seed), 50, seed % 2 == 1), |solver, subproblem| {
            let (part, weights) = (subproblem.part, Weights::with_vehicle_at(100_000));
            let mut root = Bounding::new(solver, part, weights, 0).unwrap();
            let all = useful_links(solver, root.relaxation(), &root.duals, i128::MAX, 1 << 20).unwrap().unwrap();
            let search = |vehicles, by_cost| {
                let task =
                    Task::Search { part: part.clone(), links: all.clone(), vehicles, by_cost, nodes: 10_000, seed };
                solver.run_one::<Searched>(task).unwrap()
            };
            subproblem.offer_picks(solver, search([0, 50], false).shares.unwrap().main_picks(part), 1).unwrap();
            let vehicles = subproblem.score().unwrap().vehicles;
            let optimum = search([vehicles; 2], true).bound;
            root.descent.relaxation.fewest = vehicles;
            root.advance(solver, 1).unwrap();
            let mut tree = Tree::at_root(solver, subproblem, &root, 1e6).unwrap().unwrap();
            while let Some((number, task)) = tree.branch(solver, subproblem).unwrap() {
                tree.hear(subproblem, number, solver.run_one(task).unwrap());
                assert!(tree.bounds(subproblem).cost <= optimum && tree.nodes < 2_000, "seed {seed}");
            }
            assert_eq!(subproblem.score(), Some(Score { vehicles, cost: optimum }), "seed {seed}");
            nodes += tree.nodes;
        });
    }
    assert!(nodes > 24, "{nodes}");
}

#[test]
fn the_best_of_all_cubes_is_the_optimum() {
    let mut dearer = 0;
    for seed in 0..6 {
        with_solver(&timetable(&mut Rng::with_seed(seed), 30, seed % 2 == 1), |solver, subproblem| {
            let part = subproblem.part;
            let mut root = Bounding::new(solver, part, Weights::with_vehicle_at(100_000), 0).unwrap();
            let all = useful_links(solver, root.relaxation(), &root.duals, i128::MAX, 1 << 20).unwrap().unwrap();
            let least_cost = |links| {
                let task =
                    Task::Search { part: part.clone(), links, vehicles: [0, 30], by_cost: true, nodes: 10_000, seed };
                solver.run_one::<Searched>(task).unwrap().bound
            };
            root.advance(solver, 1).unwrap();
            let random = &mut Rng::with_seed(seed);
            let mut halve =
                |cubes: Vec<Cube>| cubes.iter().flat_map(|cube| cube.halves(&root.descent, random)).collect();
            let cubes = (0..3).fold(vec![Cube::default()], |cubes, _| halve(cubes));
            let costs = Vec::from_iter(cubes.iter().map(|cube| least_cost(cube.links(part, &all))));
            let optimum = least_cost(all);
            assert_eq!(costs.iter().min(), Some(&optimum), "seed {seed}");
            dearer += costs.iter().filter(|&&cost| cost > optimum).count();
        });
    }
    assert!(dearer > 20, "{dearer}");
}

#[test]
fn halving_ends_at_one_cube_for_each_choice_of_depots() {
    let instance = timetable(&mut Rng::with_seed(0), 5, false);
    with_solver(&instance, |solver, subproblem| {
        let root = Bounding::new(solver, subproblem.part, Weights::with_vehicle_at(100_000), 0).unwrap();
        let (random, mut cubes) = (&mut Rng::with_seed(0), vec![Cube::default()]);
        for _ in 0..12 {
            cubes = cubes.iter().flat_map(|cube| cube.halves(&root.descent, random)).collect();
        }
        assert_eq!(cubes.len(), (0..5).map(|trip| solver.graph.depots(trip).count()).product::<usize>());
    });
}

#[test]
fn a_dive_is_drawn_to_the_depots_of_its_rival() {
    for seed in 0..4 {
        let instance = timetable(&mut Rng::with_seed(seed), 120, false);
        let [without, with] = [0.0, 0.5].map(|loyalty| {
            let mut shared = 0;
            with_solver(&instance, |solver, subproblem| {
                let rival =
                    Vec::from_iter((0..120).map(|trip| Pick { trip, depot: solver.graph.depots(trip).max().unwrap() }));
                let cycle = Cycle {
                    weights: Weights::with_vehicle_at(20_000),
                    care: 1.0,
                    bound_penalty: None,
                    dive_penalty: Some(1e6),
                    loyalty,
                    rival: Some(rival.clone()),
                };
                let layout = Arc::new(Layout::new(solver, subproblem.part, 1).unwrap());
                let findings = cycle::run(solver, subproblem, &layout, "", &cycle).unwrap();
                let found = findings.plan(solver, subproblem.part).unwrap().picks(subproblem.part);
                shared = found.iter().zip(&rival).filter(|(own, other)| own == other).count();
            });
            shared
        });
        assert!(with > without + 10, "seed {seed}: {with} against {without}");
    }
}

/// With short waits a day goes through its depot, and so often fits no other as a whole.
#[test]
fn a_depot_that_is_given_far_too_many_trips_hands_them_on() {
    for seed in 0..30 {
        let instance = timetable(&mut Rng::with_seed(seed), 120, true);
        with_solver(&instance, |solver, subproblem| {
            let depots =
                Vec::from_iter((0..120).map(|trip| Pick { trip, depot: solver.graph.depots(trip).min().unwrap() }));
            let plan = reschedule(solver, subproblem.part, depots, 1).unwrap();
            let plan = plan.unwrap_or_else(|| panic!("seed {seed}: no schedule"));
            assert_eq!(check_schedule(&instance, &plan.vehicles).unwrap(), plan.score, "seed {seed}");
        });
    }
}

/// Each of two classes has a vehicle too many. The first gains nothing by it, and the second could gain much by one
/// more.
#[test]
fn parts_that_are_each_within_the_gap_go_on_while_the_whole_is_not() {
    let mut instance = Arc::into_inner(timetable(&mut Rng::with_seed(0), 40, false)).unwrap();
    instance.trips.iter_mut().enumerate().for_each(|(number, trip)| trip.class = number as u32 % 2);
    let (instance, control) = (Arc::new(instance), Control::default());
    let compiled = compile(&instance, None).unwrap();
    let incumbents =
        Incumbents::new(&instance, &compiled, Aim { gap: 0.1, ..Aim::default() }, Arc::default(), &control);
    for (subproblem, gain) in incumbents.subproblems().iter().zip([0, 1 << 40]) {
        let part = subproblem.part;
        let alone = |&trip: &u32| Vehicle { depot: 1, trips: vec![trip] };
        assert!(subproblem.offer(Plan::new(&compiled.graph, part, part.trips.iter().map(alone).collect())));
        let Score { vehicles, cost } = subproblem.score().unwrap();
        subproblem.offer_search(Score { vehicles: vehicles - 1, cost: 0 });
        let mut prices = vec![gain; part.trips.len()];
        prices[0] += cost * COST_UNIT;
        subproblem
            .offer_cost_prices(&prices, DualBound::new(part, &prices, &vec![Some(gain.into()); part.layers.len()]));
    }
    let settled = |all: &Incumbents| Vec::from_iter(all.subproblems().iter().map(Subproblem::is_settled));
    assert_eq!(settled(&incumbents), [true; 2]);
    assert!(incumbents.tighten());
    assert_eq!(settled(&incumbents), [false; 2]);
}

/// The first class has one depot, and the second has its first schedule and no prices. HiGHS says what one of its spare
/// vehicles would save in the first.
#[test]
fn a_part_with_one_depot_takes_from_the_bound_only_what_a_vehicle_would_save_there() {
    let mut savings = 0;
    for seed in 0..12 {
        let mut instance = Arc::into_inner(timetable(&mut Rng::with_seed(seed), 60, false)).unwrap();
        instance.groups[0] = vec![0];
        instance.trips.iter_mut().for_each(|trip| trip.class = trip.group.min(1));
        let (instance, mut expected) = (Arc::new(instance), 0);
        let outcome = with_gap(&instance, 0.0, |solver, incumbents| {
            let mut subproblems = incumbents.subproblems();
            subproblems.sort_by_key(|subproblem| subproblem.part.depot_count());
            let [single, other] = &subproblems[..] else { panic!("seed {seed}") };
            subproblems.iter().for_each(|subproblem| opening::open(solver, subproblem, &Default::default()).unwrap());
            let root = Bounding::new(solver, single.part, Weights::with_vehicle_at(100_000), 0).unwrap();
            let links = useful_links(solver, root.relaxation(), &root.duals, i128::MAX, 1 << 20).unwrap().unwrap();
            let Score { vehicles, cost } = single.score().unwrap();
            let (part, vehicles) = (single.part.clone(), [vehicles, vehicles + 1]);
            let task = Task::Search { part, links, vehicles, by_cost: true, nodes: 10_000, seed };
            let saving = cost - solver.run_one::<Searched>(task).unwrap().bound;

            opening::reprice(solver, single).unwrap();
            let zeros = vec![0; other.part.trips.len()];
            other
                .offer_cost_prices(&zeros, DualBound::new(other.part, &zeros, &vec![Some(0); other.part.layers.len()]));
            let spare = other.gap().unwrap().vehicles;
            expected = (cost - i64::from(spare) * saving).max(0);
            savings += u32::from(spare > 0 && saving > 0 && expected > 0);
        });
        let Some(Ok(solution)) = outcome else { panic!("seed {seed}: no schedule") };
        assert!(check(&instance, &solution).unwrap().bounds.cost >= expected, "seed {seed}");
    }
    assert!(savings > 0, "{savings}");
}

#[test]
fn a_strategy_goes_on_to_each_gap_that_is_half_of_the_last() {
    for (seed, trips, halvings) in [(0, 60, 24), (1, 60, 24), (2, 3_600, 3)] {
        let instance = timetable(&mut Rng::with_seed(seed), trips, seed == 1);
        with_gap(&instance, 0.32, |solver, incumbents| {
            let subproblem = &incumbents.subproblems()[0];
            assert_eq!(is_large(subproblem.part), trips > 60);
            opening::open(solver, subproblem, &Default::default()).unwrap();
            let mut strategy = Strategy::new(solver, subproblem);
            for halving in 0..=halvings {
                strategy.go_on().unwrap();
                let score = check_schedule(&instance, &subproblem.best().unwrap().vehicles).unwrap();
                let gap = score.cost as f64 / subproblem.bounds().cost as f64 - 1.0;
                assert!((0.0..=0.32 / f64::from(1 << halving)).contains(&gap), "seed {seed}: {gap} after {halving}");
                incumbents.halve_gap();
            }
        });
    }
}

/// Each trip begins with a vehicle of its own. Some take no time, two classes share a depot with a minimum, and the
/// fewest vehicles are by HiGHS.
#[test]
fn ejection_chains_keep_the_rules_and_mostly_reach_the_fewest_vehicles() {
    let (mut above, mut above_without_moves) = (0, 0);
    for seed in 0..20 {
        let random = &mut Rng::with_seed(seed);
        let mut instance = Arc::into_inner(timetable(random, 50, false)).unwrap();
        instance.trips.iter_mut().for_each(|trip| trip.class = random.u32(..=seed as u32 % 2));
        instance.depots[1].min_vehicles = 1 + seed as u32 % 5;
        let Links::Timetable(Timetable { runs, .. }) = &mut instance.links else { unreachable!() };
        runs.iter_mut().step_by(9).for_each(|run| run.arrival = run.departure);
        let instance = Arc::new(instance);
        with_solver(&instance, |solver, subproblem| {
            let (graph, part) = (solver.graph, subproblem.part);
            let depots =
                Vec::from_iter(part.trips.iter().map(|&trip| graph.depots(trip).cycle().nth(random.usize(..6))));
            let alone = |(&trip, depot): (&u32, &Option<u32>)| Vehicle { depot: depot.unwrap(), trips: vec![trip] };
            let mut plan = Plan::new(graph, part, part.trips.iter().zip(&depots).map(alone).collect()).unwrap();
            let without_moves = reschedule(solver, part, plan.picks(part), 1).unwrap().unwrap().score.vehicles;
            let task = Task::Eject(Ejection { days: plan.vehicles.clone(), fewest: 0, attempts: 60, seed });
            solver.run_one::<Changes>(task).unwrap().0.iter().for_each(|change| plan.apply(graph, part, change));
            assert_eq!(check_schedule(&instance, &plan.vehicles).unwrap(), plan.score, "seed {seed}");

            let root = Bounding::new(solver, part, Weights::with_vehicle_at(100_000), 0).unwrap();
            let links = useful_links(solver, root.relaxation(), &root.duals, i128::MAX, 1 << 20).unwrap().unwrap();
            let task =
                Task::Search { part: part.clone(), links, vehicles: [0, 50], by_cost: false, nodes: 10_000, seed };
            let fewest = solver.run_one::<Searched>(task).unwrap().bound as u32;
            assert!((fewest..=without_moves).contains(&plan.score.vehicles), "seed {seed}");
            above += plan.score.vehicles - fewest;
            above_without_moves += without_moves - fewest;
        });
    }
    assert!(above <= 4 && above_without_moves > 40, "{above} and {above_without_moves}");
}

#[test]
fn ejection_chains_keep_a_full_depot_within_its_maximum() {
    let mut saved = 0;
    for seed in 0..10 {
        let instance = timetable(&mut Rng::with_seed(seed), 120, true);
        with_solver(&instance, |solver, subproblem| {
            let depots =
                Vec::from_iter((0..120).map(|trip| Pick { trip, depot: solver.graph.depots(trip).min().unwrap() }));
            let mut plan = reschedule(solver, subproblem.part, depots, 1).unwrap().unwrap();
            let task = Task::Eject(Ejection { days: plan.vehicles.clone(), fewest: 0, attempts: 20, seed });
            for change in solver.run_one::<Changes>(task).unwrap().0 {
                saved += plan.score.vehicles;
                plan.apply(solver.graph, subproblem.part, &change);
                saved -= plan.score.vehicles;
            }
            assert_eq!(check_schedule(&instance, &plan.vehicles).unwrap(), plan.score, "seed {seed}");
        });
    }
    assert!(saved > 0);
}

#[test]
fn ejection_chains_join_the_days_of_one_depot_where_no_trip_moves() {
    let instance = timetable(&mut Rng::with_seed(0), 40, false);
    with_solver(&instance, |solver, subproblem| {
        let days = Vec::from_iter((0..40).map(|trip| Vehicle { depot: 1, trips: vec![trip] }));
        let task = Task::Eject(Ejection { days, fewest: 39, attempts: 1, seed: 0 });
        let saved = solver.run_one::<Changes>(task).unwrap().0.iter().map(|change| -change.vehicles).sum::<i64>();
        let exact: Scheduled =
            solver.run_one(Task::Depot { part: solver.graph.part(vec![subproblem.part.layers[1].clone()]) }).unwrap();
        assert_eq!(saved, 40 - exact.vehicles.len() as i64);
    });
}

#[test]
fn any_of_the_changes_between_two_schedules_can_be_made_alone_and_only_once() {
    let (mut made, mut refused) = (0, 0);
    for seed in 0..30 {
        let random = &mut Rng::with_seed(seed);
        let instance = timetable(random, 120, seed % 2 == 1);
        with_solver(&instance, |solver, subproblem| {
            let (graph, part) = (solver.graph, subproblem.part);
            let mut depots = vec![1; part.trips.len()];
            let [worse, better, other] = [6, 0, 6].map(|moved| {
                depots.fill(1);
                for trip in std::iter::repeat_with(|| random.u32(..120)).take(moved) {
                    depots[trip as usize] = graph.depots(trip).find(|&depot| depot != 1).unwrap();
                }
                reschedule(solver, part, (0..).zip(&depots).map(|(trip, &depot)| Pick { trip, depot }).collect(), 1)
                    .unwrap()
            });
            let (Some(mut plan), Some(better), Some(other)) = (worse, better, other) else { return };
            let mut changes = improvements(graph, &plan.vehicles, &better.vehicles);
            changes.extend(improvements(graph, &plan.vehicles, &other.vehicles));
            changes.extend_from_within(..);
            random.shuffle(&mut changes);
            for change in changes {
                let before = plan.score;
                plan.apply(graph, part, &change);
                assert_eq!(check_schedule(&instance, &plan.vehicles).unwrap(), plan.score, "seed {seed}");
                let anew = Plan::new(graph, part, plan.vehicles.clone()).unwrap();
                assert!(
                    plan.score <= before && (anew.owners, anew.counts) == (plan.owners.clone(), plan.counts.clone())
                );
                *if plan.score < before { &mut made } else { &mut refused } += 1;
            }
        });
    }
    assert!(made > 30 && refused >= made, "{made} and {refused}");
}
