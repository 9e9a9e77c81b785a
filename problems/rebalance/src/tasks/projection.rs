//! The projected-flow bound: carriers and vehicles flow between the stations, and time is left out.
//!
//! Problem: a circulation of carriers through the depot, and a flow of vehicles that they can hold. The
//! carriers' time, with the handling, must fit into as many shifts as are paid for.
//!
//! Beyond the paper, carriers must leave each set of stations often enough for its surplus, and at least
//! once. They set out and end empty at a closed depot, and their number is whole. Every plan keeps to
//! that, so the bound stays valid, with preemption too.
//!
//! Method: in the linear programme a carrier on an arc is a mix of a full and an empty one. Arcs are
//! priced in, and a value is a bound only when none is missing. The integer programme keeps the arcs of
//! least reduced cost, and its bound allows for the others.

use std::collections::{BTreeSet, HashSet};

use umlauf_engine::Stop;
use umlauf_engine::tasks::Fault;
use umlauf_lp::{Basis, Limits, Model, Optimum, RowStatus};

use super::assignment::{Request, assign};
use super::map::Map;
use super::messages::{Output, Projection, Traffic};
use super::separation::{Reach, departures, violated_sets};
use crate::model::DEPOT;

const FIRST_ARCS: usize = 5;
const MAX_ROUNDS: u32 = 100;
const LARGEST_SET: usize = 150;
const SETS: usize = 2_000;

/// The integer programme's arcs and nodes.
const WHOLE_ARCS: usize = 200;
const WHOLE_NODES: u32 = 60;

/// The rows after those of the carriers and of the vehicles by place.
const STARTS: u32 = 0;
const ENDS: u32 = 1;
const TIME: u32 = 2;
const COUNT: u32 = 3;
const CUTS: u32 = 4;

/// The columns before the arcs': the carriers, and the overtime.
const ARCS: usize = 2;

/// So many rounds lie between two tries to prove a further carrier.
const COUNTING: u32 = 8;

struct Programme<'a> {
    map: &'a Map,
    state: Projection,
    /// The most carriers, and what each shift of overtime then costs.
    fewer: Option<(u32, f64)>,
    places: u32,
    /// Costs and seconds count in these units.
    money: f64,
    time: f64,
}

impl<'a> Programme<'a> {
    fn new(map: &'a Map, state: Projection) -> Self {
        let time = map.shift.max(1) as f64;
        let mut own = Self { map, state, fewer: None, places: map.places().end, money: 1.0, time };
        let mut costs = Vec::from_iter(own.state.arcs.iter().map(|&arc| own.costs(arc)[1]));
        costs.sort_by(f64::total_cmp);
        own.money = (costs[costs.len() / 2] / 100.0).max(1.0);
        own
    }

    /// Of an empty and of a full carrier.
    fn costs(&self, [from, to]: [u32; 2]) -> [f64; 2] {
        let drive = self.map.least.get(from, to);
        let instance = &self.map.instance;
        let empty = instance.metre_cost as f64 * f64::from(drive.metres);
        [empty, empty + (instance.riding_cost * instance.capacity) as f64 * f64::from(drive.seconds)]
    }

    /// With the rows and the column that counts the carriers; and by place, the cuts that hold it.
    fn frame(&self, money: f64, is_whole: bool) -> (Model, Vec<Vec<u32>>) {
        let map = self.map;
        let mut model = Model::default();
        let mut cuts_of = vec![Vec::new(); self.places as usize];
        map.places().for_each(|_| _ = model.add_row(0.0, 0.0));
        for (place, &surplus) in (0..).zip(&map.surpluses) {
            let loads = surplus as f64 / map.instance.capacity as f64;
            let slack = if place == DEPOT { f64::INFINITY } else { 0.0 };
            model.add_row(loads - slack, loads + slack);
        }
        let spare = if map.instance.shift.is_some() { -map.all_handling() as f64 / self.time } else { f64::INFINITY };
        let count = [self.state.carriers.into(), self.fewer.map_or(f64::INFINITY, |(most, _)| most.into())];
        for [least, most] in [[0.0, f64::INFINITY], [0.0, f64::INFINITY], [f64::NEG_INFINITY, spare], count] {
            model.add_row(least, most);
        }
        for set in &self.state.cuts {
            let row = model.add_row(
                departures(map, [set.iter().map(|&place| map.surpluses[place as usize]).sum(); 2]),
                f64::INFINITY,
            );
            set.iter().for_each(|&place| cuts_of[place as usize].push(row));
        }
        let entries =
            [(STARTS, -1.0), (ENDS, -1.0), (TIME, -1.0), (COUNT, 1.0)].map(|(row, value)| (self.row(row), value));
        model.add_column(map.instance.carrier_cost as f64 / money, f64::INFINITY, is_whole, entries);
        let (price, most) = self.fewer.map_or((0.0, 0.0), |(_, price)| (price / money, f64::INFINITY));
        model.add_column(price, most, false, [(self.row(TIME), -1.0)]);
        (model, cuts_of)
    }

    fn row(&self, kind: u32) -> u32 {
        2 * self.places + kind
    }

    /// Where the arc can be a carrier's first or last.
    fn depot_row(&self, [from, to]: [u32; 2]) -> Option<u32> {
        (from == DEPOT).then_some(STARTS).or((to == DEPOT).then_some(ENDS)).map(|kind| self.row(kind))
    }

    /// Of an empty carrier.
    fn carrier_entries(&self, [from, to]: [u32; 2], cuts_of: &[Vec<u32>]) -> Vec<(u32, f64)> {
        let seconds = if self.map.instance.shift.is_some() { self.map.least.get(from, to).seconds } else { 0 };
        let left = cuts_of[from as usize].iter().filter(|row| cuts_of[to as usize].binary_search(row).is_err());
        let mut entries = vec![(from, 1.0), (to, -1.0), (self.row(TIME), f64::from(seconds) / self.time)];
        entries.extend(left.copied().chain(self.depot_row([from, to])).map(|row| (row, 1.0)));
        entries
    }

    /// What a full load adds to those.
    fn vehicle_entries(&self, [from, to]: [u32; 2]) -> impl Iterator<Item = (u32, f64)> + use<> {
        let lost = self.depot_row([from, to]).filter(|_| !self.map.instance.is_depot_open);
        [(self.places + from, 1.0), (self.places + to, -1.0)].into_iter().chain(lost.map(|row| (row, -1.0)))
    }

    /// Also returns the value. None if `stop` comes first.
    fn solve(&mut self, stop: &Stop) -> Result<Option<(Optimum, f64)>, Fault> {
        let (mut model, cuts_of) = self.frame(self.money, false);
        for &arc in &self.state.arcs {
            if stop.is_due() {
                return Ok(None);
            }
            let [empty, full] = self.costs(arc);
            let mut entries = self.carrier_entries(arc, &cuts_of);
            model.add_column(empty / self.money, f64::INFINITY, false, entries.iter().copied());
            for (row, value) in self.vehicle_entries(arc) {
                match entries.iter().position(|&(other, _)| other == row) {
                    Some(place) => entries[place].1 += value,
                    None => entries.push((row, value)),
                }
            }
            model.add_column(full / self.money, f64::INFINITY, false, entries);
        }
        self.state.basis.get_or_insert_default();
        let Some(optimum) = model.solve(&mut self.state.basis, stop)? else { return Ok(None) };
        let value = optimum.value * self.money;
        Ok(Some((optimum, value)))
    }

    /// Of the arcs from one place, the lower of a full and an empty carrier's.
    fn reduced_costs(&self, from: u32, duals: &[f64]) -> Vec<(f64, [u32; 2])> {
        let mut inside = vec![0.0; self.places as usize];
        let mut around = 0.0;
        for (set, dual) in self.state.cuts.iter().zip(&duals[self.row(CUTS) as usize..]) {
            if *dual != 0.0 && set.binary_search(&from).is_ok() {
                set.iter().for_each(|&place| inside[place as usize] += dual);
                around += dual;
            }
        }
        let dual = |row: u32| duals[row as usize];
        let reduced = |to: u32| {
            let time = dual(self.row(TIME)) * f64::from(self.map.least.get(from, to).seconds) / self.time;
            let at_depot = self.depot_row([from, to]).map_or(0.0, dual);
            let earned = dual(from) - dual(to) + around - inside[to as usize] + time + at_depot;
            let [empty, full] = self.costs([from, to]).map(|cost| cost / self.money);
            let carrying = full - self.vehicle_entries([from, to]).map(|(row, value)| value * dual(row)).sum::<f64>();
            (empty.min(carrying) - earned, [from, to])
        };
        self.map.places().filter(|&to| to != from).map(reduced).collect()
    }

    /// Returns whether any was missing. After a stop, any may be.
    fn add_arcs(&mut self, duals: &[f64], stop: &Stop) -> bool {
        let known: HashSet<_> = self.state.arcs.iter().copied().collect();
        for from in self.map.places() {
            if stop.is_due() {
                return true;
            }
            let mut arcs = self.reduced_costs(from, duals);
            arcs.retain(|(cost, arc)| *cost < -1e-6 && !known.contains(arc));
            arcs.sort_by(|one, other| one.0.total_cmp(&other.0));
            self.state.arcs.extend(arcs.iter().take(3).map(|&(_, arc)| arc));
        }
        self.state.arcs.len() > known.len()
    }

    /// A bound for plans with at most so many carriers. None if `stop` comes first.
    fn bound_with(&mut self, carriers: u32, value: f64, stop: &Stop) -> Result<Option<f64>, Fault> {
        let basis = self.state.basis.clone();
        let mut bound = None;
        self.fewer = Some((carriers, 100.0 * value));
        while let Some((optimum, value)) = self.solve(stop)? {
            if !self.add_arcs(&optimum.duals, stop) {
                bound = Some(value);
                break;
            }
        }
        (self.fewer, self.state.basis) = (None, basis);
        Ok(bound)
    }

    fn drop_slack_cuts(&mut self) {
        let Some(Basis { rows, .. }) = &mut self.state.basis else { return };
        let statuses = rows.split_off((2 * self.places + CUTS) as usize);
        let cuts = std::mem::take(&mut self.state.cuts).into_iter().zip(statuses);
        for (set, status) in cuts.filter(|(set, status)| set.len() == 1 || *status != RowStatus::Basic) {
            self.state.cuts.push(set);
            rows.push(status);
        }
    }
}

/// To and from the depot, the nearest stations, and those that the assignment joins.
fn first_arcs(map: &Map, requests: &[Request]) -> Vec<[u32; 2]> {
    let near =
        |from| map.nearest(from, map.places().skip(1).filter(|&to| to != from), FIRST_ARCS).into_iter().chain([DEPOT]);
    let pairs = map.places().skip(1).flat_map(|from| near(from).map(move |to| (from, to)));
    let pairs = pairs.chain(requests.iter().map(|request| (request.from, request.to)));
    BTreeSet::from_iter(pairs.flat_map(|(one, other)| [[one, other], [other, one]])).into_iter().collect()
}

/// Allows for the tolerances of HiGHS.
fn safely_below(value: f64) -> i64 {
    (value * (1.0 - 1e-7)).ceil() as i64
}

fn carriers_on(optimum: &Optimum) -> Vec<f64> {
    optimum.values[ARCS..].chunks(2).map(|both| both[0] + both[1]).collect()
}

fn traffic(arcs: &[[u32; 2]], flows: &[f64]) -> Vec<Traffic> {
    let all = arcs.iter().zip(flows).map(|(&[from, to], flow)| Traffic { from, to, carriers: (flow + 0.6) as u32 });
    all.filter(|one| one.carriers > 0).collect()
}

/// Its flow is the linear one, rounded.
pub(super) fn advance(map: &Map, mut from: Projection, effort: u64, stop: &Stop) -> Result<Output, Fault> {
    if from.arcs.is_empty() {
        let requests = assign(map, &map.least, &map.surpluses, |from, to| map.metres(from, to), stop)?.requests;
        (from.arcs, from.with_fewer) = (first_arcs(map, &requests), i64::MAX);
        from.cuts = map.places().filter(|&place| map.surpluses[place as usize] != 0).map(|place| vec![place]).collect();
    }
    let mut programme = Programme::new(map, from);
    let mut output = Output::default();
    let ranges = Vec::from_iter(map.surpluses.iter().map(|&own| [own; 2]));
    let mut work = 0;
    while work < effort && !programme.state.is_settled {
        let Some((optimum, value)) = programme.solve(stop)? else { break };
        let flows = carriers_on(&optimum);
        let places = u64::from(programme.places);
        work += 1000 + places * places / 10 + (optimum.steps + 30) * optimum.duals.len() as u64 / 4;
        output.flow = traffic(&programme.state.arcs, &flows);
        let reach =
            Reach { largest: LARGEST_SET, sets: SETS, uses: 4, least_flow: 1e-6, seed: programme.state.rounds.into() };
        let Some(sets) = violated_sets(map, &ranges, &programme.state.arcs, &flows, reach, stop) else { break };
        tracing::debug!(value, carriers = optimum.values[0], arcs = flows.len(), cuts = programme.state.cuts.len());
        if programme.add_arcs(&optimum.duals, stop) {
            continue;
        }
        output.bound = output.bound.max(safely_below(value).min(programme.state.with_fewer));
        programme.state.rounds += 1;
        let carriers = optimum.values[0];
        let mut is_last = sets.is_empty() || programme.state.rounds >= MAX_ROUNDS;
        if (is_last || programme.state.rounds.is_multiple_of(COUNTING)) && (1e-4..0.9999).contains(&carriers.fract()) {
            let Some(fewer) = programme.bound_with(carriers as u32, value, stop)? else { break };
            // Otherwise the programme would go on with a number of carriers that is not the best.
            if fewer > value + map.instance.carrier_cost as f64 * (1.0 - carriers.fract()) + 1.0 {
                programme.state.carriers = carriers as u32 + 1;
                programme.state.with_fewer = safely_below(fewer).min(programme.state.with_fewer);
                is_last = false;
            }
        }
        programme.state.is_settled = is_last;
        if !is_last {
            programme.drop_slack_cuts();
            programme.state.cuts.extend(sets);
        }
    }
    Ok(Output { projection: programme.state, ..output })
}

/// `from` must be settled.
pub(super) fn round(map: &Map, from: Projection, stop: &Stop) -> Result<Output, Fault> {
    let mut programme = Programme::new(map, from);
    let Some((optimum, value)) = programme.solve(stop)? else { return Ok(Output::default()) };
    let mut arcs: Vec<_> = map.places().flat_map(|from| programme.reduced_costs(from, &optimum.duals)).collect();
    arcs.sort_by(|one, other| one.0.total_cmp(&other.0));
    let beyond =
        arcs.get(WHOLE_ARCS).map_or(i64::MAX, |(cost, _)| safely_below(value + cost.max(0.0) * programme.money));
    let arcs: Vec<_> = arcs.iter().take(WHOLE_ARCS).map(|&(_, arc)| arc).collect();
    let (mut model, cuts_of) = programme.frame(1.0, true);
    let holds: Vec<_> = arcs.iter().map(|_| model.add_row(0.0, f64::INFINITY)).collect();
    for (&arc, &row) in arcs.iter().zip(&holds) {
        let entries = programme.carrier_entries(arc, &cuts_of).into_iter().chain([(row, 1.0)]);
        model.add_column(programme.costs(arc)[0], f64::INFINITY, true, entries);
    }
    for (&arc, &row) in arcs.iter().zip(&holds) {
        let [empty, full] = programme.costs(arc);
        model.add_column(full - empty, f64::INFINITY, false, programme.vehicle_entries(arc).chain([(row, -1.0)]));
    }
    let search = model.search(Limits { nodes: WHOLE_NODES, seed: 0 }, stop)?;
    let flow = search.best.map(|values| traffic(&arcs, &values[ARCS..])).unwrap_or_default();
    Ok(Output { bound: search.bound.min(beyond).min(programme.state.with_fewer), flow, ..Output::default() })
}
