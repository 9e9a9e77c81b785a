//! The rows and the columns of the relaxation.
//!
//! Rows: at each station and load, as many carriers begin a visit as arrive, and as many leave as end one. Then come those in
//! `Duals::prices`: each station's vehicles and its visits, the depot's two, the time, `unmet`, and the cuts.
//!
//! Columns: a *bundle* has one for each load with which a carrier can make a visit of some amount, or drive an arc. Then come
//! the carriers, their further trips from an open depot, and each station's vehicles within its range and short of it.
//!
//! With preemption, or with too many loads, there are only two: none and a full one. Any other is a mix of those.

use std::ops::Range;

use super::state::{Relaxation, WIDTH};
use crate::model::{Aim, DEPOT, Goal, Instance};
use crate::tasks::map::Map;
use crate::tasks::messages::Scope;
use crate::tasks::separation::departures;

/// Beyond either limit only two loads are told apart. The second is on the columns of all visits.
const MOST_LOADS: i64 = 64;
const MOST_VISITS: i64 = 3_000_000;

/// The pull also adds this share of an arc's length, so that long ones are decided first. Up to that share of it is left out at
/// random, which breaks ties.
pub(super) const PULL_BY_LENGTH: f32 = 0.3;
const PULL_NOISE: f32 = 0.6;

/// The rows after those of the stations.
pub(super) const RETURNS: usize = 0;
pub(super) const STARTS: usize = 1;
pub(super) const TIME: usize = 2;
pub(super) const UNMET: usize = 3;
pub(super) const CUTS: usize = 4;

pub(super) type Entry = (u32, f32);

pub(super) struct Bundle {
    /// The places in `Duals::potentials` from which on each load's cost rises and falls with them.
    pub ends: [u32; 2],
    pub loads: Range<u32>,
    /// Without a load, and for each level of it.
    pub costs: [f32; 2],
    /// Where its `Matrix::entries` end.
    pub end: u32,
}

pub(super) struct Column {
    pub cost: f32,
    pub range: [f32; 2],
    pub entries: Vec<Entry>,
}

#[derive(Default)]
pub(super) struct Matrix {
    pub bundles: Vec<Bundle>,
    pub entries: Vec<Entry>,
    pub columns: Vec<Column>,
    /// By row of `Duals::prices`: what it must reach, and the least that its price can be.
    pub rows: Vec<[f32; 2]>,
}

pub(super) struct Site {
    /// The most vehicles of one visit, which are the unit of its row.
    pub most: i64,
    /// The levels of load with which a carrier can arrive, and leave.
    pub loads: [Range<u32>; 2],
}

pub(super) struct Programme<'a> {
    pub map: &'a Map,
    pub scope: Scope,
    pub is_by_load: bool,
    pub levels: usize,
    /// The levels with their padding.
    pub lanes: usize,
    /// By place: the least and the most vehicles that are taken.
    pub ranges: Vec<[i64; 2]>,
    pub sites: Vec<Site>,
    /// Each kind of visit, with the levels by which it changes the load.
    visits: Vec<(u32, i64)>,
    /// The objective, the seconds and `unmet` count in these units.
    pub units: [f64; 3],
    /// In a dive: what an arc without flow costs more than one with a whole carrier.
    pub pull: f32,
}

/// The least and the most that one visit can take.
fn amounts(instance: &Instance, goal: &Goal) -> [i64; 2] {
    goal.allowed.map(|own| own.clamp(-instance.capacity, instance.capacity))
}

/// Whether every load has its own columns.
pub fn is_by_load(instance: &Instance) -> bool {
    let size = |goal: &Goal| {
        let [least, most] = amounts(instance, goal);
        most - least + (goal.allowed[1] - goal.allowed[0]) / WIDTH as i64
    };
    let columns = instance.goals.iter().map(size).sum::<i64>() * instance.capacity;
    !instance.is_preemptive && instance.capacity < MOST_LOADS && columns <= MOST_VISITS
}

impl<'a> Programme<'a> {
    pub fn new(map: &'a Map, scope: Scope) -> Self {
        let instance = &*map.instance;
        let (capacity, goals) = (instance.capacity, &instance.goals);
        let is_by_load = is_by_load(instance);
        let levels = if is_by_load { capacity as u32 + 1 } else { 2 };
        let ranges = Vec::from_iter(goals.iter().map(|own| own.within(scope.unmet)));
        let site = |(place, &[least, most]): (u32, &[i64; 2])| {
            let driving = [map.least.get(DEPOT, place), map.least.get(place, DEPOT)].map(|own| i64::from(own.seconds));
            let room = map.most_handled(&[place], map.shift - driving[0] - driving[1]);
            let most_of_one = if instance.is_preemptive { room } else { room.min(most.max(-least)) };
            let [no_leaving, no_taking] = [least >= 0, most <= 0].map(|own| u32::from(own && is_by_load));
            let loads = match place {
                DEPOT => [(); 2].map(|()| 0..if instance.is_depot_open { levels } else { 1 }),
                _ if most_of_one == 0 => [0..0, 0..0],
                _ => [no_taking..levels - no_leaving, no_leaving..levels - no_taking],
            };
            Site { most: most_of_one, loads }
        };
        let sites = (0..).zip(&ranges).map(site).collect();
        let visits = map.places().skip(1).flat_map(|place| {
            let [least, most] = if is_by_load { amounts(instance, &goals[place as usize]) } else { [-1, 1] };
            (least..=most).filter(move |&own| own != 0 || !is_by_load).map(move |own| (place, own))
        });
        let [cost, seconds] = map.typical;
        let busy = Vec::from_iter(goals.iter().filter(|own| own.has_work()).map(|own| own.priority as f64));
        let unmet = (capacity as f64).min(5.0) * (busy.iter().sum::<f64>() / busy.len() as f64).max(1.0);
        let units = [if scope.aim == Aim::Cost { cost } else { unmet }, seconds, unmet];
        let (levels, lanes) = (levels as usize, (levels as usize).next_multiple_of(WIDTH));
        Self { map, scope, is_by_load, levels, lanes, ranges, sites, visits: visits.collect(), units, pull: 0.0 }
    }

    /// The vehicles between two levels.
    pub fn step(&self) -> i64 {
        self.map.instance.capacity / (self.levels as i64 - 1)
    }

    pub fn row(&self, kind: usize) -> usize {
        2 * self.sites.len() + kind
    }

    /// Where a place's potentials begin. Those of the depot stay zero, and keep a visit's lanes within the table.
    pub fn potentials(&self, place: u32) -> [usize; 2] {
        [0, 1].map(|side| (2 * place as usize + side) * self.lanes)
    }

    /// The lanes that come before those of the arcs.
    pub fn visit_chunks(&self) -> usize {
        self.visits.len() * self.lanes / WIDTH
    }

    /// The share of the objective's unit that a unit of cost is.
    pub fn money(&self) -> f64 {
        if self.scope.aim == Aim::Cost { 1.0 / self.units[0] } else { 0.0 }
    }

    /// Of a metre, and of a second for each level of load.
    pub fn rates(&self) -> [f32; 2] {
        let instance = &self.map.instance;
        [instance.metre_cost as f64, instance.riding_cost as f64 * self.step() as f64]
            .map(|own| (own * self.money()) as f32)
    }

    /// Gives `state` its rows and columns, but for arcs and cuts.
    pub fn begin(&self, state: &mut Relaxation) {
        state.flows = vec![[0.0; WIDTH]; self.visit_chunks()];
        state.amounts = vec![0.0; 2 * self.sites.len()];
        state.duals.potentials = vec![0.0; (2 * self.sites.len() + 1) * self.lanes];
        state.duals.prices = vec![0.0; self.row(CUTS)];
        state.primal_weight = 1.0;
    }

    fn time_entry(&self, seconds: i64) -> Option<Entry> {
        self.map.instance.shift.map(|_| (self.row(TIME) as u32, (-seconds as f64 / self.units[1]) as f32))
    }

    /// What the visits of a station must reach, and what one of so many `vehicles` adds.
    pub fn visit_row(&self, place: usize, vehicles: i64) -> [f32; 2] {
        let (most, [least, highest]) = (self.sites[place].most.max(1), self.ranges[place]);
        let needed = least.max(-highest).max(0);
        let visits = (needed + most - 1) / most;
        match self.is_by_load {
            // A visit that is too small takes one more.
            true if vehicles.abs() < needed - (visits - 1) * most => {
                [visits as f32, visits as f32 / (visits + 1) as f32]
            }
            false if needed == 0 && !self.map.instance.is_preemptive => {
                let step = self.step() as f32;
                [0.0, (most - vehicles.abs()) as f32 / step]
            }
            _ => [visits as f32, 1.0],
        }
    }

    fn add_visits(&self, matrix: &mut Matrix) {
        let instance = &self.map.instance;
        for &(place, shift) in &self.visits {
            let (own, vehicles) = (place as usize, shift * self.step());
            let (most, [least, highest]) = (self.sites[own].most, self.ranges[own]);
            let fits =
                !self.is_by_load || vehicles.abs() <= most && (least.min(0)..=highest.max(0)).contains(&vehicles);
            let loads = if most > 0 && fits {
                (-shift).max(0) as u32..(self.levels as i64 - shift.max(0)) as u32
            } else {
                0..0
            };
            matrix.entries.push((2 * place, vehicles as f32 / self.unit_of(own)));
            matrix.entries.push((2 * place + 1, self.visit_row(own, vehicles)[1]));
            matrix.entries.extend(self.time_entry(instance.stop_time + instance.handling * vehicles.abs()));
            let [arriving, leaving] = self.potentials(place);
            let ends = [arriving as u32, (leaving as i64 + shift) as u32];
            matrix.bundles.push(Bundle { ends, loads, costs: [0.0; 2], end: matrix.entries.len() as u32 });
        }
    }

    /// The vehicles that the flow takes from a station, by the `amounts` of the columns.
    pub fn taken(&self, amounts: &[f32], place: usize) -> f32 {
        let sign = self.map.surpluses[place].signum() as f32;
        (amounts[2 * place] - sign * amounts[2 * place + 1]) * self.unit_of(place)
    }

    /// Of a station's row of vehicles.
    pub fn unit_of(&self, place: usize) -> f32 {
        self.sites[place].most.max(self.step()) as f32
    }

    fn add_arcs(&self, matrix: &mut Matrix, state: &Relaxation) {
        let (mut cuts, [metre, riding]) = (vec![Vec::new(); self.sites.len()], self.rates());
        for (row, set) in (self.row(CUTS) as u32..).zip(&state.cuts) {
            set.iter().for_each(|&place| cuts[place as usize].push(row));
        }
        let mut random = fastrand::Rng::with_seed(state.rounds.into());
        for (&[from, to], flows) in state.arcs.iter().zip(state.flows[self.visit_chunks()..].chunks(self.lanes / WIDTH))
        {
            let pull = self.pull
                * (1.0 - flows.as_flattened().iter().sum::<f32>()).max(0.0)
                * (1.0 - PULL_NOISE * random.f32());
            let (drive, entered) = (self.map.least.get(from, to), &cuts[to as usize]);
            let left = cuts[from as usize].iter().filter(|row| entered.binary_search(row).is_err());
            matrix.entries.extend(left.map(|&row| (row, 1.0)).chain(self.time_entry(drive.seconds.into())));
            matrix.entries.extend((from == DEPOT).then_some((self.row(STARTS) as u32, -1.0)));
            matrix.entries.extend((to == DEPOT).then_some((self.row(RETURNS) as u32, 1.0)));
            let [leaving, arriving] = [&self.sites[from as usize].loads[1], &self.sites[to as usize].loads[0]];
            matrix.bundles.push(Bundle {
                ends: [self.potentials(from)[1] as u32, self.potentials(to)[0] as u32],
                loads: leaving.start.max(arriving.start)..leaving.end.min(arriving.end),
                costs: [
                    metre * drive.metres as f32 * (1.0 + PULL_BY_LENGTH * pull) + pull,
                    riding * drive.seconds as f32,
                ],
                end: matrix.entries.len() as u32,
            });
        }
    }

    /// Returns the `unmet` that no plan avoids.
    fn add_columns(&self, matrix: &mut Matrix) -> i64 {
        let instance = &self.map.instance;
        let trip = vec![(self.row(RETURNS) as u32, -1.0), (self.row(STARTS) as u32, 1.0)];
        let entries = trip.iter().copied().chain(self.time_entry(-self.map.shift)).collect();
        let cost = (instance.carrier_cost as f64 * self.money()) as f32;
        matrix.columns.push(Column { cost, range: self.scope.carriers.map(|own| own as f32), entries });
        let further = if instance.is_depot_open { f32::INFINITY } else { 0.0 };
        matrix.columns.push(Column { cost: 0.0, range: [0.0, further], entries: trip });
        let mut lasting = 0;
        for (place, (goal, &[least, most])) in instance.goals.iter().zip(&self.ranges).enumerate().skip(1) {
            let (row, unit) = (2 * place as u32, self.unit_of(place));
            let best = goal.wanted.map(|own| own.clamp(least, most));
            lasting += goal.unmet(best[0]);
            let range = best.map(|own| own as f32 / unit);
            matrix.columns.push(Column { cost: 0.0, range, entries: vec![(row, -1.0)] });
            let (short, sign) = if least < best[0] { (best[0] - least, 1.0) } else { (most - best[1], -1.0) };
            let unmet = (goal.priority as f64 / self.units[2]) as f32 * unit;
            let (cost, counted) = if self.scope.aim == Aim::Unmet { (unmet, None) } else { (0.0, Some(-unmet)) };
            let entries = [(row, sign)].into_iter().chain(counted.map(|own| (self.row(UNMET) as u32, own))).collect();
            matrix.columns.push(Column { cost, range: [0.0, short as f32 / unit], entries });
        }
        lasting
    }

    pub fn matrix(&self, state: &Relaxation) -> Matrix {
        let mut matrix = Matrix::default();
        self.add_visits(&mut matrix);
        self.add_arcs(&mut matrix, state);
        let spare = self.scope.unmet - self.add_columns(&mut matrix);
        let free = [0.0, f32::NEG_INFINITY];
        matrix.rows.extend((0..self.sites.len()).flat_map(|place| [free, [self.visit_row(place, 0)[0], 0.0]]));
        matrix.rows.extend([free, free, [0.0; 2], [(-spare as f64 / self.units[2]) as f32, 0.0]]);
        let range = |set: &Vec<u32>| [0, 1].map(|end| set.iter().map(|&own| self.ranges[own as usize][end]).sum());
        matrix.rows.extend(state.cuts.iter().map(|set| [departures(self.map, range(set)) as f32, 0.0]));
        matrix
    }
}
