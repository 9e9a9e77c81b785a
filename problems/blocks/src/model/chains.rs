//! The trips of each activity. Those that forced links tie together are one, so the solver sees no forced link.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::bounds::Bounds;
use super::copies::cheapest_ways;
use super::graph::{Activity, Choice, Graph, Vehicle};
use super::instance::{Bond, COST_UNIT, Instance, Timed, Timetable};
use super::solution::{Duty, Price, Solution};

pub struct Chains {
    /// By activity: where its trips begin in `trips`. The last entry is where they all end.
    starts: Vec<usize>,
    trips: Vec<Timed>,
    /// By trip: the original of the activities that begin with it, if any do, and the least cost of the links in those.
    firsts: Vec<Option<(u32, i64)>>,
}

/// One way to run a chain.
struct Way {
    chain: usize,
    copies: Vec<u32>,
    choices: Vec<Choice>,
    is_original: bool,
}

impl Chains {
    /// `of_trips` has an activity for each of `copies`. Fails with the reason if no depot can run some chain.
    pub(super) fn tie(instance: &Instance, of_trips: Graph, copies: Vec<Timed>) -> Result<(Graph, Self), String> {
        let mut firsts = vec![None; instance.trips.len()];
        of_trips.originals().for_each(|own| firsts[copies[own as usize].trip as usize] = Some((own, 0)));
        let Some(timetable) =
            instance.timetable().filter(|timetable| !timetable.forced.is_empty() && of_trips.charging.is_none())
        else {
            return Ok((of_trips, Self { starts: (0..=copies.len()).collect(), trips: copies, firsts }));
        };
        let originals = Vec::from_iter(firsts.iter_mut().filter_map(|own| Some(own.take()?.0)));
        let chains = timetable.all_chains();

        let bonds = Bonds { instance, timetable, graph: &of_trips, copies: &copies };
        let (mut ways, mut least_costs, mut is_indivisible) = (Vec::new(), Vec::new(), of_trips.is_indivisible);
        for (number, chain) in chains.iter().enumerate() {
            let stages = Vec::from_iter(chain.iter().map(|&trip| of_trips.copies(originals[trip as usize])));
            let (own, least) = bonds.ways(number, &stages)?;
            // The checker finds its parts by the trips' groups, and those must be no larger than the solver's.
            let is_used = |depot| own.iter().flat_map(|way| &way.choices).any(|choice| choice.depot == depot);
            is_indivisible |= !of_trips.depots(stages[0][0]).all(is_used);
            ways.extend(own);
            least_costs.push(least);
        }
        ways.sort_by(|one, other| one.copies.cmp(&other.copies));
        let mut of_chains = vec![0; chains.len()];
        for (number, way) in (0..).zip(&ways).filter(|(_, way)| way.is_original) {
            (of_chains[way.chain], firsts[chains[way.chain][0] as usize]) =
                (number, Some((number, least_costs[way.chain])));
        }
        let (mut choices, mut numbers) = (Vec::new(), FxHashMap::default());
        let kinds = Vec::from_iter(ways.iter().map(|way| {
            let number = *numbers.entry(&way.choices).or_insert_with(|| {
                choices.push(way.choices.clone());
                choices.len() as u32 - 1
            });
            [of_chains[way.chain], number]
        }));
        let pieces = Vec::from_iter(ways.iter().map(|way| &way.copies[..]));
        let mut graph = Graph { is_indivisible, ..of_trips.of_pieces(&pieces, kinds, choices) };
        graph.limits.allowance = graph.limits.allowance.min(chains.len() as u32);
        keep_order(&mut graph, &pieces);
        let (mut starts, mut trips) = (vec![0], Vec::new());
        for piece in pieces {
            trips.extend(piece.iter().map(|&copy| copies[copy as usize]));
            starts.push(trips.len());
        }
        Ok((graph, Self { starts, trips, firsts }))
    }

    fn trips(&self, activity: u32) -> &[Timed] {
        &self.trips[self.starts[activity as usize]..self.starts[activity as usize + 1]]
    }

    pub fn first_trip(&self, activity: u32) -> u32 {
        self.trips(activity)[0].trip
    }

    /// What every schedule costs beyond that of the graph.
    pub fn inner_cost(&self) -> i64 {
        self.firsts.iter().flatten().map(|(_, cost)| cost).sum()
    }

    /// The activities that begin with some of `trips`, at the times that are nearest to theirs.
    pub fn activities(&self, graph: &Graph, trips: &[Timed]) -> Vec<u32> {
        let nearest = |first: usize| {
            let distance = |&&copy: &&u32| {
                let (own, wanted) = (self.trips(copy), &trips[first..]);
                let apart =
                    Vec::from_iter(own.iter().zip(wanted).map(|(own, wanted)| own.minutes.abs_diff(wanted.minutes)));
                (apart[0] + apart[apart.len() - 1], apart.iter().sum::<u32>())
            };
            match graph.copies(self.firsts[trips[first].trip as usize]?.0) {
                [only] => Some(*only),
                copies => copies.iter().min_by_key(distance).copied(),
            }
        };
        (0..trips.len()).filter_map(nearest).collect()
    }

    pub fn duty(&self, Vehicle { depot, trips }: &Vehicle) -> Duty {
        Duty::new(*depot, trips.iter().flat_map(|&activity| self.trips(activity)).copied().collect())
    }

    /// `prices` are by activity. A chain's first trip gets that of its original, and that of the links in it.
    pub fn untie(&self, vehicles: &[Vehicle], prices: &[Price], searched: Option<Bounds>) -> Solution {
        let price = |(original, cost): (u32, i64)| {
            let own = prices[original as usize];
            Price { cost: own.cost.saturating_add(cost * COST_UNIT), ..own }
        };
        Solution {
            vehicles: vehicles.iter().map(|vehicle| self.duty(vehicle)).collect(),
            prices: self.firsts.iter().map(|first| first.map(price).unwrap_or_default()).collect(),
            searched: searched.map(|bounds| Bounds { cost: bounds.cost + self.inner_cost(), ..bounds }),
            ..Solution::default()
        }
    }
}

/// The forced links, between the activities of single trips.
struct Bonds<'a> {
    instance: &'a Instance,
    timetable: &'a Timetable,
    graph: &'a Graph,
    copies: &'a [Timed],
}

impl Bonds<'_> {
    fn trip(&self, copy: u32) -> u32 {
        self.copies[copy as usize].trip
    }

    fn own_cost(&self, depot: u32, copy: u32) -> Option<i64> {
        self.graph.activity_cost(depot, copy).map(i64::from)
    }

    /// Each depot's best ways between any two copies of a chain's ends, and the least that one costs, which their
    /// choices leave out. `stages` are the copies of its trips.
    fn ways(&self, chain: usize, stages: &[&[u32]]) -> Result<(Vec<Way>, i64), String> {
        let found = self.best_ways(stages);
        let Some(least) = found.values().flatten().map(|&(_, cost)| cost).min() else {
            let count = (2..stages.len()).find(|&count| self.best_ways(&stages[..count]).is_empty());
            let count = count.unwrap_or(stages.len());
            let [first, second] =
                [2, 1].map(|back| &self.instance.trips[self.trip(stages[count - back][0]) as usize].id);
            return Err(format!("trip {second:?} must follow trip {first:?}, but no vehicle can get there in time"));
        };
        let minutes =
            |copies: &&Vec<u32>| copies.iter().map(|&own| self.graph.activities[own as usize].minutes).sum::<u32>();
        let original = found.keys().min_by_key(minutes);
        let way = |(copies, costs): (&Vec<u32>, &Vec<_>)| Way {
            chain,
            copies: copies.clone(),
            choices: Choice::beyond(least, costs),
            is_original: Some(copies) == original,
        };
        Ok((found.iter().map(way).collect(), least))
    }

    /// Each with the depots for which it is best, and what it costs those.
    fn best_ways(&self, stages: &[&[u32]]) -> BTreeMap<Vec<u32>, Vec<(u32, i64)>> {
        let mut found = BTreeMap::<_, Vec<_>>::new();
        for depot in self.graph.depots(stages[0][0]) {
            for &first in stages[0] {
                let begin = |copy| self.own_cost(depot, copy).filter(|_| copy == first);
                let step = |from, to| Some(self.cost(depot, [from, to])? + self.own_cost(depot, to)?);
                for (cost, way) in cheapest_ways(stages, begin, step) {
                    found.entry(way).or_default().push((depot, cost));
                }
            }
        }
        found
    }

    fn cost(&self, depot: u32, pair @ [first, second]: [u32; 2]) -> Option<i64> {
        let (Self { timetable, graph, .. }, trips) = (self, pair.map(|copy| self.trip(copy)));
        let (before, after) = (&graph.activities[first as usize], &graph.activities[second as usize]);
        let gap = after.departure - before.arrival;
        let drive = graph.dead_head(before.exit, after.from);
        // Trips that overlap have no time between them.
        let after = &Activity { departure: after.departure.max(before.arrival), ..*after };
        let direct = graph.direct_cost(depot, before, after, drive.map_or(0, |drive| drive.metres));
        let without_layover = || {
            let fits = timetable.waived.contains(&trips) || drive.is_some_and(|drive| i64::from(drive.seconds) <= gap);
            let pulls = graph.pull_in(depot, first).zip(graph.pull_out(depot, second)).zip(graph.depot_stay);
            let pulls =
                pulls.filter(|((back, out), stay)| i64::from(back.seconds) + i64::from(out.seconds) + stay <= gap);
            fits.then_some(direct)
                .into_iter()
                .chain(pulls.map(|((back, out), _)| i64::from(back.cost + out.cost)))
                .min()
        };
        let lawful = match timetable.forced[&trips[0]].1 {
            _ if gap < 0 || second <= first => None,
            Bond::InSeat => Some(direct),
            Bond::Forced => without_layover(),
            Bond::Given => graph.connection(depot, first, second),
        };
        lawful.or(timetable.is_lenient.then_some(direct))
    }
}

/// Of trips that take no time and leave at once, only an earlier one leads to a later one. That must also hold for one
/// that ends a chain, though its activity has the place of its first trip.
fn keep_order(graph: &mut Graph, pieces: &[&[u32]]) {
    for (tail, piece) in (0..).zip(pieces) {
        let (last, arrival) = (piece[piece.len() - 1], graph.activities[tail as usize].arrival);
        let heads = (tail + 1..pieces.partition_point(|other| other[0] <= last) as u32).rev();
        for head in Vec::from_iter(heads.take_while(|&head| graph.activities[head as usize].departure >= arrival)) {
            graph.activities[head as usize].is_guarded = true;
            graph.forbidden.push([tail, head]);
        }
    }
    graph.forbidden.sort_unstable();
}
