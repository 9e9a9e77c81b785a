//! Branch-and-bound on the depots of trips, for the least cost with the fewest vehicles.
//!
//! A branch splits the depots that may run one trip into two sets. Once every trip has one depot, the
//! rest is a flow problem. Each node is a task, and the open node with the lowest bound branches next. The trip to
//! branch on is the one whose earlier branches raised the bound most; near the root, several are tried.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use umlauf_engine::Halt;

use super::bounding::Bounding;
use super::incumbents::Subproblem;
use super::lagrangean::useful_links;
use super::solver::Solver;
use crate::model::{Bounds, COST_UNIT};
use crate::tasks::messages::{Bounded, Descent, Exclusion, Link, SPLIT, Task};

/// The tree is not tried with more links than this.
const MAX_LINKS: usize = 60_000;

/// With more links than this in its open nodes (about 1 GB), the search finishes subtrees first.
const MAX_HELD: usize = 30_000_000;

/// By depth: the candidates of strong branching. Deeper down, the pseudocosts alone pick one.
const TRIES: [usize; 5] = [16, 9, 5, 3, 2];

struct Node {
    bound: i64,
    depth: u32,
    links: usize,
    descent: Descent,
}

impl Node {
    fn new(bound: i64, depth: u32, descent: Descent) -> Self {
        Self { bound, depth, links: descent.relaxation.links.iter().flatten().map(Vec::len).sum(), descent }
    }
}

/// Costs are whole numbers.
fn whole_cost(bound: i64) -> i64 {
    (bound + COST_UNIT - 1).div_euclid(COST_UNIT)
}

/// A way to branch: two exclusions on one trip, each with the share of the trip that it displaces.
struct Branch {
    trip: u32,
    sides: [(Exclusion, f64); 2],
}

/// A node whose children are being bounded, two for each branch.
struct Family {
    bound: i64,
    depth: u32,
    branches: Vec<Branch>,
    children: Vec<Option<Bounded>>,
}

pub(super) struct Tree {
    pub vehicles: u32,
    open: Vec<Node>,
    /// By the number of their first child.
    families: BTreeMap<u64, Family>,
    /// By trip: the sum of the rises in bound for each share displaced, and their number.
    pseudocosts: BTreeMap<u32, (f64, f64)>,
    pub nodes: u64,
    /// Those that a better schedule could use.
    pub root_links: Vec<Vec<Link>>,
}

impl Tree {
    /// Returns none if too many links could still be part of a better schedule.
    pub fn at_root(solver: &Solver, subproblem: &Subproblem, root: &Bounding) -> Result<Option<Self>, Halt> {
        let cutoff = cutoff(subproblem);
        let mut descent = root.descent.clone();
        let slack = i128::from(cutoff * COST_UNIT) - root.bound();
        let Some(links) = useful_links(solver, root.relaxation(), &root.duals, slack, MAX_LINKS)? else {
            return Ok(None);
        };
        descent.relaxation.links = Some(links.clone());
        let node: Bounded = solver.run_one(Task::Bound { descent, exclusion: Exclusion::default(), cutoff })?;
        let bound = node.bound.max(root.bound().clamp(0, i64::MAX.into()) as i64);
        let open = Vec::from_iter(node.rest.map(|descent| Node::new(bound, 0, descent)));
        let vehicles = root.relaxation().fewest;
        Ok(Some(Self {
            vehicles,
            open,
            families: BTreeMap::new(),
            pseudocosts: BTreeMap::new(),
            nodes: 0,
            root_links: links,
        }))
    }

    /// The open node with the lowest bound, to plunge from.
    pub fn most_promising(&self) -> Option<&Descent> {
        self.open.iter().min_by_key(|node| node.bound).map(|node| &node.descent)
    }

    /// Branches on the next node, and returns its children's tasks with their numbers. None if no node is open.
    pub fn branch(&mut self, solver: &Solver, subproblem: &Subproblem) -> Result<Option<Vec<(u64, Task)>>, Halt> {
        self.open.retain(|node| whole_cost(node.bound) <= cutoff(subproblem));
        let has_room = self.open.iter().map(|node| node.links).sum::<usize>() <= MAX_HELD;
        // Among equal bounds the deepest is nearest to a schedule.
        let rank = |node: &Node| (if has_room { whole_cost(node.bound) } else { 0 }, Reverse(node.depth), node.bound);
        let Some(next) = (0..self.open.len()).min_by_key(|&node| rank(&self.open[node])) else { return Ok(None) };
        let parent = self.open.swap_remove(next);
        let (branches, is_whole) = self.branches(&parent);
        let Node { bound, depth, descent, .. } = parent;
        if is_whole {
            subproblem.offer_depots(solver, descent.shares().main_depots(&descent.relaxation.part), 2)?;
            // A stopped task proves nothing about its depot.
            solver.engine.go_on()?;
        }
        let task = |(exclusion, _): &(Exclusion, f64)| Task::Bound {
            descent: descent.clone(),
            exclusion: exclusion.clone(),
            cutoff: cutoff(subproblem),
        };
        let tasks = Vec::from_iter((self.nodes..).zip(branches.iter().flat_map(|branch| &branch.sides).map(task)));
        if !tasks.is_empty() {
            let children = tasks.iter().map(|_| None).collect();
            self.families.insert(self.nodes, Family { bound, depth, branches, children });
        }
        self.nodes += tasks.len() as u64;
        Ok(Some(tasks))
    }

    /// Takes the result of the node with that `number`.
    pub fn hear(&mut self, subproblem: &Subproblem, number: u64, child: Bounded) {
        let (&first, family) = self.families.range_mut(..=number).next_back().expect("a child of a family");
        family.children[(number - first) as usize] = Some(child);
        if family.children.iter().all(Option::is_some) {
            let family = self.families.remove(&first).expect("just found");
            self.keep_best_pair(family, cutoff(subproblem) * COST_UNIT);
        }
    }

    /// No schedule with the tree's vehicles costs less.
    pub fn bounds(&self, subproblem: &Subproblem) -> Bounds {
        let bounds = self.open.iter().map(|node| node.bound).chain(self.families.values().map(|family| family.bound));
        Bounds { vehicles: self.vehicles, cost: bounds.map(whole_cost).fold(cutoff(subproblem) + 1, i64::min) }
    }

    fn keep_best_pair(&mut self, Family { bound, depth, branches, children }: Family, limit: i64) {
        let mut best = None;
        let gap = (limit - bound).max(1) as f64;
        let mut results = children.into_iter().flatten();
        for branch in branches {
            let children = [results.next(), results.next()].map(|child| child.expect("two for each"));
            let rises = [0, 1].map(|side| (children[side].bound.saturating_sub(bound) as f64).clamp(gap / 1000.0, gap));
            let (sum, count) = self.pseudocosts.entry(branch.trip).or_default();
            for (rise, (_, share)) in rises.iter().zip(&branch.sides) {
                (*sum, *count) = (*sum + rise / share.max(0.1), *count + 1.0);
            }
            let worth = rises[0] * rises[1];
            best = best.filter(|(best, _)| *best >= worth).or(Some((worth, children)));
        }
        let child = |child: Bounded| child.rest.map(|rest| Node::new(child.bound.max(bound), depth + 1, rest));
        self.open.extend(best.into_iter().flat_map(|(_, children)| children).filter_map(child));
    }

    /// The branches to try, none if no trip has a choice; and whether no trip is split.
    fn branches(&self, node: &Node) -> (Vec<Branch>, bool) {
        let part = &node.descent.relaxation.part;
        let mut choices = vec![Vec::new(); part.trips.len()];
        for (layer, state) in part.layers.iter().zip(&node.descent.iterate.layers) {
            for (&trip, &share) in layer.trips.iter().zip(&state.shares) {
                choices[part.position(trip)].push((share, layer.depot));
            }
        }
        let is_whole = !choices.iter().flatten().any(|(share, _)| SPLIT.contains(share));
        let (sum, count) =
            self.pseudocosts.values().fold((1.0, 1e-9), |(sum, count), own| (sum + own.0, count + own.1));
        let promise = |branch: &Branch| {
            let rate = self.pseudocosts.get(&branch.trip).map_or(sum / count, |(sum, count)| sum / count);
            branch.sides.iter().map(|(_, share)| rate * share.max(1e-6)).product::<f64>()
        };
        let open = part.trips.iter().zip(choices).filter(|(_, choices)| choices.len() > 1);
        let mut branches: Vec<_> =
            open.map(|(&trip, choices)| halve(trip, choices)).map(|branch| (promise(&branch), branch)).collect();
        branches.sort_by(|one, other| other.0.total_cmp(&one.0));
        // Trips that one vehicle runs in a row have the same shares, and trying one of them is enough.
        branches.dedup_by(|one, other| (one.1.sides[0].1 - other.1.sides[0].1).abs() < 0.002);
        let tries = if is_whole { 1 } else { *TRIES.get(node.depth as usize).unwrap_or(&1) };
        (branches.into_iter().take(tries).map(|(_, branch)| branch).collect(), is_whole)
    }
}

/// Shares out two or more depots so that both sides have about half of the trip, and neither is empty.
fn halve(trip: u32, mut choices: Vec<(f32, u32)>) -> Branch {
    choices.sort_by(|one, other| other.0.total_cmp(&one.0));
    let mut sides = [(); 2].map(|()| (Exclusion { trip, depots: Vec::new() }, 0.0));
    for (rank, (share, depot)) in choices.into_iter().enumerate() {
        let (exclusion, sum) = &mut sides[if rank < 2 { rank } else { usize::from(sides[1].1 <= sides[0].1) }];
        exclusion.depots.push(depot);
        *sum += f64::from(share.max(0.0));
    }
    Branch { trip, sides }
}

/// The dearest schedule that would be better than the best.
pub(super) fn cutoff(subproblem: &Subproblem) -> i64 {
    subproblem.score().map_or(i64::MAX / COST_UNIT, |score| score.cost - 1)
}
