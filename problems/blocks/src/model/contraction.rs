//! A smaller graph in which stretches of activities are tied together.

use super::copies::by_original;
use super::graph::{Activity, Choice, Graph, Listed};
use super::instance::MAX_COST;
use super::limits::Limits;

impl Graph {
    /// The graph whose activities are `pieces`, for the depots in `limits` alone. The pieces are in order of
    /// their first activity, and one of those depots can take on each. `originals` say which piece each is a copy of.
    ///
    /// Also returns, for each original, the cost inside it that no choice can save, and which the graph leaves out.
    pub fn contracted(&self, pieces: &[&[u32]], originals: &[u32], limits: &Limits) -> (Self, Vec<i64>) {
        let mut is_open = vec![false; self.depot_costs.len()];
        limits.depots.iter().for_each(|capacity| is_open[capacity.depot as usize] = true);
        let costs = Vec::from_iter(pieces.iter().map(|piece| {
            let depots = self.depots(piece[0]).filter(|&depot| is_open[depot as usize]);
            Vec::from_iter(depots.filter_map(|depot| Some((depot, self.stretch_cost(depot, piece)?))))
        }));
        let mut least_costs = vec![i64::MAX; pieces.len()];
        for (&original, costs) in originals.iter().zip(&costs) {
            let least = &mut least_costs[original as usize];
            *least = costs.iter().map(|&(_, cost)| cost).fold(*least, i64::min);
        }
        let choices =
            originals.iter().zip(&costs).map(|(&own, costs)| Choice::beyond(least_costs[own as usize], costs));
        let kinds = originals.iter().zip(0..).map(|(&original, choices)| [original, choices]);
        (Self { limits: limits.clone(), ..self.of_pieces(pieces, kinds, choices.collect()) }, least_costs)
    }

    /// `kinds` say by piece which piece is its original, and which of `choices` it has.
    pub(super) fn of_pieces(
        &self,
        pieces: &[&[u32]],
        kinds: impl IntoIterator<Item = [u32; 2]>,
        choices: Vec<Vec<Choice>>,
    ) -> Self {
        let activity = |(piece, [original, choices]): (&&[u32], [u32; 2])| {
            let [first, last] = [piece[0], piece[piece.len() - 1]].map(|end| self.activities[end as usize]);
            let Activity { to, exit, arrival, ready, latest, .. } = last;
            let minutes = piece.iter().map(|&own| self.activities[own as usize].minutes).sum();
            let routes = [first.routes[0], last.routes[1]];
            Activity { choices, original, minutes, routes, to, exit, arrival, ready, latest, ..first }
        };
        let activities = Vec::from_iter(pieces.iter().zip(kinds).map(activity));
        let dearest_choice = choices.iter().flatten().map(|choice| choice.cost).max().unwrap_or(0);
        let (listed, forbidden) = self.exceptions_between(pieces);
        Self {
            copies: by_original(&activities),
            activities,
            choices,
            limits: self.limits.clone(),
            depot_costs: self.depot_costs.clone(),
            dead_heads: self.dead_heads.clone(),
            listed,
            forbidden,
            dearest_link: self.dearest_link + i64::from(dearest_choice),
            charging: None,
            relaxed: None,
            ..*self
        }
    }

    /// The arcs that are listed, and those that are forbidden.
    fn exceptions_between(&self, pieces: &[&[u32]]) -> (Listed, Vec<[u32; 2]>) {
        let (mut listed, mut forbidden) = (Vec::new(), Vec::new());
        if self.listed.is_empty() && self.forbidden.is_empty() {
            return (listed, forbidden);
        }
        let mut beginning = vec![0..0; self.activities.len()];
        for (number, piece) in (0..).zip(pieces) {
            let own = &mut beginning[piece[0] as usize];
            *own = if own.end == 0 { number } else { own.start }..number + 1;
        }
        let beginning_with = |first: u32| beginning[first as usize].clone();
        for (tail, piece) in (0..).zip(pieces) {
            let last = piece[piece.len() - 1];
            let renumbered = |&(head, metres): &(u32, u32)| beginning_with(head).map(move |head| (head, metres));
            listed.extend(self.listed.get(last as usize).map(|arcs| arcs.iter().flat_map(renumbered).collect()));
            let own = self.forbidden[self.forbidden.partition_point(|pair| pair[0] < last)..].iter();
            let heads = own.take_while(|pair| pair[0] == last).flat_map(|pair| beginning_with(pair[1]));
            forbidden.extend(heads.map(|head| [tail, head]));
        }
        (listed, forbidden)
    }
}

impl Choice {
    /// The choices for what it `costs` at each depot, less the `least` that it can cost.
    pub(super) fn beyond(least: i64, costs: &[(u32, i64)]) -> Vec<Self> {
        costs.iter().map(|&(depot, cost)| Self { depot, cost: (cost - least).min(MAX_COST.into()) as u32 }).collect()
    }
}
