//! The kernels on random networks, judged by the checker's proofs and by each other.

use fastrand::Rng;
use umlauf_engine::{Status, Stop};

use super::timed::cheapest_on_side;
use super::timed::{Effort, Horizon, MaximumFlow, Moves, fewest, guess, improve};
use super::{Goal, Task};
use crate::check::check;
use crate::model::{Instance, Model, NO_CONNECTION, Network, Objective, Solution};
use crate::solve::sides::Sides;

/// Large enough for fewer zones, with or without most connections, or for longer intervals; or too small for either.
fn instance(seed: u64) -> Instance {
    sized(seed, [(50, 50, 1, 0.0), (50, 50, 1, 0.9), (12, 200, 4, 0.0), (4, 20, 1, 0.3)][seed as usize % 4])
}

/// Each pair's trips leave in a run of intervals.
fn sized(seed: u64, (zones, intervals, slowness, missing): (usize, usize, u16, f64)) -> Instance {
    let random = &mut Rng::with_seed(seed);
    let (dearest, skims) = ([1, 9, 3_000_000_000][random.usize(..3)], [1, 3][random.usize(..2)]);
    let mut network = Network { zones, steps: Vec::new(), costs: Vec::new(), schedule: Vec::new() };
    for _ in 0..skims {
        let link = |pair: usize| match random.f64() < missing {
            _ if pair.is_multiple_of(zones + 1) => (1, 0),
            true => (NO_CONNECTION, 0),
            false => (slowness * random.u16(1..=4), random.i64(0..=dearest)),
        };
        let (steps, costs) = (0..zones * zones).map(link).unzip();
        network.steps.push(steps);
        network.costs.push(costs);
    }
    network.schedule = (0..intervals).map(|interval| (interval / 13 % skims) as u16).collect();
    let mut balances = vec![0; zones * intervals];
    for _ in 0..4 * zones {
        let [origin, destination, first] = [zones, zones, intervals].map(|count| random.usize(..count));
        let amount = random.i64(1..1000);
        for interval in (first..intervals).take(random.usize(1..intervals / 2)) {
            let steps = network.steps(origin, destination, interval);
            let amount = if steps == NO_CONNECTION { 0 } else { amount };
            balances[origin * intervals + interval] -= amount;
            if interval + usize::from(steps) < intervals {
                balances[destination * intervals + interval + usize::from(steps)] += amount;
            }
        }
    }
    Instance::of_balances(network, balances)
}

#[test]
fn push_relabel_ends_at_the_cut_of_dinic_s_method_and_a_stop_leaves_a_feasible_plan() {
    let mut beyond_dinic = 0;
    for seed in 0..200 {
        let instance = instance(seed);
        let moves = Moves::new(instance.network.clone());
        let horizon = &Horizon::new(&moves, 0, instance.intervals);
        let solve = |method, stop: &Stop| {
            let (plan, cut) = fewest(horizon, &instance.balances, method, stop);
            (
                check(
                    &Model::ByInterval(instance.clone()),
                    &Solution { plan, cut: cut.clone(), ..Solution::default() },
                )
                .unwrap(),
                cut,
            )
        };
        let counting = Stop::after_polls(u64::MAX);
        let (best, cut) = solve(MaximumFlow::PushRelabel, &counting);
        assert_eq!(best.status(Objective::Vehicles), Status::Optimal, "seed {seed}");
        assert_eq!(solve(MaximumFlow::DinicFirst, &Stop::default()).1, cut, "seed {seed}");
        let (early, _) = solve(MaximumFlow::PushRelabel, &Stop::after_polls(counting.polls() - 1 - seed % 4));
        assert!((early.vehicles_bound..=early.vehicles).contains(&best.vehicles), "seed {seed}");
        let (rough, _) = solve(MaximumFlow::Rough, &Stop::default());
        beyond_dinic += usize::from(rough.vehicles > best.vehicles);
    }
    assert!(beyond_dinic > 50, "{beyond_dinic}");
}

/// The checker tries every pair, so a move that pricing has wrongly ruled out fails the proof.
#[test]
fn districts_rule_out_no_move_that_would_pay() {
    for seed in 0..6 {
        let instance = sized(seed, (400, 20, 1, [0.0, 0.9][seed as usize % 2]));
        let moves = Moves::new(instance.network.clone());
        let horizon = &Horizon::new(&moves, 0, instance.intervals);
        let (start, cut) = fewest(horizon, &instance.balances, MaximumFlow::DinicFirst, &Stop::default());
        let (plan, potentials) =
            improve(horizon, &instance.balances, &start, Effort::Optimal, &Stop::default()).unwrap();
        let figures =
            check(&Model::ByInterval(instance.clone()), &Solution { plan, cut, potentials, ..Solution::default() })
                .unwrap();
        assert_eq!(figures.status(Objective::Empty), Status::Optimal, "seed {seed}");
    }
}

#[test]
fn the_sides_prove_the_optimum_and_a_stop_leaves_the_fleet_and_a_true_bound() {
    let mut cut_short = 0;
    for seed in 0..120 {
        let instance = instance(seed);
        let (moves, balances) = (Moves::new(instance.network.clone()), &instance.balances);
        let horizon = &Horizon::new(&moves, 0, instance.intervals);
        let (mut start, cut) = fewest(horizon, balances, MaximumFlow::PushRelabel, &Stop::default());
        start.empty_trips.sort();
        let guess = guess(horizon, balances, 0, &Stop::default()).unwrap();
        let solve = |stop: &Stop| {
            let mut solution = Solution { plan: start.clone(), cut: cut.clone(), ..Solution::default() };
            let run = |task: Task| {
                let Goal::Side { side, guess } = task.goal else { panic!("another goal") };
                let horizon = Horizon::new(&moves, task.first, task.balances.len() / instance.labels.len());
                cheapest_on_side(&horizon, &task.balances, &side, guess, stop).unwrap()
            };
            let sides = Sides::new(&instance, &cut);
            let outputs = sides.tasks(guess.as_deref()).map(run).map(Some).collect();
            sides.enter(outputs, start.fleet(), &mut solution);
            check(&Model::ByInterval(instance.clone()), &solution).unwrap()
        };
        let counting = Stop::after_polls(u64::MAX);
        let best = solve(&counting);
        assert_eq!(best.status(Objective::Empty), Status::Optimal, "seed {seed}");
        let (plan, potentials) = improve(horizon, balances, &start, Effort::Optimal, &Stop::default()).unwrap();
        let other = check(
            &Model::ByInterval(instance.clone()),
            &Solution { plan, cut: cut.clone(), potentials, ..Solution::default() },
        )
        .unwrap();
        assert_eq!((other.vehicles, other.cost), (best.vehicles, best.cost), "seed {seed}");

        let early = solve(&Stop::after_polls(Rng::with_seed(seed).u64(..counting.polls())));
        assert_eq!([early.vehicles_bound, early.vehicles], [best.vehicles; 2], "seed {seed}");
        assert!(early.cost_bound.unwrap() <= best.cost, "seed {seed}");
        cut_short += usize::from(early.status(Objective::Empty) == Status::Feasible);
    }
    assert!(cut_short > 60, "{cut_short}");
}
