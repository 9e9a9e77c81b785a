//! A circulation between two that are both cheapest at one price of a vehicle.
//!
//! Their difference falls into cycles, of which each changes the fleet by its rounds and the cost by that price. Mixing
//! whole cycles keeps all amounts whole.

use super::arcs::{Arcs, Flows};

/// `fewer` with some of the cycles that lead to `more`, which add those `vehicles`. It may fall short by less than a cycle's rounds.
pub fn mixed(arcs: &Arcs, fewer: &Flows, more: &Flows, mut vehicles: i64) -> Flows {
    let mut all = Vec::from_iter(fewer.iter().map(|&(link, amount)| (link, amount, -amount)));
    all.extend(more.iter().map(|&(link, amount)| (link, 0, amount)));
    all.sort_unstable();
    let (mut flows, mut steps) = (Flows::new(), vec![Vec::new(); arcs.source() as usize]);
    for alike in all.chunk_by(|one, next| one.0 == next.0) {
        let (course, change) = (arcs.course(alike[0].0), alike.iter().map(|own| own.2).sum::<i64>());
        let [tail, head] =
            if change > 0 { [course.arc.tail, course.arc.head] } else { [course.arc.head, course.arc.tail] };
        let (head, sign) = (head as usize, change.signum());
        let step = Step { flow: flows.len(), head, left: change.abs(), sign, rounds: sign * course.rounds };
        steps[tail as usize].extend((change != 0).then_some(step));
        flows.push((alike[0].0, alike.iter().map(|own| own.1).sum()));
    }
    // The path leaves each of its nodes by the last of its steps.
    let mut places = vec![None; steps.len()];
    for first in 0..steps.len() {
        let (mut path, mut node) = (Vec::new(), first);
        while let Some(step) = steps[node].last().filter(|_| vehicles > 0) {
            let Some(place) = places[node] else {
                places[node] = Some(path.len());
                path.push(std::mem::replace(&mut node, step.head));
                continue;
            };
            let cycle = || path[place..].iter().filter_map(|&own| steps[own].last());
            let (amount, rounds) =
                (cycle().map(|own| own.left).fold(i64::MAX, i64::min), cycle().map(|own| own.rounds).sum::<i64>());
            let taken = if rounds > 0 { amount.min(vehicles / rounds) } else { 0 };
            vehicles -= taken * rounds;
            for own in path.drain(place..) {
                let mut step = steps[own].pop().expect("the path has left by it");
                flows[step.flow].1 += step.sign * taken;
                step.left -= amount;
                steps[own].extend((step.left > 0).then_some(step));
                places[own] = None;
            }
        }
    }
    flows
}

/// Part of the difference on one link.
#[derive(Clone, Copy)]
struct Step {
    flow: usize,
    head: usize,
    left: i64,
    sign: i64,
    rounds: i64,
}
