//! The arc-flow programme of the thesis's chapter 3, for HiGHS.
//!
//! A link is taken or not, a route is chosen or not, and each leg has the charge at its end. For each
//! pair of nodes, one row bounds the later charge by the earlier one, and gives way if no link is taken.

use umlauf_engine::Stop;
use umlauf_lp::{Failure, Limits, Model};

use super::graph::{Graph, start_of, usable_links};
use super::messages::Output;
use crate::model::{Part, Roads};

/// A full battery, so that HiGHS's tolerances are far below a metre.
const FULL: f64 = 1000.0;

pub(super) fn solve(roads: &Roads, part: &Part, graph: &Graph, seed: u64, stop: &Stop) -> Result<Output, Failure> {
    let mut model = Model::default();
    let legs = part.legs.len();
    let level = |charge: i64| FULL * charge as f64 / roads.instance.battery.full as f64;
    let cost = |cost: i64| (cost / part.grain) as f64;
    let mut rows = |count, least, most| Vec::from_iter((0..count).map(|_| model.add_row(least, most)));
    let customers = rows(part.offers.len(), 1.0, 1.0);
    let covers = rows(legs, 0.0, 0.0);
    // What leaves a leg has entered it; its charge reaches the next charger, and is no more than the last one gave.
    let [onward, reaches, caps] = [(); 3].map(|()| rows(legs, f64::NEG_INFINITY, 0.0));
    let cars: Vec<_> = graph.counts.iter().map(|&count| model.add_row(0.0, count.into())).collect();
    let mut charges: Vec<_> = (0..legs).map(|leg| vec![(reaches[leg], -1.0), (caps[leg], 1.0)]).collect();
    let mut links = Vec::new();
    let mut taken = Vec::new();
    for (node, pairs) in graph.pairs.iter().enumerate() {
        let start = start_of(part, node);
        for head in pairs.iter().map(|pair| pair.head as usize) {
            let leg = part.legs[head];
            let carried = (node < legs).then(|| model.add_row(f64::NEG_INFINITY, FULL));
            usable_links(roads, part, node, head, &mut links);
            for link in &links {
                let top = level(link.after(start.charge).min(leg.most) - leg.used);
                let mut entries = vec![(covers[head], 1.0), (onward[head], -1.0), (caps[head], -top)];
                if let Some(carried) = carried {
                    let big_m = FULL - level(link.gain - leg.used);
                    entries.extend([(onward[node], 1.0), (reaches[node], level(link.reach)), (carried, big_m)]);
                } else {
                    entries.push((cars[node - legs], 1.0));
                }
                model.add_column(cost(start.cost + link.metres * roads.instance.metre_cost), 1.0, true, entries);
                taken.push((node, head));
            }
            if let Some(carried) = carried {
                charges[head].push((carried, 1.0));
                charges[node].push((carried, -1.0));
            }
        }
        if stop.is_due() {
            return Ok(Output::default());
        }
    }
    for choice in &part.choices {
        let covered = choice.legs.iter().map(|&leg| (covers[leg as usize], -1.0));
        model.add_column(cost(choice.cost), 1.0, true, covered.chain([(customers[choice.customer as usize], 1.0)]));
    }
    charges.into_iter().for_each(|entries| model.add_column(0.0, FULL, false, entries));
    let search = model.search(Limits { nodes: u32::MAX, seed }, stop)?;

    let plan = search.best.and_then(|values| {
        let taken: Vec<_> = taken.iter().zip(values).filter(|(_, value)| *value > 0.5).map(|(&pair, _)| pair).collect();
        let next = |&leg: &u32| taken.iter().find(|(node, _)| *node == leg as usize).map(|&(_, head)| head as u32);
        let duty = |&(node, head): &(usize, usize)| {
            Some((node.checked_sub(legs)? as u32, std::iter::successors(Some(head as u32), next).collect()))
        };
        part.plan_of(roads, graph.hand_out(taken.iter().filter_map(duty))?)
    });
    Ok(Output { plan, bound: search.bound.clamp(0, part.penalty).saturating_mul(part.grain), ..Output::default() })
}
