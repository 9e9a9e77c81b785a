//! Days with their charges, which may still leave trips out or miss a depot's minimum.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use umlauf_engine::Score;

use crate::model::{COST_UNIT, Chains, ChargedDay, Graph, Hub, Occupancy, Part, Sets, StartDay, Way};
use crate::tasks::battery::itinerary::Planner;
use crate::tasks::battery::messages::{Draft, FIRST_WEIGHT, Penalties};
use crate::tasks::battery::supply::Supply;
use crate::tasks::battery::trimming::trimmed;

/// Lower is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank {
    /// The weight of the trips that are left out, and of the vehicles by which limits are missed.
    pub faults: u32,
    /// It counts all vehicles of an allowance.
    pub score: Score,
}

/// Some trips in a row, which need not keep any rule.
pub struct Sketch {
    pub depot: Option<u32>,
    pub trips: Vec<u32>,
    /// If they are known.
    pub ways: Vec<Way>,
}

impl Sketch {
    pub fn all_of(graph: &Graph, chains: &Chains, days: &[StartDay]) -> Vec<Self> {
        let sketch = |day: &StartDay| Self {
            depot: day.depot,
            trips: chains.activities(graph, &day.trips),
            ways: day.ways.clone(),
        };
        days.iter().map(sketch).collect()
    }
}

/// The terms on which days may borrow energy.
#[derive(Clone, Copy)]
pub struct Borrowing {
    pub penalties: Penalties,
    /// So many vehicles cost nothing.
    pub fleet: u32,
}

#[derive(Clone)]
pub struct Plan<'a> {
    pub graph: &'a Graph,
    pub part: &'a Part,
    pub draft: Draft,
    pub occupancy: Occupancy,
    /// By depot of the part.
    pub counts: Vec<u32>,
    /// With this it is no schedule, and its rank has the vehicles and the loans in its cost.
    pub borrowing: Option<Borrowing>,
    /// While trips are taken in, by original: how much heavier it has become.
    added_weights: FxHashMap<u32, u32>,
}

impl<'a> Plan<'a> {
    /// Each of `sketches` is cut where its battery or a rule ends it. Their first pieces have the first choice of depots.
    pub fn new(graph: &'a Graph, part: &'a Part, sketches: Vec<Sketch>) -> Self {
        Self::borrowing(graph, part, sketches, None)
    }

    /// The same, but with `borrowing` no battery ends a day.
    pub fn borrowing(
        graph: &'a Graph,
        part: &'a Part,
        mut sketches: Vec<Sketch>,
        borrowing: Option<Borrowing>,
    ) -> Self {
        let mut plan = Self { borrowing, ..Self::empty(graph, part) };
        let mut is_sketched = vec![false; part.trips.len()];
        sketches.iter().flat_map(|own| &own.trips).for_each(|&trip| is_sketched[part.position(trip)] = true);
        let others = part.trips.iter().zip(is_sketched).filter(|(_, is_sketched)| !is_sketched);
        sketches.extend(others.map(|(&trip, _)| Sketch { depot: None, trips: vec![trip], ways: Vec::new() }));
        sketches.retain(|sketch| !sketch.trips.is_empty() && !plan.add_as_it_is(sketch));
        plan.add_pieces(sketches);
        plan
    }

    /// Of days that share no trip, and keep to the limits and the points.
    pub fn of_draft(&self, Draft { days, left_out }: Draft) -> Self {
        let mut plan = Self::empty(self.graph, self.part);
        days.into_iter().for_each(|day| plan.add(day));
        plan.draft.left_out = left_out;
        plan
    }

    fn empty(graph: &'a Graph, part: &'a Part) -> Self {
        let (occupancy, counts) = (Occupancy::free(graph), vec![0; part.depot_count()]);
        let (draft, added_weights) = Default::default();
        Self { graph, part, draft, occupancy, counts, borrowing: None, added_weights }
    }

    /// The same, but each day that lacks energy is cut.
    pub fn repaid(&self) -> Self {
        let (days, short): (_, Vec<_>) = self.draft.days.iter().cloned().partition(|day| day.lack == 0);
        let mut plan = self.of_draft(Draft { days, left_out: self.draft.left_out.clone() });
        let sketch = |day: ChargedDay| Sketch { depot: Some(day.depot), trips: day.trips, ways: Vec::new() };
        plan.add_pieces(short.into_iter().map(sketch).collect());
        plan
    }

    fn supply(&self) -> Supply {
        self.borrowing.map_or_else(|| Supply::of(&self.occupancy), |own| own.penalties.supply(&self.occupancy))
    }

    fn add_pieces(&mut self, mut sketches: Vec<Sketch>) {
        while !sketches.is_empty() {
            for Sketch { depot, trips, .. } in &mut sketches {
                let taken = self.add_first_piece(*depot, trips);
                self.draft.left_out.extend((taken == 0).then(|| self.graph.original(trips[0])));
                trips.drain(..taken.max(1));
            }
            sketches.retain(|sketch| !sketch.trips.is_empty());
        }
    }

    /// The same with further vehicles for the trips that are left out.
    pub fn completed(&self) -> Self {
        let (graph, charging) = (self.graph, self.graph.charging());
        let mut plan = Self { added_weights: FxHashMap::default(), ..self.clone() };
        let mut firsts = std::mem::take(&mut plan.draft.left_out);
        firsts.retain(|&trip| !charging.is_follower[trip as usize]);
        firsts.sort_unstable();
        let mut sketches = Vec::<Sketch>::new();
        for first in firsts {
            let goes_on = |sketch: &Sketch| {
                let [one, last] = [0, sketch.trips.len() - 1].map(|own| sketch.trips[own]);
                let fits = |depot| {
                    sketch.trips.iter().all(|&own| graph.activity_cost(depot, own).is_some())
                        && graph.connection(depot, last, first).is_some()
                };
                graph.activities[one as usize].class == graph.activities[first as usize].class
                    && graph.depots(first).any(fits)
            };
            match sketches.iter_mut().find(|own| goes_on(own)) {
                Some(sketch) => sketch.trips.extend(charging.chain(first)),
                None => sketches.push(Sketch { depot: None, trips: charging.chain(first).collect(), ways: Vec::new() }),
            }
        }
        plan.add_pieces(sketches);
        plan
    }

    /// What it counts to leave `trip` out.
    pub fn weight(&self, trip: u32) -> u32 {
        FIRST_WEIGHT + self.added_weights.get(&trip).unwrap_or(&0)
    }

    pub fn add_weight(&mut self, trip: u32, weight: u32) {
        if self.draft.left_out.contains(&trip) {
            *self.added_weights.entry(trip).or_default() += weight;
        }
    }

    fn has_room(&self, depot: u32) -> bool {
        self.part.limits.room(depot, &self.counts) > 0
    }

    fn add_as_it_is(&mut self, Sketch { depot, trips, ways }: &Sketch) -> bool {
        let is_alike = |depot: &u32| {
            let class = |trip: u32| self.graph.activities[trip as usize].class;
            trips.iter().all(|&trip| class(trip) == class(trips[0]) && self.graph.activity_cost(*depot, trip).is_some())
        };
        let has_hubs = |depot: &u32| ways.iter().all(|&way| self.graph.passages(*depot).has(Hub::of(way)));
        let depot = depot.filter(|depot| {
            ways.len() == trips.len() + 1 && has_hubs(depot) && is_alike(depot) && self.has_room(*depot)
        });
        let day = depot.and_then(|own| trimmed(&self.graph.passages(own), &self.supply(), trips.clone(), ways));
        day.filter(|day| self.occupancy.has_room_for(day)).map(|day| self.add(day)).is_some()
    }

    /// Returns the number of its trips.
    fn add_first_piece(&mut self, depot: Option<u32>, trips: &[u32]) -> usize {
        let (graph, supply) = (self.graph, self.supply());
        let class = |trip: &u32| graph.activities[*trip as usize].class;
        let trips = &trips[..trips.iter().take_while(|own| class(own) == class(&trips[0])).count()];
        let longest = |depot: u32| Planner::new(graph.passages(depot)).longest_day(&supply, trips);
        let depots = || graph.depots(trips[0]).filter(|&own| self.has_room(own));
        let at_home = depots().find(|&own| Some(own) == depot).and_then(longest);
        let day = at_home.or_else(|| depots().filter_map(longest).min_by_key(|day| (!day.trips.len(), day.cost)));
        let count = day.as_ref().map_or(0, |day| day.trips.len());
        day.into_iter().for_each(|day| self.add(day));
        count
    }

    fn add(&mut self, day: ChargedDay) {
        self.occupancy.take(&day);
        self.counts[self.part.depot_position(day.depot)] += 1;
        self.draft.days.push(day);
    }

    pub fn rank(&self) -> Rank {
        let Draft { days, left_out } = &self.draft;
        let vehicles = self.part.limits.allowance.max(days.len() as u32);
        let score = match self.borrowing {
            None => Score { vehicles, cost: days.iter().map(|day| day.cost).sum() },
            Some(Borrowing { penalties, fleet }) => {
                let of_days = days.iter().map(|day| penalties.of_day(day) / COST_UNIT).sum::<i64>();
                Score { vehicles: 0, cost: of_days + penalties.vehicle / COST_UNIT * i64::from(vehicles.max(fleet)) }
            }
        };
        Rank {
            faults: left_out.iter().map(|&trip| self.weight(trip)).sum::<u32>()
                + FIRST_WEIGHT * self.part.limits.breach(&self.counts),
            score,
        }
    }

    /// Whether it is a schedule.
    pub fn is_sound(&self) -> bool {
        let (Rank { faults, score }, allowance) = (self.rank(), self.part.limits.allowance);
        faults == 0 && (allowance == 0 || score.vehicles == allowance)
    }

    pub fn minutes(&self) -> i64 {
        let trips = self.draft.days.iter().flat_map(|day| &day.trips);
        trips.map(|&trip| i64::from(self.graph.activities[trip as usize].minutes)).sum()
    }

    /// Puts `new` in the place of `old`, which has the same trips: all of it, or those of its independent changes that help.
    /// One that changes nothing for the better counts only if it `is_preferred`.
    pub fn improve(&mut self, old: &Draft, new: &Draft, is_preferred: bool) {
        let mut changes = changes(self.graph, old, new);
        let gain = |[old, new]: &[Draft; 2]| {
            let figures = |own: &Draft| {
                [own.left_out.len() as i64, own.days.len() as i64, own.days.iter().map(|day| day.cost).sum()]
            };
            let (old, new) = (figures(old), figures(new));
            [0, 1, 2].map(|own| new[own] - old[own])
        };
        changes.sort_by_cached_key(gain);
        // Limits and points may allow the changes only together.
        let whole = self.replaced(old, new);
        let is_better =
            |plan: &Self, than: &Self| plan.rank() < than.rank() || (is_preferred && plan.rank() == than.rank());
        for [old, new] in &changes {
            if let Some(plan) = self.replaced(old, new).filter(|plan| is_better(plan, self)) {
                *self = plan;
            }
        }
        if let Some(whole) = whole.filter(|whole| is_better(whole, self)) {
            *self = whole;
        }
    }

    /// None if some of `old` has changed since. Days whose points are taken charge at other times or places.
    fn replaced(&self, old: &Draft, new: &Draft) -> Option<Self> {
        let is_there = old.days.iter().all(|day| self.draft.days.contains(day));
        if !is_there || !old.left_out.iter().all(|trip| self.draft.left_out.contains(trip)) {
            return None;
        }
        let mut plan = self.clone();
        for day in &old.days {
            plan.occupancy.release(day);
            plan.counts[self.part.depot_position(day.depot)] -= 1;
        }
        plan.draft.days.retain(|day| !old.days.contains(day));
        plan.draft.left_out.retain(|trip| !old.left_out.contains(trip));
        plan.draft.left_out.extend(&new.left_out);
        let mut crowded = Vec::new();
        for day in &new.days {
            if plan.occupancy.has_room_for(day) { plan.add(day.clone()) } else { crowded.push(day) }
        }
        for day in crowded {
            plan.add(Planner::new(self.graph.passages(day.depot)).day(&plan.supply(), &day.trips).ok()?);
        }
        new.days.iter().all(|day| self.part.limits.room(day.depot, &plan.counts) >= 0).then_some(plan)
    }
}

/// The smallest parts of the two that have the same trips, and differ.
fn changes(graph: &Graph, old: &Draft, new: &Draft) -> Vec<[Draft; 2]> {
    let trips = old.days.iter().flat_map(|day| &day.trips).chain(&old.left_out);
    let numbers = FxHashMap::from_iter(trips.map(|&trip| graph.original(trip)).zip(0..));
    let (number, mut together) = (|trip: u32| numbers[&graph.original(trip)], Sets::new(numbers.len()));
    for day in old.days.iter().chain(&new.days) {
        day.trips.windows(2).for_each(|pair| together.join(number(pair[0]), number(pair[1])));
    }
    let mut changes = BTreeMap::<u32, [Draft; 2]>::new();
    for (side, Draft { days, left_out }) in [old, new].into_iter().enumerate() {
        for day in days {
            changes.entry(together.leader(number(day.trips[0]))).or_default()[side].days.push(day.clone());
        }
        left_out
            .iter()
            .for_each(|&trip| changes.entry(together.leader(number(trip))).or_default()[side].left_out.push(trip));
    }
    changes.into_values().filter(|[old, new]| old.days != new.days).collect()
}
