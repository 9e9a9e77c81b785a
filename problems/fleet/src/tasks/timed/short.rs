//! The most trips that a fleet which is too small can serve, and then its least cost.
//!
//! Problem: a trip that is not served is a flow back from its arrival to its departure, at a price above that of any path, and up to
//! the cell's demand. Vehicles beyond the fleet are hired at a price above that of all trips which one could serve.
//!
//! Method: the network simplex starts from a flow that serves all. Moves and cells come to it as they are priced.
//! The potentials, divided by the price of a trip and rounded, are those of the trips alone.
//!
//! Cost: it grows with the cells that go unserved, which take several pivots each.

use umlauf_engine::Stop;
use umlauf_flow::{Arc, FlowError, Simplex};

use super::cells::Cells;
use super::network::Horizon;
use super::nodes::Nodes;
use super::pricing::Pricer;
use super::segments;
use super::sweeps::sweep;
use crate::model::{Demand, Plan, Shortfall, Solution, dearest_path};

// These were chosen by experiment on the benchmark regions.

/// A full scan follows a round that makes this share of the pivots that the last full scan brought.
const RESCAN: f64 = 0.3;

/// Smaller cells come once a full scan brings fewer pivots than this share of the nodes.
const DRY: f64 = 0.02;

/// Moves are kept, and cells are swept, while their reduced cost is below so many costs of a short move.
const KEPT_SLACK: f64 = 0.5;
const NEAR_SLACK: f64 = 4.0;

/// Each pivot shifts many potentials by a whole trip's price. So cells and moves take so many turns between two scans.
const TURNS: usize = 32;

/// The cells that compete for one pivot, and the moves.
const CELL_BLOCK: usize = 12;
const MOVE_BLOCK: usize = 64;

/// Cells that are swept between two looks at `stop`.
const CELLS_PER_LOOK: usize = 1 << 10;

/// Above twice any path through so many `nodes`. None unless that of a hired vehicle is within 64 bits too.
pub fn trip_price(dearest: i64, nodes: usize, intervals: usize) -> Option<i64> {
    let price = 2 * dearest_path(dearest, nodes)? + 1;
    dearest_path(price, intervals + 1).map(|_| price)
}

/// `start` serves all. The plan is empty if `stop` turns true while it has more than the `fleet`.
pub fn most_served(
    horizon: &Horizon,
    balances: &[i64],
    demand: &Demand,
    (start, fleet): (&Plan, i64),
    stop: &Stop,
) -> Result<Solution, FlowError> {
    let nodes = Nodes { intervals: horizon.intervals, count: balances.len() };
    let price = trip_price(horizon.moves.dearest, nodes.count, nodes.intervals).ok_or(FlowError::Overflow)?;
    let hire = Arc { tail: nodes.source() + 1, head: nodes.source(), cost: price * (nodes.intervals as i64 + 1) };
    let simplex = nodes.simplex(horizon, balances, start, Some((hire, start.fleet() - fleet)))?;
    let mut basis = Basis { simplex, kept: Vec::new(), random: fastrand::Rng::with_seed(0) };
    let (mut pricer, segments) = (Pricer::new(horizon), segments::singly(horizon));
    pricer.set_segments(&segments);
    let (mut cells, mut potentials) = (Cells::new(demand, nodes, price), vec![0; nodes.count]);
    let [kept_slack, near_slack] =
        [KEPT_SLACK, NEAR_SLACK].map(|own| (own * horizon.moves.typical_cost() as f64) as i64 + 1);
    let (mut is_full, mut after_full, mut is_optimal) = (true, 0, false);
    while !is_optimal && !stop.is_due() {
        let Basis { simplex, kept, .. } = &mut basis;
        simplex.copy_potentials(0, &mut potentials);
        pricer.set_potentials(&segments, &potentials, 2 * hire.cost);
        if is_full {
            pricer.extend(0, stop);
            cells.extend(simplex, &potentials, stop);
        }
        kept.retain(|&arc| (0..kept_slack).contains(&simplex.reduced_cost(arc)));
        let mut found = pricer.scan(stop);
        found.extend(nodes.price_stays(&potentials, simplex.potential(nodes.source())));
        found.extend(Some(hire).filter(|&arc| simplex.reduced_cost(arc) < 0));
        let near = Vec::from_iter(cells.arcs().filter(|&own| simplex.bounded_cost(own) < near_slack));
        let pivots = basis.take_turns(found, &near, stop)?;
        is_optimal = is_full && pivots == 0 && cells.takes_all() && !stop.is_due();
        if is_full && pivots as f64 <= DRY * nodes.count as f64 {
            cells.take_smaller();
        }
        after_full = if is_full { pivots } else { after_full };
        is_full = pivots as f64 <= RESCAN * after_full as f64;
    }
    let plan = Some(nodes.plan(&basis.simplex)).filter(|plan| plan.fleet() <= fleet).unwrap_or_default();
    if !is_optimal {
        potentials.fill(0);
    }
    let worths = potentials.iter().map(|potential| (potential + price / 2) / price).collect();
    let shortfall = Shortfall { unserved: cells.unserved(&basis.simplex), worths, trip_price: price };
    Ok(Solution { plan, potentials: Some(potentials), shortfall: Some(shortfall), ..Solution::default() })
}

struct Basis {
    simplex: Simplex,
    /// Moves that were found earlier, and are still nearly tight.
    kept: Vec<Arc>,
    random: fastrand::Rng,
}

impl Basis {
    /// Sweeps the moves, with those just `found`, and the cells that are `near`. Returns the number of pivots.
    fn take_turns(&mut self, found: Vec<Arc>, near: &[u32], stop: &Stop) -> Result<usize, FlowError> {
        let Self { simplex, kept, random } = self;
        let mut pivots = sweep(simplex, found, kept, random, stop)?;
        for _ in (0..TURNS).take_while(|_| !stop.is_due()) {
            let (before, mut due) =
                (pivots, Vec::from_iter(near.iter().copied().filter(|&own| simplex.bounded_cost(own) < 0)));
            random.shuffle(&mut due);
            for part in due.chunks(CELLS_PER_LOOK).take_while(|_| !stop.is_due()) {
                pivots += simplex.sweep_bounded(part, CELL_BLOCK)?;
            }
            pivots += simplex.sweep(kept, MOVE_BLOCK)?;
            if pivots == before {
                break;
            }
        }
        Ok(pivots)
    }
}
