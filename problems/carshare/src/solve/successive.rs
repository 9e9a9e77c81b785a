//! The thesis's successive heuristic: split the day, and solve its parts from the last to the first.
//!
//! A later part has no cars yet. Its duties may begin anywhere, with as much charge as any car could have
//! there, and become the ends that the part before must reach. Only the first part has the real cars.
//! Split by time, a customer's route is fixed by the last part that drives one of its trips.

use std::collections::BTreeMap;

use umlauf_engine::Halt;

use super::excerpt::{Excerpt, stages};
use super::solver::Solver;
use crate::model::{ANYWHERE, Car, Part};
use crate::tasks::messages::{Annealing, Task};

/// A part has this many customers, or one for each car if that is more.
const PART_SIZE: usize = 30;
const EFFORT_PER_LEG: u64 = 1500;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Splitting {
    ByCustomer,
    ByTime,
}

/// By leg: the number of its part.
fn split(whole: &Part, splitting: Splitting, given: &[i64]) -> Vec<usize> {
    let start = |leg: u32| whole.legs[leg as usize].run.start;
    let first = |offers: &Vec<u32>| offers.iter().map(|&choice| start(whole.choices[choice as usize].legs[0])).min();
    let firsts: Vec<_> = whole.offers.iter().filter_map(first).collect();
    let mut times = if given.is_empty() { firsts.clone() } else { given.to_vec() };
    times.sort_unstable();
    if given.is_empty() {
        let parts = times.len().div_ceil(PART_SIZE.max(whole.cars.len()));
        times = (1..parts).map(|part| times[part * times.len() / parts]).collect();
    }
    let time = |leg| if splitting == Splitting::ByTime { start(leg) } else { firsts[whole.customer(leg) as usize] };
    (0..whole.legs.len() as u32).map(|leg| times.partition_point(|&cut| cut < time(leg))).collect()
}

pub(super) fn solve(solver: &mut Solver, splitting: Splitting) -> Result<(), Halt> {
    let Solver { roads, whole, options, .. } = *solver;
    let seed = options.seed;
    let parts = split(whole, splitting, &options.split_at_seconds);
    let mut open = whole.offers.clone();
    // By first leg: each duty so far, and the charge that it needs.
    let mut rests = BTreeMap::<u32, (Vec<u32>, i64)>::new();
    let mut duties = Vec::new();
    for number in (0..=parts.iter().copied().max().unwrap_or(0)).rev() {
        let anywhere = |car: &Car| Car { place: ANYWHERE, available: 0, charge: roads.instance.battery.full, ..*car };
        let cars = whole.cars.iter().map(|car| if number == 0 { *car } else { anywhere(car) });
        let mut excerpt = Excerpt::new(whole, cars.collect());
        let cost = |choice: u32| whole.choices[choice as usize].cost;
        let is_here = |&leg: &u32| parts[leg as usize] == number;
        let here = |choice: u32| Vec::from_iter(whole.choices[choice as usize].legs.iter().copied().filter(is_here));
        for choices in &mut open {
            let (now, earlier): (Vec<u32>, Vec<u32>) = choices.iter().partition(|&&choice| !here(choice).is_empty());
            if !now.is_empty() {
                let elsewhere = earlier.iter().map(|&choice| cost(choice)).min();
                excerpt.add_customer(now.into_iter().map(|choice| (cost(choice), here(choice))), elsewhere);
                *choices = earlier;
            }
        }
        rests.iter().for_each(|(&leg, (_, need))| excerpt.add_end(leg, *need));
        let excerpt = excerpt.finish();
        let effort = EFFORT_PER_LEG * (excerpt.part.legs.len() as u64 + 100);
        let task = Task::Solve { part: excerpt.part.clone(), start: None, seed, effort };
        let plan = solver.engine.run_one(task)?.plan.unwrap_or_else(|| excerpt.part.empty_plan());
        duties = plan.duties.iter().map(|duty| excerpt.in_whole(duty, |leg| &rests[&leg].0)).collect();
        rests.clear();
        for (car, (duty, legs)) in plan.duties.iter().zip(&duties).enumerate().filter(|(_, (_, legs))| !legs.is_empty())
        {
            rests.insert(legs[0], (legs.clone(), stages(roads, &excerpt.part, car, duty)[0].need));
            for &leg in legs {
                open[whole.customer(leg) as usize] = vec![whole.legs[leg as usize].choice];
            }
        }
        solver.engine.go_on()?;
    }
    // Where a part found no way to an end, its customers are put in again one by one.
    let mended = solver.engine.run_one(Task::Anneal(Annealing { duties, seed, ..Annealing::default() }))?;
    solver.offer(mended.plan, 0);
    Ok(())
}
