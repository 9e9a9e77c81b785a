//! A bound for a whole day, from a linear relaxation in which cars that meet at a leg pool their charge.
//!
//! Problem: send cars along links at least cost, so that each customer gets one route. A car with a share
//! s of the most charge counts as s of a full car and 1 − s of an empty one. No more of either leaves a
//! leg than has entered it. With whole flows this is the problem itself.
//!
//! Notation: a node's *values* are the duals of its two rows: the cost to come for an empty and for a
//! full car. Between them it is taken to be linear. So a link needs checking at two charges only: the
//! least that will do, and the most that helps.
//!
//! Invariant: full ≤ empty ≤ 0. Then the cost of any plan is its legs' prices, its cars' values and its
//! links' reduced costs, and a bound follows from the least reduced cost at each node. It holds for any
//! values, converged or not.
//!
//! Method: rounds of restarted primal-dual steps, as in `umlauf_flow::layered`. After each, `arcs` adds
//! the arcs with a negative reduced cost, and idle ones go.
//!
//! Cost: a step visits each arc, about eight for each leg. Finding arcs visits each pair of legs.

use umlauf_engine::Stop;

use super::arcs::{self, LinkBounds, reduced_cost};
use super::messages::{Column, FlowArc, Relaxation};
use crate::model::{Choice, Duty, Part, Roads};

/// The idle arcs for each node that are kept, and those that take part in the steps.
const KEPT_ARCS: usize = 10;
const ACTIVE_ARCS: usize = 2;
const STEPS: u32 = 200;
const MOST_RESTARTS: usize = 6;

/// Prices that move too freely run off along the missing arcs. After so many rounds the limit gives way,
/// for the prices of an instance that has no schedule.
const MOST_BALANCE: f64 = 8.0;
const PATIENCE: u32 = 30;

const IDLE_ROUNDS: u32 = 5;
const MOST_ROUNDS: u32 = 120;

/// The relaxation is settled when its bound rises by less than this share, and its cost is near.
const SETTLED: f64 = 3e-4;

/// Values that make waiting dear, so that the first arcs join legs that are near in place and time.
fn start(roads: &Roads, part: &Part) -> Relaxation {
    let typical = part.typical_cost(roads);
    let last = part.legs.iter().map(|leg| leg.run.end).max().unwrap_or(0);
    let per_second = typical / 10_000.0;
    let worth = |seconds: i64| (per_second * seconds as f64) as f32;
    let legs = part.legs.iter().map(|leg| {
        let value = worth(leg.run.end - last) - typical as f32;
        [value, value, worth(leg.run.end - leg.run.start)]
    });
    let values: Vec<_> = legs.chain(part.cars.iter().map(|_| [0.0; 3])).collect();
    let cheapest = |offers: &Vec<u32>| offers.iter().map(|&choice| part.choices[choice as usize].cost).min();
    Relaxation {
        values,
        shares: vec![0.0; part.choices.len() + part.offers.len()],
        prices: part.offers.iter().map(|offers| cheapest(offers).unwrap_or(0) as f32).collect(),
        primal_weight: 3.0 * typical as f32,
        ..Relaxation::default()
    }
}

/// Takes at least one round, unless `stop` comes first.
pub(super) fn advance(
    roads: &Roads,
    link_bounds: &LinkBounds,
    part: &Part,
    from: Option<Relaxation>,
    duties: &[Duty],
    effort: u64,
    stop: &Stop,
) -> Relaxation {
    let mut state = from.unwrap_or_else(|| start(roads, part));
    let mut work = 0;
    let dearest = (MOST_BALANCE * part.typical_cost(roads)) as f32;
    while work < effort && !state.is_settled {
        // Where finding arcs takes long, more steps on fewer arcs come between.
        let restarts = if state.rounds == 0 { 0 } else { (1 + part.legs.len() / 3000).min(MOST_RESTARTS) };
        for _ in 0..restarts {
            let idle = set_aside(&mut state, if restarts > 1 { ACTIVE_ARCS } else { KEPT_ARCS });
            iterate(part, &mut state, STEPS, stop);
            state.primal_weight =
                state.primal_weight.min(dearest * 1.2f32.powi(state.rounds.saturating_sub(PATIENCE) as i32));
            work += u64::from(STEPS) * (state.arcs.len() + state.values.len()) as u64 / 50;
            state.arcs.extend(idle);
        }
        let Some(found) = arcs::find(roads, link_bounds, part, &state, duties, stop) else { break };
        work += 1 + found.work;
        let bound = bound(part, &state.values, &found.least);
        state.idle_rounds = if bound > (1.0 + SETTLED) * state.bound { 0 } else { state.idle_rounds + 1 };
        if bound > state.bound || state.rounds == 0 {
            (state.bound, state.best_values, state.best_prices) = (bound, state.values.clone(), state.prices.clone());
        }
        renew(&mut state, found.arcs);
        state.rounds += 1;
        let is_within = |share: f64| (state.cost - state.bound).abs() <= share * state.bound;
        let is_idle = state.idle_rounds >= if is_within(SETTLED) { 1 } else { IDLE_ROUNDS };
        state.is_settled = is_idle && is_within(30.0 * SETTLED) || state.rounds >= MOST_ROUNDS;
        tracing::trace!(
            state.rounds,
            state.bound,
            state.cost,
            state.cars,
            state.primal_weight,
            arcs = state.arcs.len(),
            work
        );
    }
    state
}

/// Duties that follow the flow at random, as far as their charge lasts.
pub(super) fn sample(roads: &Roads, part: &Part, state: &Relaxation) -> Vec<Column> {
    let mut random = fastrand::Rng::with_seed(0);
    let mut onward = vec![Vec::new(); state.values.len()];
    let mut entering = vec![0.0; state.values.len()];
    for arc in state.arcs.iter().filter(|arc| arc.flows != [0.0; 2]) {
        onward[arc.tail as usize].push((arc.head, arc.flows[0] + arc.flows[1]));
        entering[arc.head as usize] += arc.flows[0] + arc.flows[1];
    }
    let mut next = |node: usize| {
        let total =
            if node < part.legs.len() { entering[node] } else { onward[node].iter().map(|(_, flow)| flow).sum() };
        let mut left = total * random.f32();
        let is_drawn = |(_, flow): &&(u32, f32)| {
            left -= flow;
            left < 0.0
        };
        onward[node].iter().find(is_drawn).map(|&(head, _)| head)
    };
    let walks = (0..3 * part.offers.len().max(10 * part.cars.len())).filter_map(|walk| {
        let car = walk % part.cars.len();
        let legs = Vec::from_iter(std::iter::successors(next(part.legs.len() + car), |&leg| next(leg as usize)));
        let lengths = legs.len().max(3) - 2..=legs.len();
        let duty = lengths.rev().find_map(|length| part.duty(roads, car, legs[..length].into(), None))?;
        Some(Column { car: car as u32, legs: duty.legs, cost: duty.cost })
    });
    walks.collect()
}

fn left_out(part: &Part, customer: usize) -> i64 {
    part.elsewhere[customer].unwrap_or(part.penalty)
}

fn bound(part: &Part, values: &[[f32; 3]], least: &[f64]) -> f64 {
    let leg = |&leg: &u32| f64::from(values[leg as usize][2]) + least[leg as usize];
    let choice = |choice: &Choice| choice.cost as f64 + choice.legs.iter().map(leg).sum::<f64>();
    let customer = |customer| part.offered(customer).map(choice).fold(left_out(part, customer) as f64, f64::min);
    let car = |node: usize| f64::from(values[node][0]) + least[node];
    (0..part.offers.len()).map(customer).sum::<f64>() + (part.legs.len()..values.len()).map(car).sum::<f64>()
}

/// Takes out the idle arcs, but for so many for each node that have the least reduced cost.
fn set_aside(state: &mut Relaxation, per_node: usize) -> Vec<FlowArc> {
    let rank = |arc: &FlowArc| if arc.flows == [0.0; 2] { reduced_cost(arc, &state.values) } else { f64::NEG_INFINITY };
    let mut ranks = Vec::from_iter(state.arcs.iter().map(rank).filter(|rank| rank.is_finite()));
    let most = per_node * state.values.len();
    let worst = if ranks.len() > most { *ranks.select_nth_unstable_by(most, f64::total_cmp).1 } else { f64::INFINITY };
    state.arcs.extract_if(.., |arc| rank(arc) > worst).collect()
}

fn renew(state: &mut Relaxation, new: Vec<FlowArc>) {
    set_aside(state, KEPT_ARCS);
    state.arcs.extend(new);
    let key = |arc: &FlowArc| (arc.tail, arc.head, [arc.cost, arc.leaving[0], arc.arriving[1]].map(f32::to_bits));
    state.arcs.sort_by_key(key);
    state.arcs.dedup_by_key(|arc| key(arc));
}

/// The step size of a flow or a share, beside those of others.
fn weight(flow: f32) -> f32 {
    0.05 + flow.clamp(0.0, 1.0).sqrt()
}

/// By node and row, and by customer: the sum of each column's entry times its `amount`.
fn sums(part: &Part, state: &Relaxation, amount: impl Fn(f32) -> f32) -> (Vec<[f32; 3]>, Vec<f32>) {
    let mut nodes = vec![[0.0; 3]; state.values.len()];
    for arc in &state.arcs {
        for (end, amount) in arc.flows.map(&amount).into_iter().enumerate() {
            for (node, share) in [(arc.tail, arc.leaving[end]), (arc.head, arc.arriving[end])] {
                nodes[node as usize][0] += amount * (1.0 - share);
                nodes[node as usize][1] += amount * share;
            }
            nodes[arc.head as usize][2] += amount;
        }
    }
    let mut customers: Vec<_> = state.shares[part.choices.len()..].iter().map(|&share| amount(share)).collect();
    for (choice, &share) in part.choices.iter().zip(&state.shares) {
        customers[choice.customer as usize] += amount(share);
        choice.legs.iter().for_each(|&leg| nodes[leg as usize][2] += amount(share));
    }
    (nodes, customers)
}

/// One round. Each step is reflected and drawn back to the round's start, except the last.
fn iterate(part: &Part, state: &mut Relaxation, steps: u32, stop: &Stop) {
    let anchor = state.clone();
    let legs = part.legs.len();
    let primal_weight = state.primal_weight;
    let (node_weights, customer_weights) = sums(part, state, weight);
    let dual_rate = |weight: f32| primal_weight / weight.max(0.05);
    let node_rates: Vec<_> = node_weights.iter().map(|weights| weights.map(dual_rate)).collect();
    let rate = |flow: f32, entries: usize| 0.99 * weight(flow) / (primal_weight * entries as f32);
    let rates_of = |[least, most]: [f32; 2]| [rate(least, 3), rate(most, 3), least, most];
    let arc_rates = Vec::from_iter(anchor.arcs.iter().map(|arc| rates_of(arc.flows)));
    let entries = |number: usize| part.choices.get(number).map_or(1, |choice| choice.legs.len() + 1);
    let share_rates: Vec<_> =
        anchor.shares.iter().enumerate().map(|(number, &share)| rate(share, entries(number))).collect();
    let mut excess = vec![[0.0f32; 3]; state.values.len()];
    let mut lacking = vec![0.0f32; part.offers.len()];
    for step in 1..=steps {
        let is_last = step == steps || step % 32 == 0 && stop.is_due();
        let pull = if is_last { 0.0 } else { 1.0 / (step + 1) as f32 };
        let [new_part, old_part] = if is_last { [1.0, 0.0] } else { [2.0 * (1.0 - pull), pull - 1.0] };
        let blend = |new: f32, old: f32, anchor: f32| new_part * new + old_part * old + pull * anchor;
        let positive = |value: f32| if value > 1e-7 { value } else { 0.0 };
        excess[..legs].fill([0.0; 3]);
        excess[legs..].fill([1.0, 0.0, 0.0]);
        for (arc, rates) in state.arcs.iter_mut().zip(&arc_rates) {
            let (tail, head) = (state.values[arc.tail as usize], state.values[arc.head as usize]);
            let base = arc.cost - head[2] + head[0] - tail[0];
            let slopes = [tail[1] - tail[0], head[1] - head[0]];
            let mut reflected = [0.0; 2];
            for end in 0..2 {
                let reduced = base + slopes[1] * arc.arriving[end] - slopes[0] * arc.leaving[end];
                let (old, new) = (arc.flows[end], positive(arc.flows[end] - rates[end] * reduced));
                (arc.flows[end], reflected[end]) = (blend(new, old, rates[2 + end]), 2.0 * new - old);
            }
            let dot = |shares: [f32; 2]| reflected[0] * shares[0] + reflected[1] * shares[1];
            let all = reflected[0] + reflected[1];
            let (leaving, arriving) = (dot(arc.leaving), dot(arc.arriving));
            let tail = &mut excess[arc.tail as usize];
            (tail[0], tail[1]) = (tail[0] - all + leaving, tail[1] - leaving);
            let head = &mut excess[arc.head as usize];
            *head = [head[0] + all - arriving, head[1] + arriving, head[2] - all];
        }
        lacking.fill(1.0);
        for (number, share) in state.shares.iter_mut().enumerate() {
            let (customer, cost, own) = match part.choices.get(number) {
                Some(choice) => (choice.customer as usize, choice.cost, &choice.legs[..]),
                None => (number - part.choices.len(), left_out(part, number - part.choices.len()), &[][..]),
            };
            let paid: f32 = own.iter().map(|&leg| state.values[leg as usize][2]).sum();
            let new = positive(*share - share_rates[number] * (cost as f32 + paid - state.prices[customer]));
            own.iter().for_each(|&leg| excess[leg as usize][2] += 2.0 * new - *share);
            lacking[customer] -= 2.0 * new - *share;
            *share = blend(new, *share, anchor.shares[number]);
        }
        for (customer, price) in state.prices.iter_mut().enumerate() {
            let new = *price + dual_rate(customer_weights[customer]) * lacking[customer];
            *price = blend(new, *price, anchor.prices[customer]);
        }
        let nodes = state.values.iter_mut().zip(&node_rates).zip(&excess).zip(&anchor.values);
        for (node, (((value, rates), excess), anchor)) in nodes.enumerate() {
            let moved = |row: usize| value[row] + rates[row] * excess[row];
            let (mut empty, mut full, price) = (moved(0), moved(1), moved(2));
            // A car has one row.
            if full > empty && node < legs {
                empty = (empty * rates[1] + full * rates[0]) / (rates[0] + rates[1]);
                full = empty;
            }
            let blended = |row: usize, new: f32| blend(new, value[row], anchor[row]);
            *value = [blended(0, -positive(-empty)), blended(1, -positive(-full)), blended(2, price)];
        }
        if is_last {
            break;
        }
    }
    review(part, state, &anchor, &node_weights);
}

/// Adds up the flow, and weighs prices against flows by how far each has moved.
fn review(part: &Part, state: &mut Relaxation, anchor: &Relaxation, node_weights: &[[f32; 3]]) {
    let flows = |state: &Relaxation| state.arcs.iter().flat_map(|arc| arc.flows).collect::<Vec<_>>();
    let moved = |(new, old): (f32, f32)| f64::from(3.0 * (new - old).powi(2) / weight(old));
    let primal: f64 = flows(state).into_iter().zip(flows(anchor)).map(moved).sum();
    let values = state.values.iter().zip(&anchor.values).zip(node_weights);
    let shifted =
        values.flat_map(|((new, old), weights)| [0, 1, 2].map(|row| (new[row] - old[row]).powi(2) * weights[row]));
    let ratio = (shifted.map(f64::from).sum::<f64>() / primal).sqrt() as f32 / state.primal_weight;
    if ratio.is_finite() && ratio > 0.0 {
        state.primal_weight = (state.primal_weight * ratio.clamp(0.25, 4.0).sqrt()).clamp(1e-6, 1e15);
    }
    let flow = |arc: &FlowArc| f64::from(arc.flows[0] + arc.flows[1]);
    let costs =
        part.choices.iter().map(|choice| choice.cost).chain((0..part.offers.len()).map(|one| left_out(part, one)));
    state.cars = state.arcs.iter().filter(|arc| arc.tail as usize >= part.legs.len()).map(flow).sum();
    state.cost = state.arcs.iter().map(|arc| flow(arc) * f64::from(arc.cost)).sum::<f64>()
        + costs.zip(&state.shares).map(|(cost, &share)| cost as f64 * f64::from(share)).sum::<f64>();
}
