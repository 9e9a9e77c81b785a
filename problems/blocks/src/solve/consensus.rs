//! The linear relaxation of a large part, solved layer by layer on the workers.
//!
//! Problem: the cheapest fractional flows in all layers that run each trip once.
//!
//! Method: the alternating direction method of multipliers, in its form for sharing (Boyd et al., 2011, section 7.3),
//! over-relaxed. In an *exchange* each layer finds its cheapest flow, at a *penalty* for straying from the shares that it
//! was asked for. Then the coordinator finds the nearest shares that run each trip once. At a high penalty prices
//! travel far and flows hardly answer to costs; at a low one it is the other way round. So the penalty starts at the
//! price of a vehicle and falls.
//!
//! The same exchanges make a dive, if the coordinator *leans* each trip towards the layers that have most of it.
//!
//! Cost: about a hundred exchanges to a bound within 0.5%, at any size. Each moves a byte each way for each activity.
//!
//! Failure: none. Any prices give a bound, once Lagrangean pricing has lowered them so that no vehicle gains more
//! than its own price.

use std::sync::Arc;

use umlauf_engine::Halt;

use super::agenda::{Answer, Held, Order};
use super::coupling::{Entries, Pace, share_trips, surcharge};
use super::layout::Layout;
use crate::model::DualBound;
use crate::tasks::exchange::{Ledger, Update};
use crate::tasks::messages::{Prices, Proximal, Reductions, Replies, Shares, Task, Weights};

/// The steps of the first-order method in an exchange. More gain little, since a layer's own problem is then solved.
const STEPS: u32 = 30;

/// The working sets are renewed at the first few exchanges, and then at every so many.
const FIRST_PRICINGS: u32 = 3;
const PRICING_PERIOD: u32 = 6;

/// The layers are asked for this many times the change that is missing. The method converges below 2.
const OVER_RELAXATION: f64 = 1.85;

/// A layer's primal weight is the penalty, and in a dive so many times that. Its potentials then move faster, and show
/// sooner that it needs another vehicle.
const DIVE_PRIMAL_WEIGHT: f64 = 2.0;

/// Every exchange waits for its last task, so these go before others.
const PRIORITY: i32 = 1;

/// A copy goes on from the same states of the workers, and apart from the original.
#[derive(Clone)]
pub(super) struct Consensus {
    layout: Arc<Layout>,
    weights: Weights,
    /// The prices that all layers share: of trips by their seats, and what depots' limits add to a vehicle's.
    trip_prices: Vec<f64>,
    depot_prices: Vec<f64>,
    pub exchanges: u32,
    /// The trips that no layer has nearly all of.
    pub split: usize,
    entries: Vec<Entries>,
    /// By layer.
    ledgers: Vec<Ledger>,
    asked: Vec<Update>,
    costs: Vec<f64>,
    /// By batch.
    states: Vec<Held>,
    /// Of the exchange that is under way.
    penalty: f64,
    pending: usize,
}

impl Consensus {
    pub fn new(layout: Arc<Layout>, weights: Weights) -> Self {
        let (part, vehicle) = (&layout.part, weights.vehicle as f64);
        let mut consensus = Self {
            weights,
            trip_prices: vec![0.0; part.trips.len()],
            depot_prices: vec![0.0; part.depots.len()],
            exchanges: 0,
            split: part.trips.len(),
            entries: vec![Entries::NONE; layout.counts.iter().sum()],
            ledgers: layout.rows.iter().map(|rows| Ledger::new(rows.len(), vehicle)).collect(),
            asked: vec![Update::default(); part.layers.len()],
            costs: vec![0.0; part.layers.len()],
            states: vec![None; layout.batches.len()],
            penalty: 0.0,
            pending: 0,
            layout,
        };
        (0..consensus.ledgers.len()).for_each(|layer| consensus.copy_ledger(layer));
        consensus
    }

    pub fn prices(&self) -> Prices {
        let trips = self.layout.seats.iter().map(|&seat| self.trip_prices[seat as usize]).collect();
        Prices { trips, vehicle: self.weights.vehicle as f64, depots: self.depot_prices.clone() }
    }

    /// The vehicles and the cost of the layers' flows.
    pub fn vehicles(&self) -> f64 {
        self.ledgers.iter().map(|ledger| ledger.vehicles).sum()
    }

    pub fn cost(&self) -> f64 {
        self.costs.iter().sum()
    }

    /// By trip of the part: the depot with the largest share.
    pub fn main_depots(&self) -> Vec<u32> {
        let shares = |(layer, ledger): (usize, &Ledger)| {
            let agreed = self.layout.activities(layer).map(|(_, place, lane)| self.entries[place].agreed[lane]);
            agreed.zip(&ledger.shares).map(|(agreed, own)| agreed + own).collect()
        };
        Shares(self.ledgers.iter().enumerate().map(shares).collect()).main_depots(&self.layout.part)
    }

    /// `depots` are by trip of the part.
    pub fn set_favourites(&mut self, depots: &[u32]) {
        for (number, layer) in self.layout.part.layers.iter().enumerate() {
            for ((_, place, lane), &row) in self.layout.activities(number).zip(&self.layout.rows[number]) {
                self.entries[place].favours[lane] = f32::from(depots[row as usize] == layer.depot);
            }
        }
    }

    /// Begins an exchange, and hands each batch's task to `submit` as soon as it is ready.
    pub fn ask(&mut self, pace: Pace, mut submit: impl FnMut(usize, Order)) {
        let layout = self.layout.clone();
        self.split = share_trips(&mut self.entries, &layout.counts, &mut self.trip_prices, pace);
        let vehicles = self.share_vehicles(pace.penalty);
        let is_first = self.exchanges == 0;
        let boldness = if is_first { 1.0 } else { OVER_RELAXATION };
        let prices_links = self.exchanges < FIRST_PRICINGS || self.exchanges.is_multiple_of(PRICING_PERIOD);
        let terms = Proximal {
            weights: self.weights,
            penalty: pace.penalty,
            primal_weight: pace.penalty * if pace.lean > 0.0 { DIVE_PRIMAL_WEIGHT } else { 1.0 },
            steps: STEPS,
            prices_links,
        };
        (self.penalty, self.pending) = (pace.penalty, layout.batches.len());
        self.exchanges += 1;
        for (number, batch) in layout.batches.iter().enumerate() {
            for &layer in batch {
                let ledger = &self.ledgers[layer];
                let agreed = layout.activities(layer).map(|(_, place, lane)| self.entries[place].agreed[lane]);
                let changes = agreed.zip(&ledger.shares).map(|(agreed, share)| boldness as f32 * (agreed - share));
                self.asked[layer] = Update::new(changes.collect(), boldness * (vehicles[layer] - ledger.vehicles));
            }
            let first = batch.iter().filter(|_| is_first).map(|&layer| layout.part.layers[layer].clone()).collect();
            let asked = batch.iter().map(|&layer| self.asked[layer].clone()).collect();
            let task = Task::Proximal { first, terms, asked, size: layout.size(batch) };
            submit(number, Order { task, priority: PRIORITY, state: self.states[number].take() });
        }
    }

    /// Takes the answer of one batch, and returns whether that ends the exchange.
    pub fn hear(&mut self, batch: usize, mut answer: Answer) -> Result<bool, Halt> {
        self.states[batch] = answer.state.take();
        let Replies(replies) = answer.output()?;
        for (&layer, reply) in self.layout.clone().batches[batch].iter().zip(replies) {
            self.ledgers[layer].enter(&self.asked[layer], &reply.made, self.penalty);
            self.copy_ledger(layer);
            self.costs[layer] = reply.cost;
        }
        self.pending -= 1;
        Ok(self.pending == 0)
    }

    fn copy_ledger(&mut self, layer: usize) {
        let Ledger { shares, prices, .. } = &self.ledgers[layer];
        for (((seat, place, lane), &share), price) in self.layout.activities(layer).zip(shares).zip(prices) {
            let entries = &mut self.entries[place];
            (entries.shares[lane], entries.excesses[lane]) = (share, (price - self.trip_prices[seat]) as f32);
        }
    }

    /// Returns each layer's vehicles.
    fn share_vehicles(&mut self, penalty: f64) -> Vec<f64> {
        let part = &self.layout.part;
        let demand = |ledger: &Ledger| {
            let slope = ledger.vehicle_elasticity(penalty);
            (ledger.vehicles + slope * (ledger.vehicle_price - self.weights.vehicle as f64), slope)
        };
        let mut demands = self.ledgers.iter().map(demand);
        let mut vehicles = Vec::new();
        let by_depot = part.layers.chunk_by(|one, other| one.depot == other.depot);
        for ((layers, &capacity), price) in by_depot.zip(&part.depots).zip(&mut self.depot_prices) {
            let own = Vec::from_iter(demands.by_ref().take(layers.len()));
            let (wish, slope) = own.iter().fold((0.0, 0.0), |sum, own| (sum.0 + own.0, sum.1 + own.1));
            *price = surcharge(capacity, wish, slope, self.weights.penalty() as f64);
            vehicles.extend(own.iter().map(|(wish, slope)| wish - slope * *price));
        }
        vehicles
    }

    /// Between two exchanges: begins to turn the prices into a bound.
    pub fn price(&self, mut submit: impl FnMut(usize, Order)) -> LagrangeanPricing {
        let Layout { part, batches, rows, .. } = &*self.layout;
        let shared = self.prices();
        let offered = Vec::from_iter(shared.trips.iter().map(|&price| price as i64));
        let depots = part.layers.iter().map(|layer| shared.depots[part.depot_position(layer.depot)]);
        let gains = Vec::from_iter(depots.map(|extra| (shared.vehicle + extra) as i64));
        let own = |&layer: &usize| (gains[layer], rows[layer].iter().map(|&row| offered[row as usize]).collect());
        for (number, (batch, state)) in batches.iter().zip(&self.states).enumerate() {
            let (prices, size) = (batch.iter().map(own).collect(), self.layout.size(batch));
            let task = Task::Price { cost_weight: self.weights.cost, prices, size };
            submit(number, Order { task, priority: PRIORITY, state: state.clone() });
        }
        LagrangeanPricing {
            layout: self.layout.clone(),
            reductions: vec![0; offered.len()],
            offered,
            gains,
            pending: batches.len(),
        }
    }
}

/// Lagrangean pricing that is under way.
pub(super) struct LagrangeanPricing {
    layout: Arc<Layout>,
    /// By trip of the part: its price, and the most that any layer has taken off it.
    offered: Vec<i64>,
    reductions: Vec<i64>,
    /// By layer: the most that a vehicle gains once that is done.
    gains: Vec<i64>,
    pending: usize,
}

impl LagrangeanPricing {
    /// Takes the answer of one batch. After the last, returns the prices and what they prove.
    pub fn hear(&mut self, batch: usize, answer: Answer) -> Result<Option<(Vec<i64>, DualBound)>, Halt> {
        let Reductions(reductions) = answer.output()?;
        for (&layer, reductions) in self.layout.batches[batch].iter().zip(reductions) {
            for (position, reduction) in reductions {
                let row = self.layout.rows[layer][position as usize] as usize;
                self.reductions[row] = reduction.max(self.reductions[row]);
            }
        }
        self.pending -= 1;
        Ok((self.pending == 0).then(|| {
            let prices =
                Vec::from_iter(self.offered.iter().zip(&self.reductions).map(|(price, reduction)| price - reduction));
            let gains = Vec::from_iter(self.gains.iter().map(|&gain| Some(gain.into())));
            let total = prices.iter().map(|&price| i128::from(price)).sum();
            let dual_bound = DualBound::new(&self.layout.part, total, &gains);
            (prices, dual_bound)
        }))
    }
}
