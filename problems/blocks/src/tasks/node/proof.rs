//! Turns the children's potentials into bounds in whole numbers, so that no rounding error can cut off a schedule.
//!
//! A day's reduced cost is its cost and the price of its vehicle, less the prices of its trips. A pass forwards prices
//! each trip so that its potentials are met. A pass backwards prices it so that the best day through it has a reduced
//! cost of zero. No day is then below zero, since its first trip was priced last. With a third pass, each node has the
//! least reduced cost before and after it.
//!
//! The numbers are floats, so that an infinite one can stand for no way. They are whole, and checked to be exact.

use multiversion::multiversion;

use super::child::{Child, Labels};
use super::flat::{Arc, Flat};
use crate::model::DualBound;
use crate::tasks::lanes::{Lanes, filled};
use crate::tasks::messages::Relaxation;

type Wholes = Lanes<f64>;

/// Three whole numbers below this have an exact sum.
const EXACT: f64 = (1u64 << 51) as f64;

/// `has_moved` says by node whether its potentials are up to date. The others get new ones.
pub fn prove(flat: &Flat, relaxation: &Relaxation, children: &mut [&mut Child], has_moved: &[bool]) {
    let lanes = filled(children);
    let potential =
        |node: usize| Lanes(lanes.map(|child| (flat.potentials[node] + f64::from(child.shifts[node])) as i64 as f64));
    let mut tolls = vec![Lanes::all(0.0); flat.pairs];
    (0..)
        .zip(lanes)
        .for_each(|(lane, child)| child.closed.iter().for_each(|&pair| tolls[pair].0[lane] = f64::INFINITY));
    let mut start = vec![Lanes::all(f64::INFINITY); flat.potentials.len()];
    flat.layers().map(|layer| flat.source(layer)).for_each(|source| start[source] = potential(source));
    let by_potentials = |trip: usize, before: &[Wholes]| {
        let mut price = Lanes::all(f64::INFINITY);
        for pair in flat.trips[trip].pairs.clone().filter(|&pair| has_moved[2 * pair + 1]) {
            price.lower(before[2 * pair] + tolls[pair] - potential(2 * pair + 1));
        }
        Lanes(price.0.map(|price| if price.is_finite() { price } else { 0.0 }))
    };
    let rough = forwards(flat, &tolls, start.clone(), &by_potentials);
    let (prices, after) = backwards(flat, &tolls, &rough);
    let before = forwards(flat, &tolls, start, &|trip, _| prices[trip]);

    for (lane, child) in children.iter_mut().enumerate() {
        if prices.iter().any(|price| price.0[lane] == f64::INFINITY) {
            // A trip lies on no day.
            child.bound = i64::MAX;
            continue;
        }
        let is_exact = |values: &Vec<Wholes>| {
            values.iter().all(|value| value.0[lane].abs() < EXACT || value.0[lane] == f64::INFINITY)
        };
        if ![&rough, &prices, &before, &after].into_iter().all(is_exact) {
            continue;
        }
        let prices = Vec::from_iter(prices.iter().map(|price| price.0[lane] as i64));
        let gains = Vec::from_iter(flat.layers().map(|layer| Some(before[flat.source(layer)].0[lane] as i128)));
        let bound = DualBound::new(&relaxation.part, &prices, &gains).least_cost(relaxation.fewest);
        let bound = bound.clamp((i64::MIN / 2).into(), i64::MAX.into()) as i64;
        let by_node = Vec::from_iter(before.iter().zip(&after).map(|(before, after)| [before.0[lane], after.0[lane]]));
        for (node, [before, after]) in by_node.iter().enumerate().filter(|&(node, _)| !has_moved[node]) {
            let halfway = (before - after) / 2.0;
            child.shifts[node] = if halfway.is_finite() { (halfway - flat.potentials[node]) as f32 } else { 0.0 };
        }
        (child.bound, child.labels) = (child.bound.max(bound), Labels { bound, by_node });
    }
}

/// By node: the least reduced cost of getting there. `price` gives that of a trip once its departures have theirs.
#[multiversion(targets("x86_64+avx2"))]
fn forwards(
    flat: &Flat,
    tolls: &[Wholes],
    mut before: Vec<Wholes>,
    price: &dyn Fn(usize, &[Wholes]) -> Wholes,
) -> Vec<Wholes> {
    let mut done = 0;
    for (number, trip) in flat.trips.iter().enumerate() {
        pass(&mut before, flat.arcs[done..trip.first_arc].iter(), |arc| [arc.tail, arc.head]);
        done = trip.first_arc;
        let price = price(number, &before);
        for pair in trip.pairs.clone() {
            before[2 * pair + 1] = before[2 * pair] + tolls[pair] - price;
        }
    }
    pass(&mut before, flat.arcs[done..].iter(), |arc| [arc.tail, arc.head]);
    before
}

/// The trips' prices, and by node the least reduced cost from there on.
#[multiversion(targets("x86_64+avx2"))]
fn backwards(flat: &Flat, tolls: &[Wholes], before: &[Wholes]) -> (Vec<Wholes>, Vec<Wholes>) {
    let no_way = Lanes::all(f64::INFINITY);
    let (mut prices, mut after) = (vec![no_way; flat.trips.len()], vec![no_way; before.len()]);
    flat.layers().for_each(|layer| after[flat.source(layer) + 1] = Lanes::all(0.0));
    let mut left = flat.arcs.len();
    for (trip, price) in flat.trips.iter().zip(&mut prices).rev() {
        pass(&mut after, flat.arcs[trip.first_arc..left].iter().rev(), |arc| [arc.head, arc.tail]);
        left = trip.first_arc;
        for pair in trip.pairs.clone() {
            price.lower(before[2 * pair] + tolls[pair] + after[2 * pair + 1]);
        }
        for pair in trip.pairs.clone() {
            let through_trip = after[2 * pair + 1] + tolls[pair] - *price;
            after[2 * pair].lower(through_trip);
        }
    }
    pass(&mut after, flat.arcs[..left].iter().rev(), |arc| [arc.head, arc.tail]);
    (prices, after)
}

#[inline(always)]
fn pass<'a>(labels: &mut [Wholes], arcs: impl Iterator<Item = &'a Arc>, ends: impl Fn(&Arc) -> [u32; 2]) {
    for arc in arcs {
        let [from, to] = ends(arc);
        let reached = labels[from as usize] + Lanes::all(arc.cost);
        labels[to as usize].lower(reached);
    }
}
