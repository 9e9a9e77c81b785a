//! The relaxation whose prices prove the bounds: carriers flow between the stations, and are told apart by their load.
//!
//! Problem: a circulation on pairs of a place and a load. A visit changes the load by an amount that suits its station, and the
//! amounts add up to the station's surplus. Carriers leave each set of stations often enough, and all their time fits into
//! their shifts. It is stronger than the projected flow, in which a full and an empty carrier can make any two loads.
//!
//! Method: rounds of first-order steps. Before each, arcs with a negative reduced cost and violated cuts come in, and idle ones go.
//! The checker makes a bound of any duals, so they need not converge.
//!
//! Cost: a step visits each load of about ten arcs for each station. Finding arcs visits each load of each pair.

mod pricing;
mod programme;
mod state;
mod steps;

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use umlauf_engine::Stop;

use super::map::Map;
use super::messages::{DIVE_ROUNDS, Relaxed, Scope};
use super::separation::{Reach, violated_sets};
pub use programme::is_by_load;
use programme::{CUTS, Programme};
pub use state::Relaxation;
use state::{Lanes, WIDTH};

// These were chosen by experiment, on Citi Bike and on generated systems.

/// The steps of the first round, those that each further one adds, and the most.
const STEPS: [u32; 3] = [100, 4, 1000];

/// Cuts are sought from this round on.
const FIRST_CUTS: u32 = 4;
const REACH: Reach = Reach { largest: 60, sets: 1500, uses: 6, least_flow: 0.01, seed: 0 };

/// `Programme::pull` in the first round of a dive, and in the last.
const PULLS: [f32; 2] = [0.3, 10.0];

/// So many carriers drive from one place to another, with that share of a full load on average.
#[derive(Clone, Copy)]
pub(super) struct Share {
    pub from: u32,
    pub to: u32,
    pub carriers: f32,
    pub load: f32,
}

impl Programme<'_> {
    fn shares(&self, state: &Relaxation) -> Vec<Share> {
        let share = |(&[from, to], flows): (&[u32; 2], &[Lanes])| {
            let carriers = flows.as_flattened().iter().sum::<f32>();
            let levels = (0u16..).zip(flows.as_flattened()).map(|(level, own)| f32::from(level) * own).sum::<f32>();
            let load = if carriers > 0.0 { levels / carriers / (self.levels - 1) as f32 } else { 0.5 };
            Share { from, to, carriers, load }
        };
        state.arcs.iter().zip(state.flows[self.visit_chunks()..].chunks(self.lanes / WIDTH)).map(share).collect()
    }

    fn cost(&self, state: &Relaxation) -> f64 {
        let instance = &self.map.instance;
        let cost = |own: &Share| {
            let drive = self.map.least.get(own.from, own.to);
            let riding = f64::from(own.load) * (instance.capacity * instance.riding_cost) as f64;
            f64::from(own.carriers)
                * (instance.metre_cost as f64 * f64::from(drive.metres) + riding * f64::from(drive.seconds))
        };
        self.shares(state).iter().map(cost).sum::<f64>() + f64::from(state.amounts[0]) * instance.carrier_cost as f64
    }

    /// Drops the cuts without a price, and adds violated ones.
    fn renew_cuts(&self, state: &mut Relaxation, stop: &Stop) -> Option<()> {
        let (flows, reach) = (self.shares(state), Reach { seed: state.rounds.into(), ..REACH });
        let flows = Vec::from_iter(flows.iter().map(|own| own.carriers.into()));
        let mut found = violated_sets(self.map, &self.ranges, &state.arcs, &flows, reach, stop)?;
        let prices = state.duals.prices.split_off(self.row(CUTS));
        let (cuts, prices): (Vec<_>, Vec<_>) =
            state.cuts.drain(..).zip(prices).filter(|(_, price)| *price > 0.0).unzip();
        let known = HashSet::<_>::from_iter(&cuts);
        found.retain(|set| set.len() > 1 && !known.contains(set));
        state.duals.prices.extend(prices.into_iter().chain(found.iter().map(|_| 0.0)));
        state.cuts = [cuts, found].concat();
        Some(())
    }

    /// Returns its work. None if `stop` comes first.
    fn round(&self, state: &mut Relaxation, steps: u32, renews_arcs: bool, stop: &Stop) -> Option<u64> {
        if renews_arcs {
            self.renew_arcs(state, stop)?;
        }
        if state.rounds >= FIRST_CUTS {
            self.renew_cuts(state, stop)?;
        }
        state.rounds += 1;
        let places = self.sites.len() as u64;
        let renewing = places * places * self.levels as u64 / 1000 + 25 * (places * places).min(REACH.sets as u64);
        Some(renewing + steps::iterate(self, state, steps, stop)).filter(|_| !stop.is_due())
    }
}

/// Takes at least one round. None if `stop` comes first.
pub(super) fn advance(map: &Map, scope: Scope, state: &mut Relaxation, effort: u64, stop: &Stop) -> Option<Relaxed> {
    let (programme, mut work) = (Programme::new(map, scope), 0);
    if state.amounts.is_empty() {
        programme.begin(state);
    }
    while work < effort {
        let steps = STEPS[2].min(STEPS[0] + STEPS[1] * state.rounds);
        work += programme.round(state, steps, true, stop)?;
    }
    let prices = Arc::new(programme.prices(state, stop)?);
    Some(Relaxed { scope, prices, cost: programme.cost(state), carriers: state.amounts[0], rounds: state.rounds })
}

/// Some `rounds` of a *dive*, which draws the flow towards whole carriers: arcs get dearer the less of one they have.
pub(super) fn dive(map: &Map, scope: Scope, state: &mut Relaxation, mut rounds: Range<u32>, stop: &Stop) -> Option<()> {
    let mut programme = Programme::new(map, scope);
    rounds.try_for_each(|round| {
        programme.pull = PULLS[0] * (PULLS[1] / PULLS[0]).powf(round as f32 / DIVE_ROUNDS as f32);
        programme.round(state, STEPS[0], round % 2 == 0, stop).map(drop)
    })
}

pub(super) fn flow(map: &Map, scope: Scope, state: &Relaxation) -> Vec<Share> {
    Programme::new(map, scope).shares(state)
}
