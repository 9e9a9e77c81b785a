//! The cheapest flow in a timed network, for a given total that enters.
//!
//! Method: the network simplex starts from the caller's flow and keeps its tree throughout. Each
//! round, pricing gives every node its best arc, and the simplex sweeps those and the earlier arcs
//! that are still nearly tight. It ends when a full scan finds no negative reduced cost.

use rayon::prelude::*;
use umlauf_flow::{Arc, FlowError, Simplex};

use super::network::Moves;
use super::pricing::Pricer;
use crate::model::{EmptyTrip, Plan};

// These were chosen by experiment on the benchmark cities.

/// Arcs that compete for one pivot: of those just found, and of those kept.
const FRESH_BLOCK: usize = 48;
const KEPT_BLOCK: usize = 128;
/// An arc is kept while its reduced cost is below this share of a short move's cost.
const KEPT_SLACK: f64 = 0.6;
/// A round ends after this many sweeps, or with one that makes this share of its best sweep's pivots.
const MAX_SWEEPS: usize = 8;
const STALE: f64 = 0.4;
/// A full scan follows a round that makes this share of the pivots that the last full scan brought.
const RESCAN: f64 = 0.7;
/// A rough solve ends once a full scan brings fewer pivots than this share of the nodes.
const ROUGH: f64 = 0.01;

const NODES_PER_THREAD: usize = 1 << 14;
/// Arcs swept between two looks at `stop`.
const ARCS_PER_LOOK: usize = FRESH_BLOCK * KEPT_BLOCK;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// End once pivots have become rare: the flow is a start for another solve.
    Rough,
    Optimal,
}

/// Improves the feasible flow `start` until it is optimal or `stop` turns true. The total that
/// enters stays the same, but may enter elsewhere.
///
/// An optimal flow comes with its potentials: by zone and then interval, the worth of one more unit there.
pub fn cheapest(
    moves: &Moves,
    balances: &[i64],
    start: &Plan,
    effort: Effort,
    stop: &dyn Fn() -> bool,
) -> Result<(Plan, Option<Vec<i64>>), FlowError> {
    let nodes = Nodes { intervals: balances.len() / moves.zones, count: balances.len() };
    if moves.dearest.saturating_mul(nodes.count as i64 + 2) >= i64::MAX / 4 {
        return Err(FlowError::Overflow);
    }
    let mut simplex = nodes.simplex(moves, balances, start)?;
    let mut pricer = Pricer::new(moves, nodes.intervals);
    let slack = (pricer.typical_cost() as f64 * KEPT_SLACK) as i64 + 1;
    let mut random = fastrand::Rng::with_seed(0);
    let mut kept: Vec<Arc> = Vec::new();
    let mut potentials = vec![0; nodes.count];
    let (mut full, mut after_full) = (false, 0);
    while !stop() {
        potentials.par_chunks_mut(NODES_PER_THREAD).enumerate().for_each(|(part, potentials)| {
            simplex.copy_potentials(part * NODES_PER_THREAD, potentials);
        });
        let (mut found, stays) = rayon::join(
            || pricer.scan(&potentials, full),
            || {
                kept.retain(|&arc| (0..slack).contains(&simplex.reduced_cost(arc)));
                nodes.price_stays(&potentials, simplex.potential(nodes.source()))
            },
        );
        found.extend(stays);
        if found.is_empty() && full {
            return Ok((nodes.plan(&simplex), Some(potentials)));
        }
        // Neighbours in a scan mend the same fault, and a block should offer a real choice. The kept
        // arcs stay in the scan's order, which is kinder to the cache.
        let mut fresh = found.clone();
        random.shuffle(&mut fresh);
        let pivots = sweep_until_stale(&mut simplex, [&fresh, &kept], stop)?;
        kept.append(&mut found);
        if full && effort == Effort::Rough && (pivots as f64) < ROUGH * nodes.count as f64 {
            break;
        } else if full || after_full == 0 {
            after_full = pivots;
        }
        full = pivots as f64 <= RESCAN * after_full as f64;
    }
    Ok((nodes.plan(&simplex), None))
}

/// `lists` are the fresh arcs and the kept ones. Returns the number of pivots.
fn sweep_until_stale(simplex: &mut Simplex, lists: [&[Arc]; 2], stop: &dyn Fn() -> bool) -> Result<usize, FlowError> {
    let (mut total, mut most) = (0, 0);
    for _ in 0..MAX_SWEEPS {
        let mut pivots = 0;
        for (arcs, block) in lists.into_iter().zip([FRESH_BLOCK, KEPT_BLOCK]) {
            for part in arcs.chunks(ARCS_PER_LOOK).take_while(|_| !stop()) {
                pivots += simplex.sweep(part, block)?;
            }
        }
        (total, most) = (total + pivots, most.max(pivots));
        if pivots as f64 <= STALE * most as f64 {
            break;
        }
    }
    Ok(total)
}

/// Node numbers: zone × intervals + interval, then the source of what enters, then the sink.
#[derive(Clone, Copy)]
struct Nodes {
    intervals: usize,
    count: usize,
}

impl Nodes {
    fn source(self) -> u32 {
        self.count as u32
    }

    fn entry(self, zone: usize) -> Arc {
        Arc { tail: self.source(), head: (zone * self.intervals) as u32, cost: 0 }
    }

    fn wait(self, zone: usize, interval: usize) -> Arc {
        let tail = (zone * self.intervals + interval) as u32;
        Arc { tail, head: if interval + 1 < self.intervals { tail + 1 } else { self.source() + 1 }, cost: 0 }
    }

    fn simplex(self, moves: &Moves, balances: &[i64], start: &Plan) -> Result<Simplex, FlowError> {
        let intervals = self.intervals;
        let mut waiting = balances.to_vec();
        let mut shipped = Vec::with_capacity(start.empty_trips.len());
        for trip in &start.empty_trips {
            let (origin, destination) = (trip.origin as usize, trip.destination as usize);
            let arrival = trip.interval as usize + moves.duration(origin, destination);
            if arrival >= intervals {
                return Err(FlowError::BadStart);
            }
            let (tail, head) = (origin * intervals + trip.interval as usize, destination * intervals + arrival);
            waiting[tail] -= trip.vehicles;
            waiting[head] += trip.vehicles;
            let arc = Arc { tail: tail as u32, head: head as u32, cost: moves.cost(origin, destination) };
            shipped.push((arc, trip.vehicles));
        }
        for (zone, &entered) in waiting.chunks_mut(intervals).zip(&start.start) {
            let mut stock = entered;
            for amount in zone {
                stock += *amount;
                *amount = stock;
            }
        }
        let wait = |zone: usize, interval: usize| (self.wait(zone, interval), waiting[zone * intervals + interval]);
        let waits = (0..moves.zones).flat_map(|zone| (0..intervals).rev().map(move |interval| wait(zone, interval)));
        let entries = start.start.iter().enumerate().map(|(zone, &amount)| (self.entry(zone), amount));
        let with_flow = waits.clone().chain(entries).chain(shipped).filter(|&(_, flow)| flow != 0);
        let connections = waits.filter(|&(_, flow)| flow == 0).chain([(self.entry(0), 0)]);
        Simplex::new(self.count + 2, with_flow.chain(connections))
    }

    /// The entering and waiting arcs with a negative reduced cost.
    fn price_stays(self, potentials: &[i64], source: i64) -> Vec<Arc> {
        let mut arcs = Vec::new();
        for (zone, row) in potentials.chunks(self.intervals).enumerate() {
            if source < row[0] {
                arcs.push(self.entry(zone));
            }
            for (interval, &potential) in row.iter().enumerate() {
                if potential < row.get(interval + 1).copied().unwrap_or(0) {
                    arcs.push(self.wait(zone, interval));
                }
            }
        }
        arcs
    }

    fn plan(self, simplex: &Simplex) -> Plan {
        let intervals = self.intervals as u32;
        let mut plan = Plan { start: vec![0; self.count / self.intervals], empty_trips: Vec::new() };
        for (arc, vehicles) in simplex.flows() {
            let (origin, destination) = (arc.tail / intervals, arc.head / intervals);
            if arc.tail == self.source() {
                plan.start[destination as usize] = vehicles;
            } else if arc.head < self.source() && origin != destination {
                plan.empty_trips.push(EmptyTrip { interval: arc.tail % intervals, origin, destination, vehicles });
            }
        }
        plan
    }
}
