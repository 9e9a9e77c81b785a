//! The thesis's successive heuristic: split the day, and solve its parts from the last to the first.
//!
//! A later part has no cars yet. Its duties may begin anywhere, with as much charge as any car could have
//! there, and become the ends that the part before must reach. Only the first part has the real cars.
//! Split by time, a customer's route is fixed by the last part that drives one of its trips.

use std::collections::BTreeMap;

use umlauf_engine::Halt;

use super::excerpt::Excerpt;
use super::solver::Solver;
use crate::model::{ANYWHERE, Car, Duty, Part};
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
    let firsts: Vec<_> = whole.offers.iter().map(first).collect();
    let mut times = if given.is_empty() { firsts.iter().flatten().copied().collect() } else { given.to_vec() };
    times.sort_unstable();
    if given.is_empty() {
        let parts = times.len().div_ceil(PART_SIZE.max(whole.cars.len()));
        times = (1..parts).map(|part| times[part * times.len() / parts]).collect();
    }
    let time = |leg| {
        if splitting == Splitting::ByTime { start(leg) } else { firsts[whole.customer(leg) as usize].unwrap_or(0) }
    };
    (0..whole.legs.len() as u32).map(|leg| times.partition_point(|&cut| cut < time(leg))).collect()
}

pub(super) fn solve(solver: &mut Solver, splitting: Splitting) -> Result<(), Halt> {
    let Solver { roads, whole, options, .. } = *solver;
    let seed = options.seed;
    let parts = split(whole, splitting, &options.split_at_seconds);
    let mut open = whole.offers.clone();
    // By first leg: each duty so far, and the charge and the battery that it needs.
    let mut rests = BTreeMap::<u32, (Vec<u32>, i64, u32)>::new();
    let mut rejections = whole.elsewhere.clone();
    let mut duties: Vec<Vec<u32>> = Vec::new();
    for number in (0..=parts.iter().copied().max().unwrap_or(0)).rev() {
        let anywhere =
            |car: &Car| Car { place: ANYWHERE, available: 0, charge: roads.battery(car).top(), deficit: 0, ..*car };
        let cars = whole.cars.iter().map(|car| if number == 0 { *car } else { anywhere(car) });
        let mut excerpt = Excerpt::new(whole, cars.collect());
        let cost = |choice: u32| whole.choices[choice as usize].cost;
        let is_here = |&leg: &u32| parts[leg as usize] == number;
        let here = |choice: u32| Vec::from_iter(whole.choices[choice as usize].legs.iter().copied().filter(is_here));
        for (choices, &rejection) in open.iter_mut().zip(&rejections) {
            let (now, earlier): (Vec<u32>, Vec<u32>) = choices.iter().partition(|&&choice| !here(choice).is_empty());
            if !now.is_empty() {
                let elsewhere = earlier.iter().map(|&choice| cost(choice)).chain(rejection).min();
                excerpt.add_customer(now.into_iter().map(|choice| (cost(choice), here(choice))), elsewhere);
                *choices = earlier;
            }
        }
        rests.iter().for_each(|(&leg, &(_, need, battery))| excerpt.add_end(leg, need, battery));
        let excerpt = excerpt.finish();
        let effort = EFFORT_PER_LEG * (excerpt.part.legs.len() as u64 + 100);
        let task = Task::Solve { part: excerpt.part.clone(), start: None, seed, effort };
        let plan = solver.engine.run_one(task)?.plan.unwrap_or_else(|| excerpt.part.empty_plan());
        duties = plan.duties.iter().map(|duty| excerpt.in_whole(duty, |leg| &rests[&leg].0)).collect();
        rests.clear();
        for (car, (duty, legs)) in plan.duties.iter().zip(&duties).enumerate().filter(|(_, (_, legs))| !legs.is_empty())
        {
            let need = excerpt.part.stages(roads, car, duty, None)[0].need;
            rests.insert(legs[0], (legs.clone(), need, whole.cars[car].battery));
            for &leg in legs {
                open[whole.customer(leg) as usize] = vec![whole.legs[leg as usize].choice];
                rejections[whole.customer(leg) as usize] = None;
            }
        }
        solver.engine.go_on()?;
    }
    // Where a part found no way to an end, its customers are put in again one by one.
    let duties = duties.into_iter().map(|legs| Duty { legs, ..Duty::default() }).collect();
    let mended = solver.engine.run_one(Task::Anneal(Annealing { duties, seed, ..Annealing::default() }))?;
    solver.offer(mended.plan, 0);
    Ok(())
}
