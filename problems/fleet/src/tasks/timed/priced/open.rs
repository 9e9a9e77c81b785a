//! The most trips that a fleet which is too small can serve in a horizon that does not repeat, and then its least cost.
//!
//! Method: the first sample of the cells is solved from a plan that serves all. Each further one, and at last the demand itself,
//! begins with the cells unserved that gain by it at the potentials of the one before. So only those near a tie take pivots.
//!
//! With a fleet that is far too small most cells are near a tie. The demand then begins with none served, and so does one sample
//! with balances of its own, which is only there for a stop.

use umlauf_engine::Stop;
use umlauf_flow::FlowError;

use super::arcs::{Arcs, Flows, Link};
use super::boxes::{Boxes, Guess, with_ends};
use super::cells::Cells;
use super::samples::samples;
use crate::model::{Plan, Price, Solution};
use crate::tasks::short::Short;
use crate::tasks::timed::network::Horizon;
use crate::tasks::worths::shortfall;

/// `start` serves all. After a stop the plan is the best that it or a sample's flows and potentials suggest.
pub fn most_served(
    horizon: &Horizon,
    balances: &[i64],
    short: &Short,
    fleet: i64,
    start: &Plan,
    stop: &Stop,
) -> Result<Solution, FlowError> {
    let (&Horizon { network, intervals, .. }, trip_price) = (horizon, short.trip_price);
    let arcs = Arcs { network, intervals, is_cyclic: false, demand: Some(&short.demand), trip_price };
    let (mut flows, mut potentials) = (arcs.flows(balances, start), vec![0; balances.len() + 2]);
    let (free, mut guess, mut found) = (Price::default(), Guess::Far, None);
    let (whole, mut is_solved) = (arcs, false);
    let lost =
        |flows: &Flows| flows.iter().filter(|own| matches!(own.0, Link::Skip { .. })).map(|own| own.1).sum::<i64>();
    for sample in samples(&short.demand).take(if short.is_far { 1 } else { usize::MAX }).map(Some).chain([None]) {
        let arcs = Arcs { demand: sample.as_ref().or(arcs.demand), ..arcs };
        let settled = if short.is_far {
            Boxes::from_none_served(arcs, horizon, fleet, stop)
        } else {
            let mut boxes = Boxes::new(arcs, with_ends(balances, fleet), flows.clone(), potentials.clone(), free);
            boxes.settle(horizon, free, guess, stop).map(|()| boxes)
        };
        let boxes = match settled {
            Err(FlowError::Stopped) => break,
            Err(FlowError::Overflow) if sample.is_some() => continue,
            settled => settled?,
        };
        is_solved = sample.is_none();
        found = match is_solved {
            true => Some(boxes.flows.iter().copied().chain(boxes.cells.iter().flat_map(Cells::flows)).collect()),
            false => found
                .into_iter()
                .chain([salvaged(whole, boxes.flows.clone(), &boxes.potentials, fleet)])
                .min_by_key(lost),
        };
        (flows, potentials, guess) = (boxes.flows, boxes.potentials, Guess::Near);
    }
    let plain = (!is_solved).then(|| salvaged(arcs, arcs.flows(balances, start), &vec![0; potentials.len()], fleet));
    let flows = found.into_iter().chain(plain).min_by_key(lost).unwrap_or_default();
    potentials.truncate(balances.len());
    let (empty_trips, unserved) = arcs.trips(&flows);
    let shortfall = Some(shortfall(unserved, &potentials, free, trip_price));
    Ok(Solution {
        plan: Plan { start: Vec::new(), empty_trips },
        potentials: Some(potentials),
        shortfall,
        ..Solution::default()
    })
}

/// Moves and skips for that `fleet`. Each zone serves the cells that `potentials` want served while it has vehicles, and then
/// makes the moves of `flows`.
fn salvaged(arcs: Arcs, mut flows: Flows, potentials: &[i64], fleet: i64) -> Flows {
    let (cells, demand) = Cells::new(arcs).zip(arcs.demand).expect("a short fleet has cells");
    let (gains, mut arriving) = (cells.gains(potentials, Price::whole(0)), vec![0; potentials.len()]);
    let entries = flows.iter().filter(|(link, _)| matches!(link, Link::Enter { .. }));
    let all = entries.clone().map(|&(_, amount)| i128::from(amount)).sum::<i128>().max(1);
    for &(link, amount) in entries {
        arriving[arcs.course(link).arc.head as usize] = (i128::from(amount) * i128::from(fleet) / all) as i64;
    }
    flows.sort_unstable();
    let mut kept = Flows::new();
    for (interval, zone) in
        (0..arcs.intervals).flat_map(|interval| (0..arcs.network.zones).map(move |zone| (interval, zone)))
    {
        let (node, gain) = (arcs.node(zone, interval).0, gains.from(zone, interval));
        let mut stock = arriving[node as usize];
        for (place, own) in (0..).zip(demand.row(node as usize)) {
            let served = if gain(own) > 0 { 0 } else { own.amount.min(stock) };
            stock -= served;
            arriving[arcs.node(own.destination.into(), interval + usize::from(own.steps)).0 as usize] += served;
            kept.extend((served < own.amount).then_some((Link::Skip { node, place }, own.amount - served)));
        }
        let moves = &flows[flows.partition_point(|&(link, _)| link < Link::Move { node, zone: 0 })..];
        for &(link, amount) in moves.iter().take_while(|&&(link, _)| link < Link::Move { node: node + 1, zone: 0 }) {
            let sent = amount.min(stock);
            stock -= sent;
            arriving[arcs.course(link).arc.head as usize] += sent;
            kept.push((link, sent));
        }
        arriving[arcs.node(zone, interval + 1).0 as usize] += stock;
    }
    kept
}
