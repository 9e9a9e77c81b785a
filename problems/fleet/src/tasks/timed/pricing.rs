//! Finds the moves with a negative reduced cost.
//!
//! Potentials are laid out by zone and then interval, so one pair of zones is priced for a tile of
//! intervals with a few vector operations, in 32 bits whenever the numbers fit. A scan gives each node
//! its best move. Most scans try only a shortlist of pairs, once from each end; a full scan tries
//! every pair that a bound cannot rule out, and adds the winners to the shortlist.

use multiversion::multiversion;
use rayon::prelude::*;
use umlauf_flow::Arc;

use super::network::Moves;
use crate::model::NO_CONNECTION;

/// Intervals priced at once.
const TILE: usize = 32;

/// Pairs between two looks at which lanes improved.
const GROUP: usize = 8;

/// Nearest zones that each shortlist starts with.
const NEIGHBOURS: usize = 8;

/// A number type to price in. Potentials and costs stay below a quarter of `LIMIT`.
trait Lane: Copy + Ord + Send + Sync {
    const LIMIT: i64;
    fn narrow(value: i64) -> Self;
    /// Unchecked, which lets a loop of these use vector instructions.
    fn minus(self, other: Self) -> Self;
}

impl Lane for i32 {
    const LIMIT: i64 = i32::MAX as i64;
    fn narrow(value: i64) -> Self {
        value as i32
    }
    fn minus(self, other: Self) -> Self {
        self.wrapping_sub(other)
    }
}

impl Lane for i64 {
    const LIMIT: i64 = i64::MAX;
    fn narrow(value: i64) -> Self {
        value
    }
    fn minus(self, other: Self) -> Self {
        self.wrapping_sub(other)
    }
}

/// The far end of a move.
#[derive(Clone, Copy, PartialEq)]
struct Partner {
    /// Where the far end of a move in interval 0 lies in the table of potentials.
    at: u32,
    zone: u32,
    cost: i64,
}

pub(super) struct Pricer<'a> {
    moves: &'a Moves,
    intervals: usize,
    /// A zone's row in the table of potentials: its intervals, then padding that no move can win.
    stride: usize,
    /// By zone: the shortlisted moves that leave it, and those that arrive.
    shortlists: [Vec<Vec<Partner>>; 2],
}

impl<'a> Pricer<'a> {
    pub fn new(moves: &'a Moves, intervals: usize) -> Self {
        let stride = intervals.next_multiple_of(TILE) + moves.longest.min(intervals);
        let mut pricer = Self { moves, intervals, stride, shortlists: [0, 1].map(|_| vec![Vec::new(); moves.zones]) };
        let neighbours = moves.neighbours.get_or_init(|| (0..moves.zones).map(|zone| nearest(moves, zone)).collect());
        for (origin, zones) in neighbours.iter().enumerate() {
            zones.iter().for_each(|&zone| pricer.shortlist(origin, zone as usize));
        }
        pricer
    }

    /// The median cost of a move between neighbours.
    pub fn typical_cost(&self) -> i64 {
        let mut costs: Vec<i64> = self.shortlists[0].iter().flatten().map(|partner| partner.cost).collect();
        let middle = costs.len() / 2;
        if costs.is_empty() { 0 } else { *costs.select_nth_unstable(middle).1 }
    }

    fn shortlist(&mut self, origin: usize, destination: usize) {
        let (duration, cost) = (self.moves.duration(origin, destination), self.moves.cost(origin, destination));
        let partner = |zone: usize| Partner { at: (zone * self.stride + duration) as u32, zone: zone as u32, cost };
        let [leaving, arriving] = &mut self.shortlists;
        if duration < self.intervals && leaving[origin].iter().all(|other| other.zone as usize != destination) {
            leaving[origin].push(partner(destination));
            arriving[destination].push(partner(origin));
        }
    }

    /// Returns moves with a negative reduced cost. A `full` scan finds one if there is one.
    pub fn scan(&mut self, potentials: &[i64], full: bool) -> Vec<Arc> {
        let largest =
            potentials.iter().fold(self.moves.dearest, |largest, potential| largest.max(potential.wrapping_abs()));
        if largest < i32::LIMIT / 4 {
            self.scan_in::<i32>(potentials, full)
        } else {
            self.scan_in::<i64>(potentials, full)
        }
    }

    fn scan_in<L: Lane>(&mut self, potentials: &[i64], full: bool) -> Vec<Arc> {
        let intervals = self.intervals;
        // Arriving moves are leaving moves once time runs backwards and potentials change sign.
        let table = |side: usize| {
            let mut table = Vec::with_capacity(self.moves.zones * self.stride);
            for row in potentials.chunks(intervals) {
                match side {
                    0 => table.extend(row.iter().map(|&potential| L::narrow(potential))),
                    _ => table.extend(row.iter().rev().map(|&potential| L::narrow(potential.wrapping_neg()))),
                }
                table.resize(table.len() + self.stride - intervals, L::narrow(-L::LIMIT / 2));
            }
            table
        };
        let tables: [Vec<L>; 2] = rayon::join(|| table(0), || table(1)).into();
        if full {
            self.extend_shortlists(&tables[0]);
        }
        let scan_side = |side: usize| {
            let mut arcs = Vec::new();
            for (zone, partners) in self.shortlists[side].iter().enumerate() {
                for first in (0..intervals).step_by(TILE) {
                    let report = |lane: usize, partner: Partner| {
                        let other = partner.zone as usize;
                        let interval = first + lane;
                        let later = interval + partner.at as usize - other * self.stride;
                        let (tail, head) = match side {
                            0 => (zone * intervals + interval, other * intervals + later),
                            _ => ((other + 1) * intervals - 1 - later, (zone + 1) * intervals - 1 - interval),
                        };
                        arcs.push(Arc { tail: tail as u32, head: head as u32, cost: partner.cost });
                    };
                    best_partners(&tables[side][first..], zone * self.stride, intervals - first, partners, report);
                }
            }
            arcs
        };
        let (mut arcs, arriving) = rayon::join(|| scan_side(0), || scan_side(1));
        let mut chosen = vec![u32::MAX; potentials.len()];
        arcs.iter().for_each(|arc| chosen[arc.tail as usize] = arc.head);
        arcs.extend(arriving.into_iter().filter(|arc| chosen[arc.tail as usize] != arc.head));
        arcs
    }

    fn extend_shortlists<L: Lane>(&mut self, table: &[L]) {
        let Self { moves, intervals, stride, .. } = *self;
        let winners = |origin: usize| {
            let mut partners = Vec::with_capacity(moves.zones);
            let row = moves.row(&moves.durations, origin).iter().zip(moves.row(&moves.costs, origin));
            let row = row.enumerate().filter(|(_, (duration, _))| usize::from(**duration) < intervals);
            for (zone, (&duration, &cost)) in row {
                let at = (zone * stride + usize::from(duration)) as u32;
                partners.push(Partner { at, zone: zone as u32, cost });
            }
            let mut winners = Vec::new();
            for first in (0..intervals).step_by(TILE) {
                let report = |_, partner: Partner| winners.push(partner.zone);
                best_partners(&table[first..], origin * stride, intervals - first, &partners, report);
            }
            winners.dedup();
            winners
        };
        let winners: Vec<Vec<u32>> = (0..moves.zones).into_par_iter().map(winners).collect();
        for (origin, zones) in winners.iter().enumerate() {
            zones.iter().for_each(|&zone| self.shortlist(origin, zone as usize));
        }
    }
}

fn nearest(moves: &Moves, origin: usize) -> Vec<u32> {
    let mut best: Vec<(i64, u32)> = Vec::with_capacity(NEIGHBOURS + 1);
    let mut limit = i64::MAX;
    for (zone, &cost) in moves.row(&moves.costs, origin).iter().enumerate() {
        if cost < limit && moves.duration(origin, zone) != usize::from(NO_CONNECTION) {
            best.insert(best.partition_point(|&(other, _)| other <= cost), (cost, zone as u32));
            best.truncate(NEIGHBOURS);
            limit = best.get(NEIGHBOURS - 1).map_or(i64::MAX, |&(cost, _)| cost);
        }
    }
    best.into_iter().map(|(_, zone)| zone).collect()
}

/// For each of a tile's first `lanes` nodes, which start at `own`, reports the partner whose
/// potential less its cost is highest, if that is above the node's own potential.
fn best_partners<L: Lane>(
    table: &[L],
    own: usize,
    lanes: usize,
    partners: &[Partner],
    mut report: impl FnMut(usize, Partner),
) {
    let (best, group, mut improved) = best_groups(table, own, partners);
    improved &= u32::MAX >> (TILE - lanes.min(TILE));
    while improved != 0 {
        let lane = improved.trailing_zeros() as usize;
        improved &= improved - 1;
        let wins = |partner: &&Partner| table[partner.at as usize + lane].minus(L::narrow(partner.cost)) == best[lane];
        if let Some(&partner) = partners[group[lane] as usize * GROUP..].iter().find(wins) {
            report(lane, partner);
        }
    }
}

/// By lane: the highest offer and the group of partners that made it; and a bit for each lane where
/// the offer beats the node's own potential.
#[multiversion(targets = "simd")]
fn best_groups<L: Lane>(table: &[L], own: usize, partners: &[Partner]) -> ([L; TILE], [u32; TILE], u32) {
    let tile = |at: usize| -> &[L; TILE] { table[at..at + TILE].try_into().expect("a whole tile") };
    let mut best = *tile(own);
    let mut winner = [u32::MAX; TILE];
    for (group, partners) in partners.chunks(GROUP).enumerate() {
        let mut high = best;
        for partner in partners {
            let offers = tile(partner.at as usize);
            let cost = L::narrow(partner.cost);
            for lane in 0..TILE {
                high[lane] = high[lane].max(offers[lane].minus(cost));
            }
        }
        for lane in 0..TILE {
            winner[lane] = if high[lane] > best[lane] { group as u32 } else { winner[lane] };
        }
        best = high;
    }
    let improved = (0..TILE).fold(0, |bits, lane| bits | u32::from(winner[lane] != u32::MAX) << lane);
    (best, winner, improved)
}
