//! The first-order method of `layered`, for several children of one tree node at once.
//!
//! They have the same arcs, so each takes a lane of the processor's vectors, and a step for eight costs little more
//! than a step for one. Each lane counts its shifts and prices in its own primal weight. Nodes stand as in `Flat`.

use std::ops::Range;

use multiversion::multiversion;

use crate::tasks::lanes::Lanes;
use crate::tasks::layered::Blend;

pub struct Arc {
    pub tail: u32,
    pub head: u32,
    pub rate: f32,
    /// The reduced cost before any shift, times the rate.
    pub drift: f32,
}

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Node {
    pub shift: Lanes,
    pub excess: Lanes,
}

/// Its prices count from the one at the start of the round.
pub struct Limit {
    pub sources: Vec<usize>,
    pub flow: [f32; 2],
    pub rate: f32,
    pub price: Lanes,
    pub zero: Lanes,
    pub prices: [Lanes; 2],
}

pub struct State {
    pub inverse_weights: Lanes,
    pub arcs: Vec<Arc>,
    /// By arc: its flow, and that at the start of the round.
    pub flows: Vec<[Lanes; 2]>,
    pub nodes: Vec<Node>,
    /// By node: its shift at the start of the round, and its step size.
    pub anchors: Vec<Lanes>,
    pub rates: Vec<f32>,
    /// By pair: its share for each unit of price, which is none where it is closed.
    pub slopes: Vec<Lanes>,
    /// Each with its pairs, and the price for a whole share.
    pub trips: Vec<(Range<usize>, Lanes)>,
    pub limits: Vec<Limit>,
    pub layers: usize,
}

pub fn round(state: &mut State, steps: u32) {
    for step in 1..=steps {
        let blend = if step == steps { Blend::PLAIN } else { Blend::halpern(step) };
        move_flows(state, blend);
        move_shifts(state, blend);
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn move_flows(state: &mut State, blend: Blend) {
    let [of_new, of_old, of_anchor] = [blend.new, blend.old, blend.anchor].map(Lanes::all);
    let (nodes, inverse_weights) = (&mut state.nodes[..], state.inverse_weights);
    for (arc, [flow, anchor]) in state.arcs.iter().zip(&mut state.flows) {
        let (tail, head) = (arc.tail as usize, arc.head as usize);
        let tension = nodes[tail].shift - nodes[head].shift;
        let old = *flow;
        let new = (old - Lanes::all(arc.drift) * inverse_weights - Lanes::all(arc.rate) * tension).positive_part();
        *flow = of_new * new + of_old * old + of_anchor * *anchor;
        let reflected = new + new - old;
        nodes[head].excess = nodes[head].excess + reflected;
        nodes[tail].excess = nodes[tail].excess - reflected;
    }
}

/// Leaves no excess.
#[multiversion(targets("x86_64+avx2"))]
fn move_shifts(state: &mut State, blend: Blend) {
    let [of_new, of_old, of_anchor] = [blend.new, blend.old, blend.anchor].map(Lanes::all);
    let blended = |new: Lanes, node: &Node, anchor: Lanes| Node {
        shift: of_new * new + of_old * node.shift + of_anchor * anchor,
        excess: Lanes::all(0.0),
    };
    let moved = |node: &Node, rate: f32| node.shift - Lanes::all(rate) * node.excess;
    let (ports, _) = state.nodes.as_chunks_mut::<2>();
    let ((rates, _), (anchors, _)) = (state.rates.as_chunks::<2>(), state.anchors.as_chunks::<2>());
    for (own, stiffness) in &state.trips {
        let (ports, rates, slopes) = (&mut ports[own.clone()], &rates[own.clone()], &state.slopes[own.clone()]);
        let mut lack = Lanes::all(1.0);
        for (([departure, arrival], rates), &slope) in ports.iter_mut().zip(rates).zip(slopes) {
            (departure.excess, arrival.excess) = (moved(departure, rates[0]), moved(arrival, rates[1]));
            lack = lack - slope * (arrival.excess - departure.excess);
        }
        let price = lack * *stiffness;
        for ((([departure, arrival], rates), &slope), anchors) in
            ports.iter_mut().zip(rates).zip(slopes).zip(&anchors[own.clone()])
        {
            let share = slope * (price + arrival.excess - departure.excess);
            *departure = blended(departure.excess + Lanes::all(rates[0]) * share, departure, anchors[0]);
            *arrival = blended(arrival.excess - Lanes::all(rates[1]) * share, arrival, anchors[1]);
        }
    }
    let ends = state.slopes.len()..state.slopes.len() + state.layers;
    for limit in &mut state.limits {
        let flow = limit.sources.iter().fold(Lanes::all(0.0), |flow, &source| flow - state.nodes[source].excess);
        let pushed = |bound: f32| limit.price + Lanes::all(limit.rate) * (flow - Lanes::all(bound));
        let price = limit.zero.within([pushed(limit.flow[1]), pushed(limit.flow[0])]).within(limit.prices);
        limit.price = of_new * price + of_old * limit.price;
    }
    for node in 2 * ends.start..2 * ends.end {
        state.nodes[node] = Node { shift: state.anchors[node], ..Node::default() };
    }
    for limit in &state.limits {
        limit.sources.iter().for_each(|&source| state.nodes[source].shift = state.nodes[source].shift + limit.price);
    }
    for node in 2 * ends.end..state.nodes.len() {
        let own = &mut state.nodes[node];
        *own = blended(moved(own, state.rates[node]), own, state.anchors[node]);
    }
}
