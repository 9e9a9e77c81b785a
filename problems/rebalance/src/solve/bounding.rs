//! Raises the bounds by chains of tasks on the relaxation.
//!
//! Where its flow has a fraction of a few carriers, a chain divides into one for fewer and one for more. Only the chain with the
//! lowest bound of its aim goes on.

use std::sync::Arc;

use umlauf_engine::tasks::{State, Submission};

use crate::model::{Aim, Instance, Prices, Proof};
use crate::tasks::Relaxation;
use crate::tasks::messages::{Relaxed, Scope, Task};

/// A chain is *settled* once its bound has risen by less than this share in the latter part of its rounds.
const SETTLED: f64 = 2e-3;
const LATTER_PART: f64 = 0.4;
const ROUNDS: std::ops::Range<u32> = 25..2000;

/// It divides from that round on, while a carrier is more than one in so many, and its fraction is not this near to a whole one.
const DIVIDING_ROUND: u32 = 25;
const FEW_CARRIERS: f32 = 8.0;
const WHOLE: f32 = 0.0005;

#[derive(Clone)]
struct Chain {
    scope: Scope,
    state: Option<State<Relaxation>>,
    prices: Option<Arc<Prices>>,
    bound: i64,
    /// The rounds as its scope last changed, and the bound after each task since.
    first_round: u32,
    history: Vec<(u32, i64)>,
}

impl Chain {
    fn is_settled(&self) -> bool {
        let Some(&(last, _)) = self.history.last() else { return false };
        let rounds = last - self.first_round;
        let earlier =
            self.history.iter().rfind(|(round, _)| f64::from(last - round) >= LATTER_PART * f64::from(rounds));
        let is_flat = earlier.is_some_and(|&(_, bound)| (self.bound - bound) as f64 <= SETTLED * self.bound as f64);
        rounds >= ROUNDS.end || rounds >= ROUNDS.start && is_flat && (self.bound > 0 || rounds >= 3 * ROUNDS.start)
    }

    fn with_scope(&self, scope: Scope) -> Self {
        let first_round = self.history.last().map_or(self.first_round, |own| own.0);
        let prices =
            self.prices.as_deref().map(|own| Arc::new(Prices { least_carriers: scope.carriers[0], ..own.clone() }));
        Self { scope, prices, first_round, history: Vec::new(), ..self.clone() }
    }
}

/// Each aim's chains are in order of their carriers.
#[derive(Default)]
pub struct Bounding {
    chains: Vec<Chain>,
    /// The chain whose task is under way.
    busy: Option<usize>,
    turn: usize,
}

impl Bounding {
    fn of(&self, aim: Aim) -> impl Iterator<Item = (usize, &Chain)> {
        self.chains.iter().enumerate().filter(move |(_, own)| own.scope.aim == aim)
    }

    pub fn bound(&self, aim: Aim) -> i64 {
        self.of(aim).map(|(_, own)| own.bound).min().unwrap_or(0)
    }

    pub fn proof(&self) -> Proof {
        let [unmet, cost] =
            [Aim::Unmet, Aim::Cost].map(|aim| self.of(aim).filter_map(|(_, own)| own.prices.clone()).collect());
        Proof { unmet, cost }
    }

    pub fn is_busy(&self) -> bool {
        self.busy.is_some()
    }

    /// For the best tours' `unmet` and `cost`. None if one is under way, or if no bound can rise any more.
    pub fn task(
        &mut self,
        instance: &Instance,
        (unmet, cost): (i64, i64),
        effort: u64,
    ) -> Option<Submission<Task, Relaxation>> {
        let carriers = instance.carrier_range(unmet);
        if self.chains.is_empty() {
            let (state, prices, history) = (None, None, Vec::new());
            let scope = Scope { aim: Aim::Cost, carriers, unmet };
            let chain = Chain { scope, state, prices, bound: 0, first_round: 0, history };
            self.chains = vec![chain.with_scope(Scope { aim: Aim::Unmet, ..scope }), chain];
        }
        let open = [(Aim::Unmet, unmet), (Aim::Cost, cost)].map(|(aim, value)| {
            let (number, lowest) = self.of(aim).min_by_key(|(_, own)| own.bound)?;
            let is_outdated = aim == Aim::Cost && lowest.scope.unmet > unmet;
            (lowest.bound < value && (is_outdated || !lowest.is_settled())).then_some(number)
        });
        let open = Vec::from_iter(open.into_iter().flatten().filter(|_| self.busy.is_none()));
        let number = *open.get(self.turn % open.len().max(1))?;
        (self.turn, self.busy) = (self.turn + 1, Some(number));
        let chain = &mut self.chains[number];
        if chain.scope.aim == Aim::Cost && chain.scope.unmet > unmet {
            let least = chain.scope.carriers[0].max(carriers[0]).min(chain.scope.carriers[1]);
            *chain = chain.with_scope(Scope { unmet, carriers: [least, chain.scope.carriers[1]], ..chain.scope });
        }
        Some(Submission { task: Task::Relax { scope: chain.scope, effort }, priority: 1, state: chain.state.take() })
    }

    /// `relaxed` comes with the bound that its prices prove.
    pub fn take(&mut self, relaxed: Option<(Relaxed, i64)>, state: Option<State<Relaxation>>) {
        let Some((number, (Relaxed { prices, carriers, rounds, .. }, bound))) = self.busy.take().zip(relaxed) else {
            return;
        };
        let chain = &mut self.chains[number];
        if bound > chain.bound || chain.prices.is_none() {
            (chain.bound, chain.prices) = (bound, Some(prices));
        }
        chain.state = state;
        chain.history.push((rounds, chain.bound));
        let (scope @ Scope { carriers: [least, most], .. }, fewer) = (chain.scope, carriers as u32);
        let is_fractional = carriers < FEW_CARRIERS && (WHOLE..1.0 - WHOLE).contains(&carriers.fract());
        if is_fractional && rounds >= chain.first_round + DIVIDING_ROUND && (least..most).contains(&fewer) {
            let halves =
                [[least, fewer], [fewer + 1, most]].map(|carriers| chain.with_scope(Scope { carriers, ..scope }));
            self.chains.splice(number..=number, halves);
        }
    }
}
