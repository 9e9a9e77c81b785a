//! The cheapest flow in a timed network, for a given total that enters.
//!
//! Method: the network simplex starts from the caller's flow and keeps its tree throughout. Each
//! round, pricing gives every node its best arc, and the simplex sweeps those and the earlier arcs
//! that are still nearly tight. It ends when a full scan finds no negative reduced cost.

use super::pricing::Pricer;
use super::{Flow, Moves, Shipment, Supplies};
use crate::{Arc, FlowError, Simplex, env};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// End once pivots have become rare: the flow is a start for another solve.
    Rough,
    Optimal,
}

pub struct Cheapest {
    pub flow: Flow,
    /// By place and then period: the worth of one more unit there. Present if the flow is optimal.
    pub potentials: Option<Vec<i64>>,
}

/// Improves the feasible flow `start` until it is optimal or `stop` turns true. The total that
/// enters stays the same, but may enter elsewhere.
pub fn cheapest(
    moves: &Moves,
    supplies: Supplies,
    start: &Flow,
    effort: Effort,
    stop: &dyn Fn() -> bool,
) -> Result<Cheapest, FlowError> {
    let t0 = std::time::Instant::now();
    let nodes = Nodes { periods: supplies.periods, count: supplies.amounts.len() };
    if moves.dearest.checked_mul(nodes.count as i64 + 2).is_none_or(|longest_path| longest_path >= i64::MAX / 4) {
        return Err(FlowError::Overflow);
    }
    let mut simplex = nodes.simplex(moves, supplies, start)?;
    let mut pricer = Pricer::new(moves, nodes.periods);
    if env("SEED", 0.) > 0. {
        for s in &start.shipments {
            pricer.shortlist(s.origin as usize, s.destination as usize);
        }
    }
    let (block, passes, stopf, grow, keep, tol) = (
        env("B", 16.) as usize,
        env("P", 4.) as usize,
        env("S", 0.1),
        env("G", 0.3),
        env("KEEP", 50.) as i64,
        env("V", 0.),
    );
    let mut pool: Vec<Arc> = Vec::new();
    let mut potentials = vec![0; nodes.count];
    let (mut full, mut first) = (env("F", 0.) > 0., 0);
    let (mut rounds, mut fulls, mut total, mut ts, mut tf) = (0, 0, 0, 0., 0.);
    let setup = t0.elapsed().as_secs_f64();
    let mut x = 12345u64;
    while !stop() {
        (0..).zip(&mut potentials).for_each(|(node, potential)| *potential = simplex.potential(node));
        let t = std::time::Instant::now();
        let mut arcs = pricer.scan(&potentials, full);
        if full {
            tf += t.elapsed().as_secs_f64();
            fulls += 1;
        }
        rounds += 1;
        nodes.price_stays(&potentials, simplex.potential(nodes.source()), &mut arcs);
        if arcs.is_empty() && full {
            if tol > 0. {
                eprintln!(
                    "{:.3}s setup {setup:.3} simplex {ts:.3} full {tf:.3} ({fulls}) rounds {rounds} pivots {total} cyc {}",
                    t0.elapsed().as_secs_f64(),
                    simplex.cyc / (total as u64 + 1)
                );
            }
            return Ok(Cheapest { flow: nodes.flow(&simplex), potentials: Some(potentials) });
        }
        let n = arcs.len();
        for i in 1..arcs.len() {
            x = x.wrapping_mul(6364136223846793005).wrapping_add(1);
            arcs.swap(i, (((x >> 32) * (i as u64 + 1)) >> 32) as usize);
        }
        arcs.extend(pool.iter().filter(|&&arc| (0..keep).contains(&simplex.reduced_cost(arc))));
        pool = arcs;
        let t = std::time::Instant::now();
        let mut pivots = 0;
        for _ in 0..passes {
            let made = simplex.sweep(&pool, block)?;
            pivots += made;
            if made as f64 <= stopf * (pool.len() / block) as f64 {
                break;
            }
        }
        ts += t.elapsed().as_secs_f64();
        total += pivots;
        if tol > 1. {
            eprintln!(
                "r{rounds} {full} neg {n} pool {} piv {pivots} cost {:.1} {:.3}",
                pool.len(),
                simplex.flows().map(|(a, f)| a.cost as f64 * f as f64).sum::<f64>() / 1e8,
                t0.elapsed().as_secs_f64()
            );
        }
        if full || first == 0 {
            first = pivots;
        }
        if env("ROUGH", 0.) * nodes.count as f64 > pivots as f64 && full && effort == Effort::Rough {
            break;
        }
        full = pivots as f64 <= grow * first as f64;
    }
    Ok(Cheapest { flow: nodes.flow(&simplex), potentials: None })
}

/// Node numbers: place × periods + period, then the source of what enters, then the sink.
#[derive(Clone, Copy)]
struct Nodes {
    periods: usize,
    count: usize,
}

impl Nodes {
    fn source(self) -> u32 {
        self.count as u32
    }

    fn entry(self, place: usize) -> Arc {
        Arc { tail: self.source(), head: (place * self.periods) as u32, cost: 0 }
    }

    fn wait(self, place: usize, period: usize) -> Arc {
        let tail = (place * self.periods + period) as u32;
        Arc { tail, head: if period + 1 < self.periods { tail + 1 } else { self.source() + 1 }, cost: 0 }
    }

    fn simplex(self, moves: &Moves, supplies: Supplies, start: &Flow) -> Result<Simplex, FlowError> {
        let mut waiting = supplies.amounts.to_vec();
        let mut shipped = Vec::with_capacity(start.shipments.len());
        for shipment in &start.shipments {
            let (origin, destination) = (shipment.origin as usize, shipment.destination as usize);
            let arrival = shipment.period as usize + moves.duration(origin, destination);
            if arrival >= self.periods {
                return Err(FlowError::BadStart);
            }
            let (tail, head) = (origin * self.periods + shipment.period as usize, destination * self.periods + arrival);
            waiting[tail] -= shipment.amount;
            waiting[head] += shipment.amount;
            shipped.push((
                Arc { tail: tail as u32, head: head as u32, cost: moves.cost(origin, destination) },
                shipment.amount,
            ));
        }
        for (place, &entered) in waiting.chunks_mut(self.periods).zip(&start.start) {
            let mut stock = entered;
            for amount in place {
                stock += *amount;
                *amount = stock;
            }
        }
        let wait = |place: usize, period: usize| (self.wait(place, period), waiting[place * self.periods + period]);
        let waits = (0..moves.places).flat_map(|place| (0..self.periods).rev().map(move |period| wait(place, period)));
        let entries = start.start.iter().enumerate().map(|(place, &amount)| (self.entry(place), amount));
        let with_flow = waits.clone().chain(entries).chain(shipped).filter(|&(_, flow)| flow != 0);
        let connections = waits.filter(|&(_, flow)| flow == 0).chain([(self.entry(0), 0)]);
        Simplex::new(self.count + 2, with_flow.chain(connections))
    }

    /// Adds the entering and waiting arcs with a negative reduced cost.
    fn price_stays(self, potentials: &[i64], source: i64, arcs: &mut Vec<Arc>) {
        for (place, row) in potentials.chunks(self.periods).enumerate() {
            if source < row[0] {
                arcs.push(self.entry(place));
            }
            for (period, &potential) in row.iter().enumerate() {
                if potential < row.get(period + 1).copied().unwrap_or(0) {
                    arcs.push(self.wait(place, period));
                }
            }
        }
    }

    fn flow(self, simplex: &Simplex) -> Flow {
        let periods = self.periods as u32;
        let mut flow = Flow { start: vec![0; self.count / self.periods], shipments: Vec::new() };
        for (arc, amount) in simplex.flows() {
            let (origin, destination) = (arc.tail / periods, arc.head / periods);
            if arc.tail == self.source() {
                flow.start[destination as usize] = amount;
            } else if arc.head < self.source() && origin != destination {
                flow.shipments.push(Shipment { period: arc.tail % periods, origin, destination, amount });
            }
        }
        flow
    }
}
