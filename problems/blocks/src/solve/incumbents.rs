//! The best schedule and the best bounds so far, part by part.
//!
//! A part's record changes only by its own line of work, in an order that timing does not affect.

use std::sync::atomic::{AtomicI32, AtomicI64, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};

use umlauf_engine::incumbent::{Incumbent, Objective, SearchStatus};
use umlauf_engine::{Control, CostUnit, Halt, JobError, Score};

use super::heuristics::reschedule;
use super::obstacles;
use super::plan::Plan;
use super::solver::Solver;
use crate::check::check;
use crate::files::checkpoint;
use crate::model::{
    Bounds, Chains, Change, Compiled, DualBound, Graph, Instance, Part, Pick, Price, Solution, improvements,
};
use crate::tasks::messages::{Duals, Weights};

/// The most sets of prices in cost that a part keeps besides the best. The oldest go first.
const MAX_CANDIDATES: usize = 6;

/// A schedule with more than this many times the best one's cost, such as the first, has too little in common with it.
const MOST_MERGED_COST: f64 = 1.5;

/// A solution, or else the trip or the limits that rule out all.
pub type Outcome = Result<Solution, String>;

/// When a search has done enough.
#[derive(Clone, Copy, Default)]
pub(super) struct Aim {
    pub gap: f64,
    /// Whether any cost will do.
    pub is_fleet_only: bool,
    /// What a moved minute costs in the search but not for the user, whose gap leaves that out.
    pub minute_price: i64,
}

pub(super) struct Incumbents<'a> {
    instance: &'a Arc<Instance>,
    chains: &'a Chains,
    graph: &'a Graph,
    parts: Vec<Part>,
    records: Mutex<Vec<PartRecord>>,
    /// The first part that is known to have no schedule, or the number of parts.
    first_hopeless: AtomicUsize,
    aim: Aim,
    /// What the best schedule's minutes count at the aim's price.
    hidden_cost: Arc<AtomicI64>,
    /// How often the aim's gap has been halved for each part.
    halvings: AtomicI32,
    incumbent: Incumbent<'a, Solution>,
}

#[derive(Default)]
struct PartRecord {
    best: Option<Arc<Plan>>,
    /// By trip of the part.
    prices: Vec<Price>,
    /// What the prices prove.
    fewest: u32,
    in_cost: Option<DualBound>,
    /// Other prices in cost, which may prove more for some number of vehicles that is still possible.
    candidates: Vec<(Vec<i64>, DualBound)>,
    /// What is proven otherwise; the cost holds for that number of vehicles.
    proven: Bounds,
    /// Whether that rests on branch-and-bound.
    searched: bool,
    obstacle: Option<String>,
    /// The part's. Its scores and bounds count so many vehicles at least.
    allowance: u32,
}

impl PartRecord {
    fn fewest(&self) -> u32 {
        self.fewest.max(self.proven.vehicles).max(self.allowance)
    }

    /// Its best schedule, unless that has more vehicles than are allowed.
    fn schedule(&self) -> Option<&Plan> {
        self.best.as_deref().filter(|best| self.allowance == 0 || best.score.vehicles == self.allowance)
    }

    /// The number of vehicles for which the cost's bound matters.
    fn vehicles(&self) -> u32 {
        self.best.as_ref().map_or(self.fewest(), |best| best.score.vehicles)
    }

    /// Takes the prices in cost that prove most for the best schedule's vehicles, and drops those that fewer vehicles
    /// would not bring back.
    fn choose_prices(&mut self) {
        let (fewest, vehicles) = (self.fewest(), self.vehicles());
        for (prices, dual_bound) in &mut self.candidates {
            if Some(dual_bound.least_cost(vehicles)) > self.in_cost.as_ref().map(|kept| kept.least_cost(vehicles)) {
                self.prices.iter_mut().zip(prices).for_each(|(kept, price)| std::mem::swap(&mut kept.cost, price));
                // The first prices take the place of zeros, which prove a cost of nothing.
                *dual_bound = self.in_cost.replace(dual_bound.clone()).unwrap_or_default();
            }
        }
        let Some(kept) = self.in_cost.as_ref().filter(|_| !self.candidates.is_empty()) else { return };
        let at_fewest = kept.least_cost(fewest);
        let may_have_any = self.best.is_none();
        self.candidates.retain(|(_, dual_bound)| may_have_any || dual_bound.least_cost(fewest) > at_fewest);
        self.candidates.drain(..self.candidates.len().saturating_sub(MAX_CANDIDATES));
    }

    /// Zeros prove a cost of nothing, and its own prices prove less.
    fn needs_no_cost_prices(&self) -> bool {
        let is_free = self.best.as_ref().is_some_and(|best| best.score.cost == 0);
        is_free && self.in_cost.as_ref().is_some_and(|prices| prices.least_cost(self.vehicles()) < 0)
    }

    fn bounds(&self) -> Bounds {
        let priced =
            self.in_cost.as_ref().map_or(0, |prices| DualBound::least_total_cost(&[(prices, self.vehicles())], 0));
        let proven = if self.proven.vehicles == self.vehicles() { self.proven.cost } else { 0 };
        Bounds { vehicles: self.fewest(), cost: priced.max(proven) }
    }
}

impl<'a> Incumbents<'a> {
    pub fn new(
        instance: &'a Arc<Instance>,
        compiled: &'a Compiled,
        aim: Aim,
        hidden_cost: Arc<AtomicI64>,
        control: &'a Control,
    ) -> Self {
        let Compiled { graph, chains } = compiled;
        let parts = graph.parts();
        let blank = |part: &Part| PartRecord {
            prices: vec![Price::default(); part.trips.len()],
            allowance: part.limits.allowance,
            ..PartRecord::default()
        };
        let incumbent = incumbent(instance, chains, control);
        let records = Mutex::new(parts.iter().map(blank).collect());
        Self {
            instance,
            chains,
            graph,
            first_hopeless: parts.len().into(),
            parts,
            records,
            aim,
            hidden_cost,
            halvings: 0.into(),
            incumbent,
        }
    }

    fn records(&self) -> MutexGuard<'_, Vec<PartRecord>> {
        self.records.lock().expect("nothing panics with the records locked")
    }

    pub fn subproblems(&self) -> Vec<Subproblem<'_>> {
        self.parts.iter().enumerate().map(|(number, part)| Subproblem { incumbents: self, part, number }).collect()
    }

    fn hidden_cost(&self, records: &[PartRecord]) -> i64 {
        self.aim.minute_price * records.iter().filter_map(|record| Some(record.best.as_ref()?.minutes)).sum::<i64>()
    }

    /// Changes one record, and tells the user if that changes the standing.
    fn enter(&self, number: usize, change: impl FnOnce(&mut PartRecord)) {
        let mut records = self.records();
        let figures = |record: &PartRecord| (record.best.as_ref().map(|best| best.score), record.bounds());
        let before = figures(&records[number]);
        change(&mut records[number]);
        records[number].choose_prices();
        if figures(&records[number]) != before {
            self.hidden_cost.store(self.hidden_cost(&records), Ordering::Relaxed);
            self.incumbent.report(shown(&records), || {
                let instance = self.instance.clone();
                let solution = self.solution(&records)?;
                Some(Box::new(move || checkpoint::write(&instance, &solution)))
            });
        }
    }

    /// Each part can be within the gap while the whole is not, since a vehicle above one part's bound might save more in
    /// another. This then halves the gap of the parts, and returns that they must go on.
    pub fn tighten(&self) -> bool {
        let records = self.records();
        let (SearchStatus { best, bounds, .. }, hidden) = (totals(&records), self.hidden_cost(&records));
        let is_apart = |best: Score| (best.cost - hidden) as f64 > (bounds.cost - hidden) as f64 * (1.0 + self.aim.gap);
        let may_go_on = !self.aim.is_fleet_only && records.iter().all(|record| record.obstacle.is_none());
        let goes_on = may_go_on && best.is_some_and(|best| best.vehicles > bounds.vehicles && is_apart(best));
        if goes_on {
            self.halve_gap();
        }
        goes_on
    }

    pub fn halve_gap(&self) {
        self.halvings.fetch_add(1, Ordering::Relaxed);
    }

    pub fn close(&self) -> Result<Outcome, JobError> {
        let records = self.records();
        match records.iter().find_map(|record| record.obstacle.clone()) {
            Some(reason) => Ok(Err(reason)),
            None => {
                self.incumbent.finish_mixing(self.solution(&records), with_proof_of).map(Ok).ok_or(JobError::Stopped)
            }
        }
    }

    fn solution(&self, records: &[PartRecord]) -> Option<Solution> {
        let mut vehicles = Vec::new();
        let mut prices = vec![Price::default(); self.graph.activities.len()];
        for (record, part) in records.iter().zip(&self.parts) {
            vehicles.extend_from_slice(&record.schedule()?.vehicles);
            let is_free = record.needs_no_cost_prices();
            for (&trip, &price) in part.trips.iter().zip(&record.prices) {
                prices[trip as usize] = Price { cost: if is_free { 0 } else { price.cost }, ..price };
            }
        }
        let searched = records.iter().any(|record| record.searched).then(|| shown(records).bounds);
        Some(self.chains.untie(&vehicles, &prices, searched))
    }
}

/// Its costs are those of the graph.
pub(super) fn incumbent<'a>(
    instance: &'a Instance,
    chains: &'a Chains,
    control: &'a Control,
) -> Incumbent<'a, Solution> {
    let checked_status = |solution: &Solution| {
        let figures = check(instance, solution).ok()?;
        let fixed = figures.fixed_cost + chains.inner_cost();
        let [best, bounds] = [figures.score, figures.bounds].map(|own| Score { cost: own.cost - fixed, ..own });
        Some(SearchStatus::new(Some(best), bounds))
    };
    let read = |text: &str| checkpoint::read(instance, text);
    let objective = match instance.most_vehicles {
        Some(_) => Objective::Cost(CostUnit::shrink(1, [])),
        None => Objective::VehiclesThenCost,
    };
    Incumbent::new(control, objective, read, checked_status)
}

/// What a search has proved of the cost holds for one number of vehicles.
pub(super) fn with_proof_of(solution: &Solution, other: &Solution) -> Option<Solution> {
    let fits = solution.vehicles.len() == other.vehicles.len();
    fits.then(|| Solution { vehicles: solution.vehicles.clone(), ..other.clone() })
}

/// The score of all parts, if each has a schedule, and their bounds.
fn totals(records: &[PartRecord]) -> SearchStatus {
    let best = records.iter().try_fold(Score::default(), |sum, record| {
        let score = record.best.as_ref()?.score;
        Some(Score { vehicles: sum.vehicles + score.vehicles, cost: sum.cost + score.cost })
    });
    // Another schedule with as many vehicles may share them out differently among parts that are not
    // at their fewest. Nothing says what they would save in a part without prices.
    let fewest = records.iter().map(PartRecord::fewest).sum();
    let vehicles = records.iter().map(PartRecord::vehicles).sum();
    let cost = if fewest == vehicles {
        records.iter().map(|record| record.bounds().cost).sum()
    } else {
        let parts: Option<Vec<_>> =
            records.iter().map(|record| Some((record.in_cost.as_ref()?, record.fewest()))).collect();
        parts.map_or(0, |parts| DualBound::least_total_cost(&parts, vehicles))
    };
    SearchStatus::new(best, Bounds { vehicles: fewest, cost })
}

/// The same with only the vehicles that are used. Under an allowance, all is one part.
fn shown(records: &[PartRecord]) -> SearchStatus {
    let SearchStatus { best, bounds, .. } = totals(records);
    let [record @ PartRecord { allowance: 1.., .. }] = records else { return SearchStatus::new(best, bounds) };
    let best = record.schedule().map(|plan| Score { vehicles: plan.vehicles.len() as u32, ..plan.score });
    SearchStatus::new(best, Bounds { vehicles: record.fewest, cost: best.map_or(0, |_| bounds.cost) })
}

/// A part, with its incumbent and its bounds.
pub(super) struct Subproblem<'a> {
    incumbents: &'a Incumbents<'a>,
    pub part: &'a Part,
    pub number: usize,
}

impl Subproblem<'_> {
    /// Those that run side by side, this one included.
    pub fn all_parts(&self) -> &[Part] {
        &self.incumbents.parts
    }

    pub fn best(&self) -> Option<Arc<Plan>> {
        self.incumbents.records()[self.number].best.clone()
    }

    /// Makes those of `changes` that fit the best schedule.
    pub fn apply(&self, changes: &[Change]) {
        self.incumbents.enter(self.number, |record| {
            let Some(plan) = record.best.as_mut().map(Arc::make_mut) else { return };
            changes.iter().for_each(|change| plan.apply(self.incumbents.graph, self.part, change));
        });
    }

    pub fn score(&self) -> Option<Score> {
        self.incumbents.records()[self.number].best.as_ref().map(|best| best.score)
    }

    pub fn bounds(&self) -> Bounds {
        self.incumbents.records()[self.number].bounds()
    }

    pub fn has_cost_prices(&self) -> bool {
        self.incumbents.records()[self.number].in_cost.is_some()
    }

    /// How far the best schedule is above the bounds.
    pub fn gap(&self) -> Option<Score> {
        let Bounds { vehicles, cost } = self.bounds();
        self.score().map(|score| Score { vehicles: score.vehicles - vehicles, cost: score.cost - cost })
    }

    /// Whether the gap is closed as far as the user asked, or there is no schedule to look for.
    pub fn is_settled(&self) -> bool {
        let Aim { is_fleet_only, minute_price, .. } = self.incumbents.aim;
        let hidden = self.best().map_or(0, |best| minute_price * best.minutes);
        let is_near = |score: Score| self.is_near((score.cost - hidden) as f64, (self.bounds().cost - hidden) as f64);
        let is_closed = |score: Score| self.is_fleet_settled() && (is_fleet_only || is_near(score));
        self.is_hopeless() || self.score().is_some_and(is_closed)
    }

    /// Some part has no schedule. When another part learns that depends on timing. So the parts before it go on until they
    /// have a schedule or an obstacle of their own, and the first obstacle is always the same.
    pub fn is_hopeless(&self) -> bool {
        let first = self.incumbents.first_hopeless.load(Ordering::Relaxed);
        first <= self.number || (first < self.incumbents.parts.len() && self.score().is_some())
    }

    /// Whether the vehicles alone are as near to their bound as the user asked.
    pub fn is_fleet_settled(&self) -> bool {
        self.score().is_some_and(|score| match self.part.limits.allowance {
            0 => self.is_near(score.vehicles.into(), self.bounds().vehicles.into()),
            allowance => score.vehicles == allowance,
        })
    }

    /// Whether the best schedule has fewer vehicles than at `mark`, or has saved more than `share` of the gap that is left.
    pub fn has_gained(&self, mark: Option<Score>, share: f64) -> bool {
        let Some((mark, now)) = mark.zip(self.score()) else { return self.score().is_some() };
        now.vehicles < mark.vehicles || (mark.cost - now.cost) as f64 > share * (now.cost - self.bounds().cost) as f64
    }

    fn is_near(&self, value: f64, bound: f64) -> bool {
        value <= bound * (1.0 + self.incumbents.aim.gap * 0.5f64.powi(self.incumbents.halvings.load(Ordering::Relaxed)))
    }

    /// Keeps `plan` if it is better than the best so far, and returns whether it is.
    pub fn offer(&self, plan: Option<Plan>) -> bool {
        let Some(plan) = plan.filter(|plan| self.score().is_none_or(|best| plan.score < best)) else { return false };
        self.incumbents.enter(self.number, |record| record.best = Some(plan.into()));
        true
    }

    /// Keeps `plan` unless it is worse.
    pub fn prefer(&self, plan: Option<Plan>) {
        if let Some(plan) = plan.filter(|plan| self.score().is_none_or(|best| plan.score <= best)) {
            self.incumbents.enter(self.number, |record| record.best = Some(plan.into()));
        }
    }

    /// Offers the schedule that `reschedule` makes of `picks`.
    pub fn offer_picks(&self, solver: &Solver, picks: Vec<Pick>, passes: u32) -> Result<bool, Halt> {
        Ok(self.offer(reschedule(solver, self.part, picks, passes)?))
    }

    /// Keeps the better of `plan` and the best schedule so far, with all that the other does better.
    pub fn merge(&self, plan: Plan) {
        let Some(best) = self.best().map(Arc::unwrap_or_clone) else {
            self.offer(Some(plan));
            return;
        };
        let [mut better, worse] = if plan.score < best.score { [plan, best] } else { [best, plan] };
        if worse.score.cost as f64 <= MOST_MERGED_COST * better.score.cost as f64 {
            let changes = improvements(self.incumbents.graph, &better.vehicles, &worse.vehicles);
            changes.iter().for_each(|change| better.apply(self.incumbents.graph, self.part, change));
        }
        self.offer(Some(better));
    }

    /// Keeps the prices of a relaxation with `weights` if they prove more than those so far. No reduced cost may be
    /// negative at `duals`.
    pub fn offer_duals(&self, weights: Weights, duals: &Duals) {
        self.offer_prices(weights, &duals.prices, duals.dual_bound(self.part));
    }

    /// The same for `prices`, by trip of the part, that prove `dual_bound`.
    pub fn offer_prices(&self, weights: Weights, prices: &[i64], dual_bound: DualBound) {
        match weights.cost {
            0 => self.offer_vehicle_prices(prices, &dual_bound),
            _ => self.offer_cost_prices(prices, dual_bound),
        }
    }

    pub fn offer_vehicle_prices(&self, prices: &[i64], dual_bound: &DualBound) {
        let Some(fewest) = dual_bound.fewest_vehicles().filter(|&fewest| fewest as usize <= prices.len()) else {
            return self.give_up(obstacles::limits(self.incumbents.instance, self.part));
        };
        self.incumbents.enter(self.number, |record| {
            if fewest > record.fewest {
                record.fewest = fewest;
                record.prices.iter_mut().zip(prices).for_each(|(kept, &price)| kept.vehicles = price);
            }
        });
        self.check_allowance();
    }

    pub fn offer_cost_prices(&self, prices: &[i64], dual_bound: DualBound) {
        self.incumbents.enter(self.number, |record| record.candidates.push((prices.to_vec(), dual_bound)));
    }

    /// Takes bounds from branch-and-bound. The cost holds for exactly that many vehicles.
    pub fn offer_search(&self, bounds: Bounds) {
        self.incumbents.enter(self.number, |record| {
            let known = record.bounds();
            if bounds.vehicles > known.vehicles || (bounds.vehicles == record.vehicles() && bounds.cost > known.cost) {
                (record.proven, record.searched) = (bounds, true);
            }
        });
        self.check_allowance();
    }

    fn check_allowance(&self) {
        let needed = self.bounds().vehicles;
        if (1..needed).contains(&self.part.limits.allowance) {
            self.give_up(obstacles::too_few(self.incumbents.instance, needed));
        }
    }

    /// Takes an optimal schedule with the prices that prove it. The final check will appraise them.
    pub fn settle(&self, plan: Plan, in_vehicles: &[i64], in_cost: &[i64]) {
        let prices =
            in_vehicles.iter().zip(in_cost).map(|(&vehicles, &cost)| Price { vehicles, cost, minutes: 0 }).collect();
        self.incumbents.enter(self.number, |record| {
            (record.proven, record.prices, record.best) = (plan.score, prices, Some(plan.into()))
        });
    }

    pub fn give_up(&self, reason: String) {
        self.incumbents.first_hopeless.fetch_min(self.number, Ordering::Relaxed);
        self.incumbents.enter(self.number, |record| record.obstacle = Some(reason));
    }
}
