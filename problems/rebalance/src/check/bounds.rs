//! The bounds that prices prove, by Lagrangean relaxation. Any prices will do.
//!
//! Leave out the stops at which nothing is loaded, and join those that follow each other at one station. Each drive is then at
//! least as long as the shortest way, and as slow as the quickest.
//!
//! A drive's *net cost* is its cost, plus the price of its seconds, less the prices of the cuts that it leaves. The *worth* of
//! arriving at a station with some load is the least net cost of a drive there, plus the potential of leaving its start with
//! that load. So a plan's net cost is at least the sum over its visits of the worth of arriving less the potential of
//! leaving, and each station can choose its visits alone. The cuts' prices come back as often as each must be left, and those
//! of the seconds as far as the shifts have any.

use std::sync::Arc;

use multiversion::multiversion;
use umlauf_engine::{Drive, Drives, Rejection, Stop, require};

use super::stations::Visits;
use crate::model::{Aim, DEPOT, Instance, MAX_INCOMPLETE, Prices};

/// The error of a sum in double precision, as a share of its largest term, with much to spare.
const ROUNDING: f64 = 1e-13;

pub struct Bounds {
    instance: Arc<Instance>,
    /// Where ways through other stations count.
    shortest: Option<Drives>,
    /// By place: the least seconds from the depot, and back to it.
    reach: [Vec<i64>; 2],
}

/// Floyd and Warshall's method, for the metres and the seconds apart.
fn shortest(mut drives: Drives) -> Drives {
    drives.all.iter_mut().filter(|own| **own == Drive::IMPOSSIBLE).for_each(|own| own.metres = u32::MAX);
    for middle in 0..drives.places {
        let onward = drives.all[middle * drives.places..][..drives.places].to_vec();
        for row in drives.all.chunks_mut(drives.places) {
            let first = row[middle];
            for (own, second) in row.iter_mut().zip(&onward) {
                own.seconds = own.seconds.min(first.seconds.saturating_add(second.seconds));
                own.metres = own.metres.min(first.metres.saturating_add(second.metres));
            }
        }
    }
    drives
}

/// Dijkstra's method, from the depot.
fn quickest(places: usize, seconds: impl Fn(u32, u32) -> u32) -> Vec<i64> {
    let mut times = Vec::from_iter((0..places as u32).map(|to| i64::from(seconds(DEPOT, to))));
    let mut open = Vec::from_iter(1..places);
    while let Some(first) = (0..open.len()).min_by_key(|&own| times[open[own]]) {
        let from = open.remove(first);
        open.iter().for_each(|&to| times[to] = times[to].min(times[from] + i64::from(seconds(from as u32, to as u32))));
    }
    times
}

/// `costs` are by head: those of an empty carrier, and what each level adds. `worths` are by level and then head.
#[multiversion(targets = "simd")]
fn lower(worths: &mut [f64], costs: &[Vec<f64>; 2], leaving: &[f64]) {
    for ((level, worths), potential) in (0u32..).zip(worths.chunks_mut(costs[0].len())).zip(leaving) {
        for ((worth, empty), more) in worths.iter_mut().zip(&costs[0]).zip(&costs[1]) {
            let own = potential + empty + f64::from(level) * more;
            *worth = if own < *worth { own } else { *worth };
        }
    }
}

impl Bounds {
    pub fn new(instance: Arc<Instance>) -> Self {
        let places = instance.stations.len();
        let seconds = |from, to| instance.drives.get(from, to).seconds;
        let reach = match instance.shift {
            Some(_) => [quickest(places, seconds), quickest(places, |to, from| seconds(from, to))],
            None => [vec![0; places], vec![0; places]],
        };
        Self {
            shortest: (places <= MAX_INCOMPLETE).then(|| shortest(Drives::clone(&instance.drives))),
            reach,
            instance,
        }
    }

    /// Of the plans that leave at most so much `unmet`, of which there must be one.
    pub fn of_all(&self, aim: Aim, sets: &[Arc<Prices>], unmet: i64) -> Result<i64, Rejection> {
        let [fewest, most] = self.instance.carrier_range(unmet);
        require!(sets.first().is_none_or(|own| own.least_carriers <= fewest), "no prices are for {fewest} carriers");
        require!(
            sets.is_sorted_by(|one, next| one.least_carriers < next.least_carriers),
            "the prices are out of order"
        );
        let ends = sets.iter().skip(1).map(|next| most.min(next.least_carriers - 1)).chain([most]);
        let ranges = sets.iter().zip(ends).map(|(own, most)| (own, [own.least_carriers.max(fewest), most]));
        let bounds = ranges
            .filter(|(_, [least, most])| least <= most)
            .map(|(own, range)| self.of(aim, own, range, unmet, &Stop::default()));
        Ok(bounds.collect::<Result<Vec<_>, _>>()?.into_iter().min().unwrap_or(0))
    }

    /// The same for those with so many `carriers`, of which there may be none. It is 0 if `stop` comes first.
    pub fn of(&self, aim: Aim, prices: &Prices, carriers: [u32; 2], unmet: i64, stop: &Stop) -> Result<i64, Rejection> {
        let instance = &*self.instance;
        let (places, levels) = (instance.stations.len(), self.levels(prices)?);
        let is_by_load = levels as i64 == instance.capacity + 1 && !instance.is_preemptive;
        let ranges = Vec::from_iter(instance.goals.iter().map(|goal| goal.within(unmet)));
        let [money, per_unmet] = if aim == Aim::Cost { [1.0, prices.unmet.into()] } else { [0.0, 1.0] };
        let (second, mut drives) = (f64::from(prices.second), Arrivals::new(self, prices, money, levels));
        let mut leaving = Vec::from_iter(prices.potentials.iter().copied().map(f64::from));
        for (place, own) in leaving.chunks_mut(levels).enumerate().skip(1) {
            if place % 16 == 0 && stop.is_due() {
                return Ok(0);
            }
            let [leaves, takes] = [ranges[place][0] < 0, ranges[place][1] > 0];
            if self.room(place) > 0 && (leaves || takes || instance.is_preemptive) {
                own[0] = if is_by_load && !leaves { f64::INFINITY } else { own[0] };
                own[levels - 1] = if is_by_load && !takes { f64::INFINITY } else { own[levels - 1] };
                drives.leave(place, own);
            }
        }

        // What carriers gain by the depot's own potential, they give back as they return. It must not pay to do so without end.
        let at_depot = if instance.is_depot_open { levels } else { 1 };
        let returning = drives.at(0).into_iter().take(at_depot).fold(f64::INFINITY, f64::min);
        let fixed = money * instance.carrier_cost as f64 - second * instance.shift.unwrap_or(0) as f64;
        let highest = match instance.is_depot_open {
            true => returning + if carriers[1] == u32::MAX { fixed.min(0.0) } else { 0.0 },
            false if carriers[1] == u32::MAX => returning + fixed,
            false => f64::INFINITY,
        };
        let setting_out = leaving[0].min(highest);
        drives.leave(0, &vec![setting_out; at_depot]);
        let each = returning + fixed - setting_out;
        let count = if each < 0.0 && carriers[1] < u32::MAX { carriers[1] } else { carriers[0] };
        let mut value = if count > 0 { each * f64::from(count) } else { 0.0 };

        // Some best plan takes no vehicle round in a circle, so each has at most two visits to a station.
        let vehicles = ranges.iter().map(|[least, most]| (*most).max(-least)).sum::<i64>();
        for (place, (goal, &range)) in instance.goals.iter().zip(&ranges).enumerate().skip(1) {
            let (arriving, leaving) = (&drives.at(place), &leaving[place * levels..][..levels]);
            let room = self.room(place);
            let visits = Visits { instance, arriving, leaving, goal, range, room, second, unmet: per_unmet };
            value += if is_by_load { visits.by_load() } else { visits.by_ends(2 * vehicles) };
        }
        for cut in &prices.cuts {
            let own = || cut.stations.iter().map(|&station| ranges[station as usize]);
            let [least, most] = [0, 1].map(|end| own().map(|range| range[end]).sum::<i64>());
            let loads = (least.max(-most).max(0) + instance.capacity - 1) / instance.capacity;
            value += f64::from(cut.price) * loads.max(own().any(|[least, most]| least > 0 || most < 0).into()) as f64;
        }
        let granted = money * per_unmet * unmet as f64;
        let largest = prices.potentials.iter().fold(fixed.abs(), |most, own| most.max(own.abs().into()))
            + prices.cuts.iter().map(|own| f64::from(own.price)).sum::<f64>();
        let error = ROUNDING * (largest * (vehicles as f64 + f64::from(count)) + granted * places as f64);
        Ok(((value - granted) * (1.0 - ROUNDING * places as f64) - error).ceil().max(0.0) as i64)
    }

    /// The number of loads that have a potential, if the prices are well formed.
    fn levels(&self, Prices { second, unmet, potentials, cuts, .. }: &Prices) -> Result<usize, Rejection> {
        let Instance { stations, capacity, shift, is_preemptive, .. } = &*self.instance;
        let levels = potentials.len() / stations.len();
        let is_complete = levels == 2 || levels as i64 == capacity + 1 && !is_preemptive;
        require!(is_complete && potentials.len() % stations.len() == 0, "the potentials do not cover every load");
        require!(potentials.iter().all(|own| own.is_finite()), "a potential is not finite");
        let mut rates = cuts.iter().map(|own| &own.price).chain([second, unmet]);
        require!(rates.all(|own| own.is_finite() && *own >= 0.0), "a price is negative or not finite");
        require!(shift.is_some() || *second == 0.0, "time has a price, but there is no shift");
        let is_set = |own: &[u32]| {
            own.is_sorted_by(|one, next| one < next) && own.iter().all(|&one| (1..stations.len() as u32).contains(&one))
        };
        require!(cuts.iter().all(|own| is_set(&own.stations)), "a cut is not a set of stations in their order");
        Ok(levels)
    }

    /// The most vehicles of one visit.
    fn room(&self, place: usize) -> i64 {
        let Instance { capacity, shift, handling, stop_time, .. } = *self.instance;
        let Some(shift) = shift else { return capacity };
        let spare = shift - self.reach[0][place] - self.reach[1][place] - stop_time;
        if spare < 0 { 0 } else { spare.checked_div(handling).map_or(capacity, |most| most.min(capacity)) }
    }
}

/// The worths of arriving, from the places that carriers have left so far.
struct Arrivals<'a> {
    bounds: &'a Bounds,
    drives: &'a Drives,
    prices: &'a Prices,
    /// Of a metre, and of a second for each level.
    rates: [f64; 2],
    /// By place.
    cuts: Vec<Vec<usize>>,
    /// By level and then place.
    worths: Vec<f64>,
}

impl<'a> Arrivals<'a> {
    fn new(bounds: &'a Bounds, prices: &'a Prices, money: f64, levels: usize) -> Self {
        let Instance { drives, metre_cost, riding_cost, capacity, .. } = &*bounds.instance;
        let mut cuts = vec![Vec::new(); drives.places];
        for (number, cut) in prices.cuts.iter().enumerate() {
            cut.stations.iter().for_each(|&station| cuts[station as usize].push(number));
        }
        let rates = [*metre_cost as f64, *riding_cost as f64 * (capacity / (levels as i64 - 1)) as f64];
        let worths = vec![f64::INFINITY; levels * drives.places];
        let drives = bounds.shortest.as_ref().unwrap_or(drives);
        Self { bounds, drives, prices, rates: rates.map(|own| money * own), cuts, worths }
    }

    fn leave(&mut self, from: usize, potentials: &[f64]) {
        let (Bounds { instance, reach, .. }, places) = (self.bounds, self.drives.places);
        let (row, spare) =
            (&self.drives.all[from * places..][..places], instance.shift.map(|own| own - reach[0][from]));
        let mut costs =
            [vec![0.0; places], Vec::from_iter(row.iter().map(|own| self.rates[1] * f64::from(own.seconds)))];
        let mut around = 0.0;
        for cut in self.cuts[from].iter().map(|&own| &self.prices.cuts[own]) {
            cut.stations.iter().for_each(|&station| costs[0][station as usize] += f64::from(cut.price));
            around += f64::from(cut.price);
        }
        for ((cost, &Drive { seconds, metres }), back) in costs[0].iter_mut().zip(row).zip(&reach[1]) {
            let is_possible = seconds < u32::MAX && spare.is_none_or(|own| i64::from(seconds) + back <= own);
            let own = self.rates[0] * f64::from(metres) + f64::from(self.prices.second) * f64::from(seconds);
            *cost += if is_possible { own - around } else { f64::INFINITY };
        }
        costs[0][from] = f64::INFINITY;
        lower(&mut self.worths, &costs, potentials);
    }

    fn at(&self, place: usize) -> Vec<f64> {
        self.worths[place..].iter().step_by(self.drives.places).copied().collect()
    }
}
