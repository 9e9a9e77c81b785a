//! Branch-and-price below some nodes, for a given effort.
//!
//! It branches on the number of cars, then on routes, then on the length of a short duty, and last on
//! whether one trip follows another. The thesis gives a trip to a car in that last place; a succession
//! settles as much, and leaves one pricing pass good for all cars. A dive fixes whole duties, to find plans.

use std::collections::BTreeMap;

use umlauf_lp::Failure;

use super::labelling::Pricer;
use super::master::{Ending, Fractional, Master};
use super::messages::{Limits, Node, Output, Rule, Tree};
use super::restrictions::steps;
use crate::model::Plan;

const WHOLE: f64 = 1e-5;

/// Telling longer duties apart would multiply the labels.
const SHORT_DUTY: u32 = 2;

/// The key whose value is furthest from a whole number, if that is further than `least`.
fn most_fractional<K: Ord>(shares: impl Iterator<Item = (K, f64)>, least: f64) -> Option<(K, f64)> {
    let mut sums = BTreeMap::new();
    shares.for_each(|(key, share)| *sums.entry(key).or_insert(0.0) += share);
    let distance = |value: f64| (value - value.round()).abs();
    sums.into_iter().filter(|&(_, sum)| distance(sum) > least).max_by(|a, b| distance(a.1).total_cmp(&distance(b.1)))
}

/// Two rules that cut the solution off, the likelier first. None if it is whole.
fn branch(Pricer { part, graph, .. }: Pricer, solution: &Fractional) -> Option<[Rule; 2]> {
    let columns = || solution.columns.iter().map(|(column, value)| (column, *value));
    let ordered = |share: f64, [down, up]: [Rule; 2]| if share.fract() < 0.5 { [down, up] } else { [up, down] };
    if let Some(((), cars)) = most_fractional(columns().map(|(_, value)| ((), value)), WHOLE) {
        let fewer = cars as u32;
        return Some([Rule::Cars { least: fewer + 1, most: u32::MAX }, Rule::Cars { least: 0, most: fewer }]);
    } else if let Some((customer, share)) = most_fractional((0..).zip(solution.elsewhere.iter().copied()), WHOLE) {
        return Some(ordered(share, [false, true].map(|holds| Rule::Elsewhere(customer, holds))));
    }
    let legs = columns().flat_map(|(column, value)| column.legs.iter().map(move |&leg| (leg, value)));
    if let Some((leg, share)) = most_fractional(legs, WHOLE) {
        return Some(ordered(share, [false, true].map(|holds| Rule::Choice(part.legs[leg as usize].choice, holds))));
    }
    let lengths = columns().filter(|(column, _)| graph.counts[column.car as usize] == 1).flat_map(|(column, value)| {
        (1..=SHORT_DUTY.min(column.legs.len() as u32)).map(move |length| ((column.car, length), value))
    });
    if let Some(((car, length), share)) = most_fractional(lengths, 0.3) {
        let ranges = [(0, length - 1), (length, u32::MAX)];
        return Some(ordered(share, ranges.map(|(least, most)| Rule::Length { car, least, most })));
    }
    let pairs = columns().flat_map(|(column, value)| steps(column, part.legs.len()).map(move |step| (step, value)));
    let ((tail, head), share) = most_fractional(pairs, WHOLE)?;
    Some(ordered(share, [false, true].map(|holds| Rule::Follow { tail, head, holds })))
}

struct Search<'a> {
    pricer: Pricer<'a>,
    master: Master<'a>,
    limits: Limits,
    best: Option<Plan>,
}

impl Search<'_> {
    /// The solution must be whole, though its columns may differ in where they charge.
    fn accept(&mut self, solution: &Fractional) {
        let mut duties = BTreeMap::new();
        for (column, value) in &solution.columns {
            *duties.entry((column.car, column.legs.clone())).or_insert(0.0) += value;
        }
        let duties = duties.into_iter().filter(|(_, value)| *value > 0.5).map(|(duty, _)| duty);
        let Pricer { roads, part, graph, .. } = self.pricer;
        let Some(legs) = graph.hand_out(duties) else { return };
        let duties = legs.iter().enumerate().map(|(car, legs)| part.duty(roads, car, legs.clone(), None));
        let relaxed = duties.collect::<Option<_>>().and_then(|duties| part.plan(duties));
        if let Some(relaxed) = relaxed.filter(|plan| plan.cost < self.limits.cutoff) {
            self.limits.cutoff = relaxed.cost;
            let plan = if part.has_points { part.plan_of(roads, legs) } else { Some(relaxed) };
            self.best = self.best.take().into_iter().chain(plan).min_by_key(|own| own.cost);
        }
    }

    /// A dive is worth nothing unless it ends, so it may go beyond the effort of the task.
    fn dive(&mut self, mut node: Node, mut solution: Fractional) -> Result<(), Failure> {
        let centre = self.master.centre.clone();
        let effort = self.master.work + 4 * self.limits.effort;
        loop {
            let Some([likelier, _]) = branch(self.pricer, &solution) else {
                self.accept(&solution);
                break;
            };
            let before = node.rules.len();
            if !matches!(likelier, Rule::Cars { .. }) {
                solution.columns.retain(|(_, value)| *value < 1.0 - WHOLE);
                solution.columns.sort_by(|one, other| other.1.total_cmp(&one.1));
                let count = solution.columns.iter().take_while(|(_, value)| *value > 0.8).count().max(1);
                let fixed = solution.columns.iter().take(count);
                for (tail, head) in fixed.flat_map(|(column, _)| steps(column, self.pricer.part.legs.len())) {
                    let choice = Rule::Choice(self.pricer.part.legs[head as usize].choice, true);
                    for rule in [choice, Rule::Follow { tail, head, holds: true }] {
                        if !node.rules.contains(&rule) {
                            node.rules.push(rule);
                        }
                    }
                }
            }
            if node.rules.len() == before {
                node.rules.push(likelier);
            }
            match self.master.solve(&mut node, self.limits.cutoff, effort, true)? {
                Ending::Solved(next) => solution = next,
                _ => break,
            }
        }
        self.master.centre = centre;
        Ok(())
    }
}

/// Returns the nodes that are still open, and any plan that it has found. Its `bound` holds for the nodes that are
/// closed. That may be below every plan, since the tree takes no heed of the points of the chargers.
pub(super) fn search(pricer: Pricer, tree: Tree, limits: Limits) -> Result<Output, Failure> {
    let Tree { mut nodes, columns, prices } = tree;
    let mut search = Search { pricer, master: Master::new(pricer, columns, &prices), limits, best: None };
    let mut child = None;
    loop {
        nodes.retain(|node| node.bound < search.limits.cutoff);
        let lowest = (0..nodes.len()).rev().min_by_key(|&place| nodes[place].bound);
        // It goes on downwards only while the child is among the better half of the gap.
        let middle = lowest.map_or(i64::MAX, |place| nodes[place].bound.midpoint(search.limits.cutoff));
        let is_promising = |&place: &usize| nodes.get(place).is_some_and(|node| node.bound < middle);
        let Some(place) = child.take().filter(is_promising).or(lowest) else { break };
        let mut node = nodes.remove(place);
        let mut ending = search.master.solve(&mut node, search.limits.cutoff, search.limits.effort, true)?;
        if let Ending::Solved(solution) = &ending
            && branch(pricer, solution).is_none()
        {
            search.accept(solution);
            ending = search.master.solve(&mut node, search.limits.cutoff, search.limits.effort, false)?;
        }
        match ending {
            Ending::CutOff => {}
            Ending::OutOfEffort => {
                nodes.push(node);
                break;
            }
            Ending::Solved(solution) => match branch(pricer, &solution) {
                None => search.accept(&solution),
                Some(rules) => {
                    let with = |&rule| Node { rules: [&node.rules[..], &[rule]].concat(), bound: node.bound };
                    nodes.extend(rules.iter().rev().map(with));
                    child = Some(nodes.len() - 1);
                    if std::mem::take(&mut search.limits.dive) {
                        search.dive(node, solution)?;
                    }
                }
            },
        }
    }
    let (columns, prices) = search.master.finish();
    Ok(Output {
        plan: search.best,
        bound: search.limits.cutoff,
        tree: Tree { nodes, columns, prices },
        ..Output::default()
    })
}
