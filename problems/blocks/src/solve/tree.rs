//! Branch-and-bound on the depots of trips, for the least cost with the fewest vehicles.
//!
//! A branch splits the depots that may run one trip into two sets. Once every trip has one depot, the
//! rest is a flow problem. Nodes go to the workers in batches of a fixed size, the lowest bounds first,
//! so the tree is the same for any number of workers. The trip to branch on is the one whose
//! earlier branches raised the bound most; near the root, several are tried.

use std::collections::BTreeMap;
use std::vec::IntoIter;

use umlauf_engine::Halt;

use super::bounding::Bounding;
use super::incumbents::Subproblem;
use super::lagrangean::useful_links;
use super::solver::Solver;
use crate::model::{Bounds, COST_UNIT};
use crate::tasks::messages::{Bounded, Descent, Exclusion, Link, SPLIT, Searched, Task};

/// The tree is not tried with more links than this.
const MAX_LINKS: usize = 60_000;

/// With more links than this in its open nodes (about 1 GB), the search finishes subtrees first.
const MAX_HELD: usize = 30_000_000;

/// The nodes that branch at once, and the links in all nodes of a turn.
const BATCH: usize = 8;
const LINKS_PER_TURN: usize = 1_000_000;

/// By depth: the candidates of strong branching. Deeper down, the pseudocosts alone pick one.
const TRIES: [usize; 5] = [16, 9, 5, 3, 2];

struct Node {
    bound: i64,
    depth: u32,
    descent: Descent,
}

impl Node {
    fn links(&self) -> usize {
        self.descent.relaxation.links.iter().flatten().map(Vec::len).sum()
    }
}

/// A way to branch: two exclusions on one trip, each with the share of the trip that it displaces.
struct Branch {
    trip: u32,
    sides: [(Exclusion, f64); 2],
}

pub(super) struct Tree {
    vehicles: u32,
    open: Vec<Node>,
    /// By trip: the sum of the rises in bound for each share displaced, and their number.
    pseudocosts: BTreeMap<u32, (f64, f64)>,
    nodes: u64,
    /// Those that a better schedule could use, and the number of nodes after which HiGHS may search them.
    root_links: Vec<Vec<Link>>,
    next_search: u64,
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
        let open = Vec::from_iter(node.rest.map(|descent| Node { bound, depth: 0, descent }));
        let vehicles = root.relaxation().fewest;
        Ok(Some(Self { vehicles, open, pseudocosts: BTreeMap::new(), nodes: 0, root_links: links, next_search: 64 }))
    }

    /// The open node with the lowest bound, to plunge from.
    pub fn most_promising(&self) -> Option<&Descent> {
        self.open.iter().min_by_key(|node| node.bound).map(|node| &node.descent)
    }

    /// Does one turn's work.
    pub fn grow(&mut self, solver: &Solver, subproblem: &Subproblem) -> Result<(), Halt> {
        let mut work = 0;
        let before = subproblem.bounds().cost;
        while work < LINKS_PER_TURN && !subproblem.is_settled() {
            work += self.branch(solver, subproblem)?.max(1);
            let has_stalled = (subproblem.bounds().cost - before) * 100 < cutoff(subproblem) - before;
            if has_stalled && self.nodes >= self.next_search {
                self.search(solver, subproblem)?;
            }
        }
        Ok(())
    }

    /// Where many relaxed solutions cost the same, no branch raises the bound, but HiGHS's cuts do.
    fn search(&mut self, solver: &Solver, subproblem: &Subproblem) -> Result<(), Halt> {
        let part = subproblem.part.clone();
        let best = cutoff(subproblem) + 1;
        let links = self.root_links.clone();
        let nodes = self.nodes.min(u32::MAX.into()) as u32;
        self.next_search = 8 * self.nodes;
        let task = Task::Search { part, links, vehicles: [self.vehicles; 2], by_cost: true, nodes, seed: self.nodes };
        let Searched { shares, bound } = solver.run_one(task)?;
        tracing::debug!(nodes, bound, "search");
        if let Some(shares) = shares {
            subproblem.offer_depots(solver, shares.main_depots(subproblem.part), 2)?;
        }
        subproblem.offer_search(Bounds { vehicles: self.vehicles, cost: bound.min(best) });
        Ok(())
    }

    /// Branches on one batch of nodes, and enters what that finds and proves. Returns the links in all their children.
    fn branch(&mut self, solver: &Solver, subproblem: &Subproblem) -> Result<usize, Halt> {
        let limit = cutoff(subproblem) * COST_UNIT;
        self.open.retain(|node| node.bound <= limit);
        match self.open.iter().map(Node::links).sum::<usize>() {
            ..=MAX_HELD => self.open.sort_by_key(|node| -node.bound),
            _ => self.open.sort_by_key(|node| node.depth),
        }
        let parents = self.open.split_off(self.open.len().saturating_sub(BATCH));
        let mut tasks = Vec::new();
        let mut tries = Vec::new();
        let mut work = 0;
        for parent in &parents {
            let (branches, is_whole) = self.branches(parent);
            if is_whole {
                subproblem.offer_depots(
                    solver,
                    parent.descent.shares().main_depots(&parent.descent.relaxation.part),
                    2,
                )?;
                // A stopped task proves nothing about its depot.
                solver.engine.go_on()?;
            }
            let exclusions = branches.iter().flat_map(|branch| &branch.sides);
            tasks.extend(exclusions.map(|(exclusion, _)| Task::Bound {
                descent: parent.descent.clone(),
                exclusion: exclusion.clone(),
                cutoff: cutoff(subproblem),
            }));
            work += 2 * branches.len() * parent.links();
            tries.push(branches);
        }
        self.nodes += tasks.len() as u64;
        let mut children = solver.run::<Bounded>(tasks)?.into_iter();
        for (parent, branches) in parents.iter().zip(tries) {
            self.keep_best_pair(parent, &branches, &mut children, limit);
        }
        let bounds = self.open.iter().map(|node| (node.bound + COST_UNIT - 1).div_euclid(COST_UNIT));
        let lowest = bounds.fold(cutoff(subproblem) + 1, i64::min);
        tracing::debug!(self.nodes, open = self.open.len(), lowest, "tree");
        subproblem.offer_search(Bounds { vehicles: self.vehicles, cost: lowest });
        Ok(work)
    }

    /// Takes two of `results` for each branch.
    fn keep_best_pair(&mut self, parent: &Node, branches: &[Branch], results: &mut IntoIter<Bounded>, limit: i64) {
        let mut best = None;
        let gap = (limit - parent.bound).max(1) as f64;
        for branch in branches {
            let children = [results.next(), results.next()].map(|child| child.expect("two for each"));
            let rises =
                [0, 1].map(|side| (children[side].bound.saturating_sub(parent.bound) as f64).clamp(gap / 1000.0, gap));
            let (sum, count) = self.pseudocosts.entry(branch.trip).or_default();
            for (rise, (_, share)) in rises.iter().zip(&branch.sides) {
                (*sum, *count) = (*sum + rise / share.max(0.1), *count + 1.0);
            }
            let worth = rises[0] * rises[1];
            best = best.filter(|(best, _)| *best >= worth).or(Some((worth, children)));
        }
        let child = |child: Bounded| {
            Some(Node { bound: child.bound.max(parent.bound), depth: parent.depth + 1, descent: child.rest? })
        };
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
fn cutoff(subproblem: &Subproblem) -> i64 {
    subproblem.score().map_or(i64::MAX / COST_UNIT, |score| score.cost - 1)
}
