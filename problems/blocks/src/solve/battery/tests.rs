//! Exchanges of tails, against every swap of two.

use std::sync::Arc;

use fastrand::Rng;
use umlauf_engine::Stop;

use super::super::tests::timetable;
use super::plan::{Borrowing, Plan};
use crate::check::check_schedule;
use crate::model::{
    Battery, ChargedDay, Charger, Compiled, Demand, Duty, Instance, KWH, Links, Occupancy, Vehicle, compile,
};
use crate::tasks::battery::itinerary::Planner;
use crate::tasks::battery::messages::{Penalties, Sweep};
use crate::tasks::battery::tails::sweep;

const PENALTIES: Penalties = Penalties { per_joule: 0.05, dearest_loan: 1 << 50, vehicle: 10_000_000 };

/// A battery lasts for about four trips, and two stops have a charger without a limit.
fn electric(random: &mut Rng) -> Instance {
    let mut instance = Arc::unwrap_or_clone(timetable(random, 40, false));
    let battery = Battery { capacity: 100 * KWH, reserve: 10 * KWH, per_km: KWH, curve: vec![(0, 60_000)] };
    instance.depots.iter_mut().for_each(|depot| depot.battery = Some(battery.clone().into()));
    let Links::Timetable(own) = &mut instance.links else { unreachable!() };
    own.demands = own.runs.iter().map(|_| Demand::Energy(random.i64(10..40) * KWH)).collect();
    own.chargers = [0, 1].map(|place| Charger { place, watts: 20_000, points: None, setup: 60 }).into();
    instance
}

fn worth(days: &[ChargedDay]) -> i64 {
    days.iter().map(|day| PENALTIES.of_day(day) + PENALTIES.vehicle).sum()
}

#[test]
fn sweeps_end_where_no_swap_gains_and_only_the_days_that_borrow_fail_their_check() {
    let (mut borrowing, mut swaps) = (0, 0);
    for seed in 0..30 {
        let instance = electric(&mut Rng::with_seed(seed));
        let Compiled { graph, chains } = &compile(&instance, Some(&instance.relaxed())).unwrap();
        let (part, occupancy) = (&graph.parts().swap_remove(0), Occupancy::free(graph));
        let mut plan = Plan::borrowing(graph, part, Vec::new(), Some(Borrowing { penalties: PENALTIES, fleet: 0 }));
        for seed in 0..20 {
            let (days, occupancy, spares) = (plan.draft.days.clone(), occupancy.clone(), Vec::new());
            let task = Sweep { days, occupancy, penalties: PENALTIES, spares, savings: 40, noise: 0, seed };
            plan = plan.of_draft(sweep(graph, &task, &Stop::default()));
            assert!(worth(&plan.draft.days) <= worth(&task.days));
        }
        let duty = |day: &ChargedDay| Duty {
            ways: day.ways.clone(),
            ..chains.duty(&Vehicle { depot: day.depot, trips: day.trips.clone() })
        };
        let check = |plan: &Plan| check_schedule(&instance, &Vec::from_iter(plan.draft.days.iter().map(duty)));
        let (days, repaid) = (&plan.draft.days, plan.repaid());
        let borrows = days.iter().any(|day| day.lack > 0);
        assert_eq!((check(&plan).is_err(), check(&repaid)), (borrows, Ok(repaid.rank().score)), "seed {seed}");
        borrowing += usize::from(borrows);

        let supply = PENALTIES.supply(&occupancy);
        for (one, other) in days.iter().enumerate().flat_map(|(n, one)| days[..n].iter().map(move |other| (one, other)))
        {
            for &pivot in one.trips.iter().chain(&other.trips) {
                let cut = |day: &ChargedDay| day.trips.partition_point(|&trip| trip < pivot);
                let joined = |head: &ChargedDay, tail: &ChargedDay| {
                    let trips = [&head.trips[..cut(head)], &tail.trips[cut(tail)..]].concat();
                    (cut(head) > 0).then(|| Planner::new(graph.passages(head.depot)).day(&supply, &trips).ok())?
                };
                let Some(new) = joined(one, other).zip(joined(other, one)) else { continue };
                // Each day is preferred by a unit of cost.
                assert!(worth(&[new.0, new.1]) + 3000 > worth(&[one.clone(), other.clone()]), "seed {seed}");
                swaps += 1;
            }
        }
    }
    assert!(borrowing > 10 && swaps > 500, "{borrowing} and {swaps}");
}
