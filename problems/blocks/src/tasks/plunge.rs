//! LP plunging: drives the shares of a relaxation to whole numbers while it is being solved.
//!
//! Most trips are split between layers only because it makes no difference. A slight lean towards the
//! larger share settles those at no cost. Once that stalls, the rest take decisions, a few at a time.
//! A decision bars a trip's other layers by a penalty, so the relaxation stays feasible.

use umlauf_engine::Stop;

use super::descent::Rounds;
use super::messages::{Descent, Iterate, SPLIT, Shares};
use crate::model::Graph;

struct Plunge<'a> {
    rounds: Rounds<'a>,
    iterate: Iterate,
    /// By trip of the part: the layer that a decision has given it to.
    decided: Vec<Option<usize>>,
    random: fastrand::Rng,
}

pub(super) fn plunge(graph: &Graph, descent: Descent, lean: f64, seed: u64, stop: &Stop) -> Option<Shares> {
    let Descent { relaxation, iterate } = descent;
    let rounds = Rounds::new(graph, &relaxation, &iterate);
    let decided = vec![None; relaxation.part.trips.len()];
    let mut plunge = Plunge { rounds, iterate, decided, random: fastrand::Rng::with_seed(seed) };
    let penalty = 4.0 * relaxation.weights.vehicle as f64;
    let mut before = usize::MAX;
    let mut stalls = 0;
    // The share of the split trips that a stall decides. Rounds on a large part are too dear for many stalls.
    let boldness = (relaxation.part.trips.len() as f64 / 1.25e6).clamp(0.005, 0.02);
    loop {
        for _ in 0..2 {
            plunge.set_bias(lean, penalty);
            plunge.rounds.round(&mut plunge.iterate, stop);
        }
        let split = plunge.split();
        if stop.is_due() {
            return None;
        } else if split.is_empty() {
            return Some(Shares(plunge.iterate.layers.into_iter().map(|layer| layer.shares).collect()));
        } else if split.len() as f64 > 0.8 * before as f64 {
            // The longer it takes, the bolder the decisions.
            stalls += 1;
            let count =
                1 + (split.len() as f64 * (boldness + f64::from(stalls) * (boldness / 4.0).max(0.0025))) as usize;
            split.iter().take(count).for_each(|&(_, trip, layer)| _ = plunge.decided[trip].get_or_insert(layer));
        }
        before = split.len();
    }
}

impl Plunge<'_> {
    /// The shares of undecided trips that are split, with trip and layer: the largest first, give or take some chance.
    fn split(&mut self) -> Vec<(f32, usize, usize)> {
        let mut split = Vec::new();
        for (layer, (jobs, state)) in self.rounds.jobs.iter().zip(&self.iterate.layers).enumerate() {
            let undecided = jobs.iter().zip(&state.shares).filter(|(job, _)| self.decided[**job as usize].is_none());
            let open = undecided.filter(|(_, share)| SPLIT.contains(*share));
            split.extend(open.map(|(&job, share)| (share + 0.2 * self.random.f32(), job as usize, layer)));
        }
        split.sort_by(|one, other| other.0.total_cmp(&one.0));
        split
    }

    fn set_bias(&mut self, lean: f64, penalty: f64) {
        for (layer, state) in self.iterate.layers.iter_mut().enumerate() {
            let (jobs, biases) = (&self.rounds.jobs[layer], &mut self.rounds.bias[layer]);
            for (position, (&job, bias)) in jobs.iter().zip(biases).enumerate() {
                let share = f64::from(state.shares[position]).clamp(0.0, 1.0);
                let change = match self.decided[job as usize] {
                    Some(chosen) if chosen != layer => penalty - *bias,
                    // Half of the way there, with noise that parts equal shares.
                    _ => 0.5 * (lean * (1.0 - share) * (1.0 + share * 4.0 * (self.random.f64() - 0.5)) - *bias),
                };
                // The potentials move along, so that the trip's price stays as it is.
                *bias += change;
                state.potentials[position] -= change / 2.0;
                state.potentials[jobs.len() + position] += change / 2.0;
            }
        }
    }
}
