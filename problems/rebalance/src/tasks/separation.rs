//! Finds sets of stations that a flow of carriers leaves less often than their surplus needs.
//!
//! Sets grow from stations along the strongest flow. That finds subtours, and most sets whose
//! surplus fills one carrier more than the flow has.

use std::collections::BTreeSet;

use fastrand::Rng;
use umlauf_engine::Stop;

use super::map::Map;
use crate::model::DEPOT;

const VIOLATED: f64 = 0.02;

/// A leaning towards a surplus or a lack finds the sets that are short of capacity. A load weighs up to so many carriers.
const MOST_LEANING: f64 = 2.0;

/// Each choice of the next station is blurred by up to so many carriers.
const MOST_NOISE: f64 = 0.3;

/// How hard it looks.
#[derive(Clone, Copy)]
pub(super) struct Reach {
    /// A set grows beyond this only while carriers leave it at most once.
    pub largest: usize,
    /// So many are grown.
    pub sets: usize,
    /// Each new set has a station that fewer others have.
    pub uses: u32,
    pub least_flow: f64,
    pub seed: u64,
}

/// The times that carriers must leave a set with work, from which they take at least and at most so many vehicles.
pub(super) fn departures(map: &Map, [least, most]: [i64; 2]) -> f64 {
    (least.max(-most).max(1) as u64).div_ceil(map.instance.capacity as u64) as f64
}

struct Support {
    /// By place: the other stations with the flow between the two, and the flow that leaves it.
    near: Vec<Vec<(usize, f64)>>,
    leaving: Vec<f64>,
    /// By place: its flow with the set that grows, or minus infinity within it.
    bonds: Vec<f64>,
    random: Rng,
}

impl Support {
    /// The most violated set on the way, with its violation.
    fn grow(&mut self, map: &Map, ranges: &[[i64; 2]], seed: usize, largest: usize) -> (f64, Vec<u32>) {
        let Self { near, leaving, bonds, random } = self;
        let leaning = MOST_LEANING * (2.0 * random.f64() - 1.0).powi(3) / map.instance.capacity as f64;
        let noise = MOST_NOISE * random.f64();
        let (mut set, mut border) = (Vec::new(), vec![seed]);
        let (mut out, mut range, mut worst) = (0.0, [0; 2], (VIOLATED, 0));
        while set.len() < largest || out <= 1.0 && set.len() < 4 * largest {
            let pull = |&place: &usize| {
                bonds[place] - leaving[place] + leaning * map.surpluses[place] as f64 + noise * random.f64()
            };
            let Some((best, _)) = border.iter().map(pull).enumerate().reduce(|a, b| if b.1 > a.1 { b } else { a })
            else {
                break;
            };
            let place = border.swap_remove(best);
            out += leaving[place] - std::mem::replace(&mut bonds[place], f64::NEG_INFINITY);
            range = [0, 1].map(|end| range[end] + ranges[place][end]);
            set.push(place as u32);
            for &(other, flow) in &near[place] {
                border.extend((bonds[other] == 0.0).then_some(other));
                bonds[other] += flow;
            }
            if departures(map, range) - out > worst.0 + 1e-6 {
                worst = (departures(map, range) - out, set.len());
            }
        }
        border.into_iter().chain(set.iter().map(|&own| own as usize)).for_each(|place| bonds[place] = 0.0);
        set.truncate(worst.1);
        set.sort_unstable();
        (worst.0, set)
    }
}

/// `ranges` are by place: the least and the most that is taken. Returns the most violated sets, of which few are alike. None if
/// `stop` comes first.
pub(super) fn violated_sets(
    map: &Map,
    ranges: &[[i64; 2]],
    arcs: &[[u32; 2]],
    flows: &[f64],
    reach: Reach,
    stop: &Stop,
) -> Option<Vec<Vec<u32>>> {
    let places = ranges.len();
    let mut support = Support {
        near: vec![Vec::new(); places],
        leaving: vec![0.0; places],
        bonds: vec![0.0; places],
        random: Rng::with_seed(reach.seed),
    };
    for (&[from, to], &flow) in arcs.iter().zip(flows) {
        support.leaving[from as usize] += flow;
        if flow > reach.least_flow && from != DEPOT && to != DEPOT {
            support.near[from as usize].push((to as usize, flow));
            support.near[to as usize].push((from as usize, flow));
        }
    }
    let mut found = Vec::new();
    let mut seeds = Vec::from_iter((1..places).filter(|&seed| ranges[seed][0] > 0 || ranges[seed][1] < 0));
    support.random.shuffle(&mut seeds);
    for (number, &seed) in seeds.iter().cycle().take(reach.sets.min(seeds.len().pow(2))).enumerate() {
        (number % 8 != 0 || !stop.is_due()).then_some(())?;
        found.extend(Some(support.grow(map, ranges, seed, reach.largest)).filter(|own| !own.1.is_empty()));
    }
    found.sort_by(|one, other| (other.0 - 1e-3 * other.1.len() as f64).total_cmp(&(one.0 - 1e-3 * one.1.len() as f64)));
    let mut uses = vec![0; places];
    let mut sets = BTreeSet::new();
    for (_, set) in found {
        if set.iter().any(|&place| uses[place as usize] < reach.uses) && !sets.contains(&set) {
            set.iter().for_each(|&place| uses[place as usize] += 1);
            sets.insert(set);
        }
    }
    Some(sets.into_iter().collect())
}
