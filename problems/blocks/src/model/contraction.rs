//! A smaller graph in which stretches of activities are tied together.

use super::graph::{Activity, Capacity, Choice, Graph};
use super::instance::MAX_COST;

impl Graph {
    /// The graph whose activities are `pieces`, for the depots in `capacities` alone. The pieces are in order of
    /// their first activity, and one of those depots can take on each.
    ///
    /// Also returns, by piece, the cost inside it that no choice of depot can save, and which the graph leaves out.
    pub fn contracted(&self, pieces: &[&[u32]], capacities: &[Capacity]) -> (Self, Vec<i64>) {
        let mut is_open = vec![false; self.capacities.len()];
        let mut all_capacities = self.capacities.clone();
        for &capacity in capacities {
            is_open[capacity.depot as usize] = true;
            all_capacities[capacity.depot as usize] = capacity;
        }
        let (mut activities, mut choices, mut least_costs) = (Vec::new(), Vec::new(), Vec::new());
        for piece in pieces {
            let [first, last] = [piece[0], piece[piece.len() - 1]].map(|end| self.activities[end as usize]);
            activities.push(Activity {
                choices: choices.len() as u32,
                from: first.from,
                departure: first.departure,
                ..last
            });
            let depots = self.depots(piece[0]).filter(|&depot| is_open[depot as usize]);
            let costs = Vec::from_iter(depots.filter_map(|depot| Some((depot, self.stretch_cost(depot, piece)?))));
            let least = costs.iter().map(|&(_, cost)| cost).min().expect("a depot that can take it on");
            let choice = |(depot, cost): (u32, i64)| Choice { depot, cost: (cost - least).min(MAX_COST.into()) as u32 };
            choices.push(costs.into_iter().map(choice).collect::<Vec<_>>());
            least_costs.push(least);
        }
        let dearest_choice = choices.iter().flatten().map(|choice| choice.cost).max().unwrap_or(0);
        let graph = Self {
            activities,
            choices,
            capacities: all_capacities,
            pulls: self.pulls.clone(),
            dead_heads: self.dead_heads.clone(),
            listed: self.listed_between(pieces),
            dearest_link: self.dearest_link + i64::from(dearest_choice),
            ..*self
        };
        (graph, least_costs)
    }

    fn listed_between(&self, pieces: &[&[u32]]) -> Vec<Vec<(u32, u32)>> {
        if self.listed.is_empty() {
            return Vec::new();
        }
        let mut beginning = vec![None; self.activities.len()];
        (0..).zip(pieces).for_each(|(number, piece)| beginning[piece[0] as usize] = Some(number));
        let arcs = |piece: &&[u32]| {
            let onward = self.listed[piece[piece.len() - 1] as usize].iter();
            onward.filter_map(|&(head, cost)| Some((beginning[head as usize]?, cost))).collect()
        };
        pieces.iter().map(arcs).collect()
    }
}
