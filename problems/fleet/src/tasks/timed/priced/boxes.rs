//! The cheapest flow at given prices, from any flow and a guess of the potentials, by the boxstep method.
//!
//! As in `boxstep`, a node may borrow flow from a root at its old potential plus a *radius*, and shed it at that less the
//! radius. The radius grows until no such flow is left. Here each node is one interval, and cells are arcs too.

use umlauf_engine::Stop;
use umlauf_flow::{Arc, FlowError, Simplex};

use super::arcs::{Arcs, Flows, Link};
use super::cells::Cells;
use crate::model::Price;
use crate::tasks::sweeps::{Blocks, Sweeper};
use crate::tasks::timed::network::Horizon;
use crate::tasks::timed::pricing::Pricer;
use crate::tasks::timed::segments::{self, Segment};

// These were chosen by experiment on the benchmark regions.

/// In costs of a short move: the first radius around a good guess, and the reduced cost up to which arcs are kept.
const FIRST_RADIUS: f64 = 0.1;
const KEPT_SLACK: f64 = 0.5;

/// The radius grows by the first factor until it is a short move's cost. What is left then is off by a whole trip's price.
const GROWTH: [i64; 2] = [4, 16];

/// A full scan follows a round that makes this share of the pivots that the last full scan brought.
const RESCAN: f64 = 0.5;

/// Potentials stay far enough below 64 bits.
const WIDEST: i64 = i64::MAX / 64;

/// How far the potentials may be from the optimal ones. Those that are near must be feasible.
#[derive(Clone, Copy)]
pub enum Guess {
    Near,
    Far,
}

pub struct Boxes<'a> {
    pub arcs: Arcs<'a>,
    /// By node.
    pub supplies: Vec<i64>,
    pub cells: Option<Cells<'a>>,
    /// All but the skips.
    pub flows: Flows,
    /// By node, in the parts of the latest price.
    pub potentials: Vec<i64>,
}

/// The supplies of all nodes.
pub fn with_ends(balances: &[i64], fleet: i64) -> Vec<i64> {
    [balances, &[fleet, -fleet - balances.iter().sum::<i64>()]].concat()
}

/// What the steps at one price share.
struct Pricing<'a> {
    price: Price,
    pricer: Pricer<'a>,
    segments: Vec<Segment>,
    sweeper: Sweeper,
}

impl Pricing<'_> {
    /// The moves that gain by these `potentials`: of the shortlist, which is extended first if the scan `is_full`.
    fn moves(&mut self, arcs: &Arcs, potentials: &[i64], is_full: bool, stop: &Stop) -> Vec<Arc> {
        let Self { price, pricer, segments, .. } = self;
        let node = |own: &Segment| arcs.node(own.zone as usize, own.start as usize);
        let table = Vec::from_iter(
            segments.iter().map(node).map(|(node, rounds)| potentials[node as usize] - rounds * price.units),
        );
        pricer.set_potentials(segments, &table, table.iter().fold(0, |highest, own| own.abs().max(highest)));
        if is_full {
            pricer.extend(0, stop);
        }
        let wrapped = |arc: Arc| {
            let [(tail, before), (head, after)] = [arc.tail, arc.head].map(|own| node(&segments[own as usize]));
            Arc { tail, head, cost: arc.cost + (after - before) * price.units }
        };
        pricer.scan(stop).into_iter().map(wrapped).collect()
    }
}

impl<'a> Boxes<'a> {
    /// With the cells unserved that gain by it at these `potentials`.
    pub fn new(arcs: Arcs<'a>, supplies: Vec<i64>, flows: Flows, potentials: Vec<i64>, price: Price) -> Self {
        let mut cells = Cells::new(arcs);
        cells.iter_mut().for_each(|cells| cells.follow(&cells.gains(&potentials, price)));
        Self { arcs, supplies, cells, flows, potentials }
    }

    /// The cheapest flow of a `fleet` in a `horizon` that does not repeat, from no trips served.
    pub fn from_none_served(arcs: Arcs<'a>, horizon: &Horizon, fleet: i64, stop: &Stop) -> Result<Self, FlowError> {
        let free = Price::default();
        let mut boxes = Self::new(arcs, with_ends(&arcs.balances(), fleet), Flows::new(), arcs.too_dear(), free);
        boxes.settle(horizon, free, Guess::Far, stop).map(|()| boxes)
    }

    /// `horizon` has the moves in the parts of that `price`. If it repeats, it goes on until they have arrived.
    /// Fails as stopped if `stop` turns true first.
    pub fn settle(&mut self, horizon: &Horizon, price: Price, guess: Guess, stop: &Stop) -> Result<(), FlowError> {
        let typical = horizon.moves.typical_cost();
        let [near, kept_slack] = [FIRST_RADIUS, KEPT_SLACK].map(|own| (own * typical as f64) as i64 + 1);
        let (mut pricer, segments) = (Pricer::new(horizon), segments::singly(horizon));
        pricer.set_segments(&segments);
        let mut pricing = Pricing { price, pricer, segments, sweeper: Sweeper::new(Blocks::LARGE, kept_slack) };
        // No vehicle serves more trips than there are intervals.
        let trips = self.arcs.trip_price.saturating_mul(price.parts * (self.arcs.intervals as i64 + 1));
        let far = horizon.dearest_path()?.saturating_add(trips).saturating_add(price.units);
        let mut radius = if matches!(guess, Guess::Near) { near } else { far };
        while far.max(radius) < WIDEST {
            if self.step(&mut pricing, (radius < far).then(|| self.potentials.clone()), radius, stop)? {
                return Ok(());
            }
            radius = if radius < typical { GROWTH[0] * radius } else { far.max(GROWTH[1] * radius) };
        }
        Err(FlowError::Overflow)
    }

    /// Each part of the flow that borrows nothing hangs from a second root, which no flow can leave, at its old potential.
    fn simplex(&self, price: Price, boxed: impl Fn(u32) -> [Arc; 2]) -> Result<Simplex, FlowError> {
        let mut excess = self.supplies.clone();
        for (link, amount) in self.flows.iter().copied().chain(self.cells.iter().flat_map(Cells::flows)) {
            let Arc { tail, head, .. } = self.arcs.course(link).arc;
            excess[tail as usize] -= amount;
            excess[head as usize] += amount;
        }
        let unbalanced = (0..).zip(&excess).filter(|&(_, &own)| own != 0);
        let artificial = unbalanced.map(|(node, &own)| (boxed(node)[usize::from(own > 0)], own.abs()));
        let flows = self.flows.iter().map(|&(link, amount)| (self.arcs.course(link).at(price), amount));
        let top = self.arcs.sink() + 2;
        let anchors = (0..top).rev().zip([&0].into_iter().chain(self.potentials.iter().rev()));
        let anchors = anchors.map(|(tail, own)| (Arc { tail, head: top, cost: -own }, 0));
        Simplex::new(top as usize + 1, artificial.chain(flows).chain(anchors))
    }

    /// Returns whether nothing is borrowed. Without `centres` the boxes lie around zero, which is feasible at any price.
    fn step(
        &mut self,
        pricing: &mut Pricing,
        centres: Option<Vec<i64>>,
        radius: i64,
        stop: &Stop,
    ) -> Result<bool, FlowError> {
        let (arcs, price, root) = (self.arcs, pricing.price, self.arcs.sink() + 1);
        let boxed = |node: u32| {
            let centre = centres.as_ref().map_or(0, |own| own[node as usize]);
            [
                Arc { tail: root, head: node, cost: centre + radius },
                Arc { tail: node, head: root, cost: radius - centre },
            ]
        };
        let mut simplex = self.simplex(price, boxed)?;
        let entries = (0..arcs.network.zones as u32).filter(|_| !arcs.is_cyclic).map(|zone| Link::Enter { zone });
        let stays =
            entries.chain((0..arcs.source()).map(|node| Link::Wait { node })).map(|link| arcs.course(link).at(price));
        let others = Vec::from_iter(stays.chain((0..root).flat_map(boxed)));
        let (mut potentials, mut is_full, mut after_full) = (vec![0; root as usize + 1], true, 0);
        pricing.sweeper.kept.retain(|arc| arc.tail.max(arc.head) < root);
        loop {
            simplex.copy_potentials(0, &mut potentials);
            let mut found = pricing.moves(&arcs, &potentials, is_full, stop);
            found.extend(
                others.iter().filter(|arc| arc.cost + potentials[arc.tail as usize] < potentials[arc.head as usize]),
            );
            if let Some(cells) = self.cells.as_mut().filter(|_| is_full) {
                cells.extend(&mut simplex, &cells.gains(&potentials, price), price, stop);
            }
            pricing.sweeper.drop_slack(|arc| simplex.reduced_cost(arc));
            let mut pivots = pricing.sweeper.sweep(&mut simplex, found, stop)?;
            if let Some(cells) = &self.cells {
                pivots += pricing.sweeper.take_turns(&mut simplex, cells.count(), stop)?;
            }
            if stop.is_due() {
                return Err(FlowError::Stopped);
            } else if is_full && pivots == 0 {
                break;
            }
            after_full = if is_full { pivots } else { after_full };
            is_full = pivots as f64 <= RESCAN * after_full as f64;
        }
        self.cells.iter_mut().for_each(|cells| cells.end(&simplex));
        self.flows = simplex.flows().filter_map(|(arc, amount)| Some((arcs.link(arc)?, amount))).collect();
        let ends = potentials[..arcs.source() as usize].iter().skip(arcs.intervals - 1).step_by(arcs.intervals);
        let zero = if arcs.is_cyclic { ends.copied().min().unwrap_or(0) } else { potentials[arcs.sink() as usize] };
        self.potentials = potentials[..root as usize].iter().map(|own| own - zero).collect();
        Ok(simplex.flows().all(|(arc, _)| arc.tail.max(arc.head) < root))
    }
}
