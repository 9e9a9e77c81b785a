//! The figures of a solution that passes its check.

use umlauf_engine::{Rejection, Score, Status, Summary, require};

use super::bounds;
use super::legs::fixed_cost;
use super::schedule::check_schedule;
use super::tariff::{PointRates, Tariff};
use super::usage::number;
use crate::model::{BatteryPrices, Bounds, COST_UNIT, Instance, MAX_COST, Price, Solution, moved_minutes};

pub struct Figures {
    pub score: Score,
    /// What the prices prove.
    pub priced: Bounds,
    /// The same, or what branch-and-bound claims beyond it.
    pub bounds: Bounds,
    /// The part of all those costs that no schedule can change.
    pub fixed_cost: i64,
    /// Where moved minutes go before the cost.
    pub minutes: Option<Minutes>,
}

/// Those by which the trips are moved, and the least that prices and a search prove for as many vehicles.
#[derive(Clone, Copy)]
pub struct Minutes {
    pub moved: i64,
    pub priced: i64,
    pub bound: i64,
}

impl Figures {
    /// Whether some bound rests on branch-and-bound.
    pub fn is_searched(&self) -> bool {
        self.bounds != self.priced || self.minutes.is_some_and(|own| own.bound > own.priced)
    }

    pub fn summary(&self, instance: &Instance) -> Summary {
        let is_fleet_proven = self.score.vehicles == self.bounds.vehicles || instance.most_vehicles.is_some();
        let is_proven = self.score.cost == self.bounds.cost && self.minutes.is_none_or(|own| own.moved == own.bound);
        let status = if is_fleet_proven && is_proven { Status::Optimal } else { Status::Feasible };
        let number = |cost| Some(number(instance.shown(cost)));
        let summary = Summary {
            vehicles: Some(self.score.vehicles.into()),
            vehicles_bound: Some(self.bounds.vehicles.into()),
            cost: number(self.score.cost),
            cost_bound: number(self.bounds.cost),
            ..Summary::new("blocks", status)
        };
        let proof = if self.is_searched() { "search" } else { "prices" };
        let summary =
            self.minutes.into_iter().fold(summary, |summary, own| summary.with("retimed_minutes_bound", own.bound));
        let summary =
            if self.fixed_cost > 0 { summary.with(Summary::FIXED_COST, number(self.fixed_cost)) } else { summary };
        let summary = instance
            .most_vehicles
            .into_iter()
            .fold(summary, |summary, most| summary.with(Summary::VEHICLES_LIMIT, most));
        summary.with("proof", proof).with("trips", instance.trips.len())
    }
}

pub fn check(instance: &Instance, solution: &Solution) -> Result<Figures, Rejection> {
    let score = check_schedule(instance, &solution.vehicles)?;
    require!(solution.prices.len() == instance.trips.len(), "not every trip has a price");
    let fixed_cost = fixed_cost(instance);
    let in_all = |bounds: Bounds| Bounds { cost: bounds.cost.saturating_add(fixed_cost), ..bounds };
    let relaxed = instance.has_batteries().then(|| instance.relaxed());
    let proof = Proof { instance, relaxed: relaxed.as_ref().unwrap_or(instance), solution, vehicles: score.vehicles };
    let priced = in_all(proof.in_cost()?);
    let searched = in_all(solution.searched.unwrap_or_default());
    let bounds = Bounds { vehicles: priced.vehicles.max(searched.vehicles), cost: priced.cost.max(searched.cost) };
    require!(bounds.vehicles <= score.vehicles, "the bound of {} vehicles is above the schedule's", bounds.vehicles);
    require!(bounds.cost <= score.cost, "the bound of {} on the cost is above the schedule's", bounds.cost);
    let is_ranked = instance.ranks_minutes();
    let minutes = is_ranked.then(|| proof.in_minutes()).transpose()?;
    Ok(Figures { score, priced, bounds, fixed_cost, minutes })
}

/// The prices of a solution with so many `vehicles`.
struct Proof<'a> {
    instance: &'a Instance,
    /// What those hold for that know no batteries.
    relaxed: &'a Instance,
    solution: &'a Solution,
    vehicles: u32,
}

impl Proof<'_> {
    /// By the plain prices that `price_of` picks, with their `weight` of cost and their price `per_minute`.
    fn plain(&self, price_of: fn(&Price) -> i64, [weight, per_minute]: [i64; 2]) -> Result<Bounds, Rejection> {
        let [counts, prices] =
            [|price: &Price| price.vehicles, price_of].map(|of| Vec::from_iter(self.solution.prices.iter().map(of)));
        let counting = Tariff { prices: &counts, weight: 0, per_minute: 0, points: None };
        bounds::proven(
            self.relaxed,
            [counting, Tariff { prices: &prices, weight, per_minute, points: None }],
            self.vehicles,
        )
    }

    /// The same by prices for batteries. Without any weights they bound the vehicles, and otherwise the cost.
    fn with_batteries(&self, prices: Option<&BatteryPrices>, weights: Option<[i64; 2]>) -> Result<Bounds, Rejection> {
        let Some((prices, timetable)) = prices.zip(self.instance.timetable()) else { return Ok(Bounds::default()) };
        require!(prices.trips.len() == self.instance.trips.len(), "not every trip has a price");
        let (rates, zeros) = (PointRates::new(timetable, self.relaxed, &prices.points)?, vec![0; prices.trips.len()]);
        let [weight, per_minute] = weights.unwrap_or_default();
        let own = Tariff { prices: &prices.trips, weight, per_minute, points: Some(&rates) };
        let none = Tariff { prices: &zeros, weight: 0, per_minute: 0, points: None };
        bounds::proven(self.instance, if weights.is_some() { [none, own] } else { [own, none] }, self.vehicles)
    }

    /// If a moved minute has a price that is not the user's, the cost's bound holds for no more of them than there are.
    fn in_cost(&self) -> Result<Bounds, Rejection> {
        let Solution { minute_price, with_batteries: own, vehicles, .. } = self.solution;
        let (is_ranked, rate) =
            self.instance.timetable().map_or((false, 0), |own| (own.ranks_minutes, own.rates.retime));
        let most = if is_ranked { MAX_COST.into() } else { 0 };
        require!((0..=most).contains(minute_price), "a moved minute has a price that it cannot have");
        let weights = [COST_UNIT, (rate + minute_price) * COST_UNIT];
        let plain = self.plain(|price| price.cost, weights)?;
        let cost = plain.cost.max(self.with_batteries(own.cost.as_ref(), Some(weights))?.cost);
        let fewest = plain.vehicles.max(self.with_batteries(own.vehicles.as_ref(), None)?.vehicles);
        Ok(Bounds { vehicles: fewest, cost: (cost - minute_price * moved_minutes(vehicles)).max(0) })
    }

    fn in_minutes(&self) -> Result<Minutes, Rejection> {
        let (Self { solution, .. }, weights) = (self, [0, COST_UNIT]);
        let has_prices = solution.prices.iter().any(|price| price.minutes != 0);
        let plain = if has_prices { self.plain(|price| price.minutes, weights)?.cost } else { 0 };
        let priced = plain.max(self.with_batteries(solution.with_batteries.minutes.as_ref(), Some(weights))?.cost);
        let (moved, bound) = (moved_minutes(&solution.vehicles), priced.max(solution.searched_minutes));
        require!(bound <= moved, "the bound of {bound} moved minutes is above the schedule's");
        Ok(Minutes { moved, priced, bound })
    }
}
