//! Finds the arcs that the relaxation lacks, and the bound that its values prove.
//!
//! A day has too many pairs of legs to list their links. So each pair first gets an optimistic reduced
//! cost from the shortest and the quickest way between its places, and few are left to look at.

use std::sync::OnceLock;

use multiversion::multiversion;
use umlauf_engine::{Drive, Stop};

use super::graph::{are_rivals, later_legs, start_of, usable_links};
use super::messages::{FlowArc, Relaxation};
use crate::model::{ANYWHERE, Car, Duty, Leg, Link, Part, Roads};

/// The new arcs that an idle node and one with flow get in a round, besides the best one into each leg.
const NEW_ARCS: [usize; 2] = [2, 8];
/// The pairs of one node whose links are listed in the first round. Later rounds list more.
const FIRST_LOOKS: usize = 16;
/// The first node at a place tries every charger for every origin, and there can be thousands of each.
const NODES_PER_POLL: usize = 8;
const NEVER: f32 = 1e12;

/// The best that any link between two places can do: metres, seconds, and seconds by way of a charger. They are rounded down
/// to `LinkBounds::units`, in which the highest number is beyond any link.
type Best = [u16; 3];

pub(super) struct LinkBounds {
    /// The places where a leg begins, and by place its number among them.
    origins: Vec<u32>,
    numbers: Vec<u32>,
    /// By charger: the metres and the seconds to each origin.
    onward: Vec<[Vec<f32>; 2]>,
    /// By place, then origin.
    rows: Vec<OnceLock<Vec<Best>>>,
    units: [f32; 2],
}

fn figures(drive: Drive) -> [f32; 2] {
    if drive == Drive::IMPOSSIBLE { [NEVER; 2] } else { [drive.metres as f32, drive.seconds as f32] }
}

impl LinkBounds {
    /// None if `stop` comes first.
    pub fn new(roads: &Roads, whole: &Part, stop: &Stop) -> Option<Self> {
        let places = roads.instance.places.len();
        let mut origins = Vec::new();
        let mut numbers = vec![u32::MAX; places];
        for place in whole.legs.iter().map(|leg| leg.run.from) {
            if numbers[place as usize] == u32::MAX {
                numbers[place as usize] = origins.len() as u32;
                origins.push(place);
            }
        }
        let onward_of =
            |from| [0, 1].map(|kind| origins.iter().map(|&to| figures(roads.drive(from, to))[kind]).collect());
        let onward = roads.instance.chargers.iter().map(|&from| (!stop.is_due()).then(|| onward_of(from)));
        let onward = onward.collect::<Option<_>>()?;
        let (battery, last) = (roads.instance.batteries[0], whole.legs.last().map_or(0, |leg| leg.run.start));
        let units = [2 * battery.full / battery.per_metre, last].map(|most| (most / i64::from(u16::MAX) + 1) as f32);
        Some(Self { origins, numbers, onward, rows: (0..=places).map(|_| OnceLock::new()).collect(), units })
    }

    fn row(&self, roads: &Roads, from: u32) -> &[Best] {
        self.rows[(from as usize).min(self.rows.len() - 1)].get_or_init(|| {
            let mut by_charger = [(); 2].map(|()| vec![NEVER; self.origins.len()]);
            for (&charger, onward) in roads.instance.chargers.iter().zip(&self.onward).filter(|_| from != ANYWHERE) {
                let firsts = figures(roads.drive(from, charger));
                for ((least, onward), first) in by_charger.iter_mut().zip(onward).zip(firsts) {
                    for (least, onward) in least.iter_mut().zip(onward) {
                        *least = if first + onward < *least { first + onward } else { *least };
                    }
                }
            }
            let best = |(number, &to): (usize, &u32)| {
                let [metres, seconds] = figures(roads.drive(from, to));
                let charging = by_charger[1][number];
                let [metre, second] = self.units;
                [metres.min(by_charger[0][number]) / metre, seconds.min(charging) / second, charging / second]
                    .map(|own| own as u16)
            };
            self.origins.iter().enumerate().map(best).collect()
        })
    }
}

/// The lower of those with the least and with the most charge.
pub(super) fn reduced_cost(arc: &FlowArc, values: &[[f32; 3]]) -> f64 {
    let (tail, head) = (&values[arc.tail as usize], &values[arc.head as usize]);
    let at = |value: &[f32; 3], share: f32| f64::from(value[0]) + f64::from((value[1] - value[0]) * share);
    let own = |end: usize| f64::from(arc.cost - head[2]) + at(head, arc.arriving[end]) - at(tail, arc.leaving[end]);
    own(0).min(own(1))
}

fn arc_of(roads: &Roads, part: &Part, start: &Car, (tail, head): (usize, usize), link: &Link) -> FlowArc {
    let leg = &part.legs[head];
    let least = link.before(leg.used);
    let charges = [least, (link.cap.min(leg.most) - link.gain).min(start.charge).max(least)];
    let share = |charge: i64, most: i64| (charge as f64 / most.max(1) as f64) as f32;
    // A car has the charge that it has.
    let charges = if tail < part.legs.len() { charges } else { [start.charge; 2] };
    FlowArc {
        tail: tail as u32,
        head: head as u32,
        cost: (start.cost + link.metres * roads.instance.metre_cost) as f32,
        leaving: charges.map(|charge| if tail < part.legs.len() { share(charge, start.charge) } else { 0.0 }),
        arriving: charges.map(|charge| share(link.after(charge).min(leg.most) - leg.used, leg.most - leg.used)),
        flows: [0.0; 2],
    }
}

/// What the optimistic reduced costs need to know, by leg. Charge counts in metres.
struct Heads {
    origins: Vec<u32>,
    starts: Vec<f32>,
    customers: Vec<u32>,
    most: Vec<f32>,
    /// The value of arriving with no charge, and what each metre of charge saves.
    values: Vec<f32>,
    savings: Vec<f32>,
    /// The least optimistic reduced cost of an arc into it, and that arc's tail.
    hopes: Vec<f32>,
    tails: Vec<u32>,
}

struct Tail {
    node: u32,
    available: f32,
    /// When it is free for another customer.
    rested: (f32, u32),
    /// The least and the most charge, the cost of leaving with none, and what each metre of it is worth.
    charges: [f32; 2],
    base: f32,
    saving: f32,
    /// How many heads are wanted, and below which optimistic reduced cost.
    wanted: usize,
    limit: f32,
}

/// Lists the most hopeful heads from `first` on, the best first. `rates` are the cost of a
/// metre, the metres that a second of charging gives, and the units of the `row`.
#[multiversion(targets("x86_64+avx2"))]
fn scan(tail: &Tail, row: &[Best], heads: &mut Heads, first: usize, rates: [f32; 4]) -> Vec<(f32, u32)> {
    const RUN: usize = 256;
    let Tail { node, available, rested, charges: [bottom, top], base, saving, mut limit, wanted } = *tail;
    // These compile to one instruction, unlike `f32::min`.
    let (min, max) = (|a: f32, b: f32| if a < b { a } else { b }, |a: f32, b: f32| if a > b { a } else { b });
    let mut found = Vec::new();
    let ([mut distances, mut times, mut chargings], mut hopes) = ([[0u16; RUN]; 3], [0.0f32; RUN]);
    for first in (first..heads.origins.len()).step_by(RUN) {
        let count = RUN.min(heads.origins.len() - first);
        let origins = &heads.origins[first..][..count];
        for place in 0..count {
            let best = &row[origins[place] as usize];
            (distances[place], times[place], chargings[place]) = (best[0], best[1], best[2]);
        }
        let (starts, most) = (&heads.starts[first..][..count], &heads.most[first..][..count]);
        let (values, savings) = (&heads.values[first..][..count], &heads.savings[first..][..count]);
        let customers = &heads.customers[first..][..count];
        for place in 0..count {
            let (gap, distance) = (starts[place] - available, rates[2] * f32::from(distances[place]));
            let gain = max(rates[1] * (gap - rates[3] * f32::from(chargings[place])), 0.0) - distance;
            let at = |charge: f32| saving * charge - savings[place] * min(charge + gain, most[place]);
            let kink = min(max(most[place] - gain, bottom), top);
            let hope = base + values[place] + rates[0] * distance + min(at(bottom), at(kink));
            let is_late = (gap < rates[3] * f32::from(times[place]))
                | (starts[place] < rested.0) & (customers[place] != rested.1);
            hopes[place] = hope + if is_late { f32::INFINITY } else { 0.0 };
        }
        let (best, tails) = (&mut heads.hopes[first..][..count], &mut heads.tails[first..][..count]);
        let mut below = 0u32;
        for ((best, tail), &hope) in best.iter_mut().zip(tails).zip(&hopes) {
            *tail = std::hint::select_unpredictable(hope < *best, node, *tail);
            (*best, below) = (min(hope, *best), below | u32::from(hope < limit));
        }
        if below != 0 {
            found.extend(hopes[..count].iter().copied().zip(first as u32..).filter(|&(hope, _)| hope < limit));
        }
        if found.len() > 2 * wanted {
            limit = found.select_nth_unstable_by(wanted, |one, other| one.0.total_cmp(&other.0)).1.0;
            found.truncate(wanted);
        }
    }
    found.sort_unstable_by(|one, other| one.0.total_cmp(&other.0));
    found.truncate(wanted);
    found
}

pub(super) struct Found {
    pub arcs: Vec<FlowArc>,
    /// By node: no arc from it has a lower reduced cost, nor has ending there.
    pub least: Vec<f64>,
    pub work: u64,
}

/// The arcs include those of `duties`. None if `stop` comes first.
pub(super) fn find(
    roads: &Roads,
    link_bounds: &LinkBounds,
    part: &Part,
    state: &Relaxation,
    duties: &[Duty],
    stop: &Stop,
) -> Option<Found> {
    let values = &state.values;
    let battery = roads.instance.batteries[0];
    let legs = part.legs.len();
    let metres = |charge: i64| (charge as f64 / battery.per_metre as f64) as f32;
    let rates =
        [roads.instance.metre_cost as f32, metres(battery.per_second), link_bounds.units[0], link_bounds.units[1]];
    let saving = |node: usize| match start_of(part, node).charge {
        most if most > 0 && node < legs => (values[node][0] - values[node][1]) / metres(most),
        _ => 0.0,
    };
    let by_leg = |value: &dyn Fn(usize, &Leg) -> f32| (0..).zip(&part.legs).map(|(at, leg)| value(at, leg)).collect();
    let mut heads = Heads {
        origins: part.legs.iter().map(|leg| link_bounds.numbers[leg.run.from as usize]).collect(),
        starts: by_leg(&|_, leg| leg.run.start as f32),
        customers: part.legs.iter().map(|leg| leg.customer).collect(),
        most: by_leg(&|_, leg| metres(leg.most)),
        values: by_leg(&|at, leg| values[at][0] - values[at][2] + saving(at) * metres(leg.used)),
        savings: by_leg(&|at, _| saving(at)),
        hopes: vec![f32::INFINITY; legs],
        tails: vec![u32::MAX; legs],
    };
    let mut least: Vec<f64> = values.iter().map(|value| -f64::from(value[0])).collect();
    let mut is_used = vec![state.arcs.is_empty(); values.len()];
    for arc in &state.arcs {
        is_used[arc.head as usize] |= arc.flows[0] + arc.flows[1] > 0.02;
        least[arc.tail as usize] = least[arc.tail as usize].min(reduced_cost(arc, values));
    }
    // The bound must allow for single precision.
    let largest = values.iter().flatten().fold(roads.instance.vehicle_cost as f32, |most, value| value.abs().max(most));
    let mut arcs = Vec::new();
    let mut links = Vec::new();
    let mut pairs = 0;
    let mut looks = 0;
    let mut best_arc = |node: usize, head: usize| {
        usable_links(roads, part, node, head, &mut links);
        let start = start_of(part, node);
        let is_allowed = !are_rivals(part, node, head);
        let all = links.iter().filter(|_| is_allowed).map(|link| arc_of(roads, part, &start, (node, head), link));
        looks += 1;
        all.map(|arc| (reduced_cost(&arc, values), arc)).min_by(|one, other| one.0.total_cmp(&other.0))
    };
    for node in 0..values.len() {
        let start = start_of(part, node);
        let later = later_legs(part, node);
        if node % NODES_PER_POLL == 0 && stop.is_due() {
            return None;
        }
        let top = metres(start.charge);
        let base = start.cost as f32 - values[node][0];
        let available = start.available as f32;
        let charges = [if node < legs { 0.0 } else { top }, top];
        let limit = least[node].max(0.0);
        let most = FIRST_LOOKS + 3 * state.rounds as usize;
        let saving = saving(node);
        let rested = start.customer.map_or((0.0, 0), |own| ((start.available + roads.instance.buffer) as f32, own));
        let tail =
            Tail { node: node as u32, available, rested, charges, base, saving, wanted: most + 1, limit: limit as f32 };
        let hopes = scan(&tail, link_bounds.row(roads, start.place), &mut heads, later.start, rates);
        let mut best = Vec::new();
        let wanted = NEW_ARCS[usize::from(node >= legs || is_used[node])];
        for (rank, &(hope, head)) in hopes.iter().enumerate() {
            if rank == most || rank >= 2 * wanted && f64::from(hope) >= least[node] {
                least[node] = least[node].min(hope.into());
                break;
            } else if let Some(found) = best_arc(node, head as usize).filter(|found| found.0 < limit) {
                least[node] = least[node].min(found.0);
                best.push(found);
            }
        }
        least[node] -= 2e-6 * (f64::from(largest) + least[node].abs());
        best.sort_by(|one, other| one.0.total_cmp(&other.0));
        arcs.extend(best.into_iter().take(wanted).map(|(_, arc)| arc));
        pairs += later.len() as u64;
    }
    let entered = heads.tails.iter().enumerate().filter(|(_, tail)| **tail != u32::MAX);
    arcs.extend(entered.filter_map(|(head, &tail)| best_arc(tail as usize, head)).map(|(_, arc)| arc));
    for (car, duty) in duties.iter().enumerate() {
        let mut node = legs + car;
        for (head, &charger) in duty.legs.iter().map(|&leg| leg as usize).zip(&duty.chargers) {
            usable_links(roads, part, node, head, &mut links);
            let driven = links.iter().find(|link| link.charger == charger);
            arcs.extend(driven.map(|link| arc_of(roads, part, &start_of(part, node), (node, head), link)));
            node = head;
        }
    }
    Some(Found { arcs, least, work: pairs / 250 + looks })
}
