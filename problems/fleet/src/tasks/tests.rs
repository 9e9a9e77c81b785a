//! The coarse-first solve on random networks, judged by the checker's proofs and by the other kernels.

use std::cell::Cell;
use std::sync::Arc;

use fastrand::Rng;
use umlauf_engine::Status;

use super::timed::{Effort, Horizon, Moves, cheapest, fewest, improve};
use crate::check::check;
use crate::model::{Instance, NO_CONNECTION, Network, Objective, Solution};

/// Large enough for fewer zones, with or without most connections, or for longer intervals; or too small for either. Each
/// pair's trips leave in a run of intervals.
fn instance(seed: u64) -> Instance {
    let random = &mut Rng::with_seed(seed);
    let sizes = [(50, 50, 1, 0.0), (50, 50, 1, 0.9), (12, 200, 4, 0.0), (4, 20, 1, 0.3)];
    let (zones, intervals, slowness, missing) = sizes[seed as usize % 4];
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
    let labels = (0..zones).map(|zone| zone.to_string()).collect();
    Instance { labels, network: Arc::new(network), cost_places: 0, intervals, balances, trips: 0, longest_record: 0 }
}

#[test]
fn coarse_first_proves_the_optimum_and_a_stop_leaves_true_bounds() {
    let mut cut_short = 0;
    for seed in 0..120 {
        let instance = instance(seed);
        let (moves, balances) = (Moves::new(instance.network.clone()), &instance.balances);
        let horizon = &Horizon::new(&moves, 0, instance.intervals);
        let looks = Cell::new(0);
        let solve = |most: usize| {
            looks.set(0);
            let stop = || looks.replace(looks.get() + 1) >= most;
            check(&instance, &cheapest(horizon, balances, &stop).unwrap()).unwrap()
        };
        let best = solve(usize::MAX);
        assert_eq!(best.status(Objective::Empty), Status::Optimal, "seed {seed}");
        let (start, cut) = fewest(horizon, balances, usize::MAX, &|| false);
        let (plan, potentials) = improve(horizon, balances, &start, Effort::Optimal, &|| false).unwrap();
        let other = check(&instance, &Solution { plan, cut, potentials }).unwrap();
        assert_eq!((other.vehicles, other.cost), (best.vehicles, best.cost), "seed {seed}");

        let early = solve(Rng::with_seed(seed).usize(..looks.get()));
        assert!((early.vehicles_bound..=early.vehicles).contains(&best.vehicles), "seed {seed}");
        assert!(early.cost_bound.unwrap() <= best.cost, "seed {seed}");
        cut_short += usize::from(early.status(Objective::Empty) == Status::Feasible);
    }
    assert!(cut_short > 60, "{cut_short}");
}
