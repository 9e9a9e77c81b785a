//! Raises the bound: first by the relaxation, and then by branch-and-price if the graph fits in memory. Neither heeds the
//! points of the chargers, so HiGHS goes on from there if the instance is small.

use std::collections::HashSet;

use umlauf_engine::tasks::{Finished, State, Submission};

use crate::model::{Part, Plan};
use crate::tasks::Tasks;
use crate::tasks::messages::{Column, Guidance, Limits, Output, Relaxation, Task, Tree};

/// The task graph of this many pairs takes up to 130 MB on each worker.
pub(super) const MAX_PAIRS: usize = 8_000_000;

/// HiGHS has little hope of ending with more.
const FEW_PAIRS: usize = 3_000;

/// Where a tree follows, the relaxation need only give it prices to begin with.
const ROUNDS_BEFORE_TREE: u32 = 25;
const MAX_BRANCHES: usize = 3;

/// The most pairs that the task graph can have.
pub(super) fn pairs(whole: &Part) -> usize {
    let later = |end: i64| whole.legs.len() - whole.legs.partition_point(|leg| leg.run.start < end);
    whole.legs.iter().map(|leg| later(leg.run.end)).sum::<usize>() + whole.cars.len() * whole.legs.len()
}

enum Stage {
    Relaxing(Option<State<Relaxation>>),
    AtRoot(Option<State<Relaxation>>),
    Branching(Tree),
    Searching,
    Over,
}

pub(super) struct Bounding<'a> {
    whole: &'a Part,
    stage: Stage,
    pub guidance: Option<Guidance>,
    /// Those of the relaxation's best bound, if they are new.
    pub values: Option<Vec<[f32; 3]>>,
    /// The least cost in the tree's closed nodes.
    closed: i64,
}

impl<'a> Bounding<'a> {
    pub fn new(whole: &'a Part) -> Self {
        Self { whole, stage: Stage::Relaxing(None), guidance: None, values: None, closed: i64::MAX }
    }

    pub fn is_relaxing(&self) -> bool {
        matches!(self.stage, Stage::Relaxing(_) | Stage::AtRoot(_))
    }

    pub fn is_at_root(&self) -> bool {
        matches!(&self.stage, Stage::Branching(tree) if tree.nodes.iter().any(|node| node.rules.is_empty()))
    }

    pub fn tasks(&mut self, best: &Plan, cutoff: i64, dive: bool, effort: u64) -> Vec<Submission<Task, Relaxation>> {
        // The bound is one chain of tasks, so it begins first.
        let first = |task, state| Submission { task, priority: 1, state };
        let cutoff = cutoff.min(self.closed);
        if matches!(&self.stage, Stage::Branching(tree) if tree.nodes.iter().all(|node| node.bound >= cutoff)) {
            self.stage =
                if self.whole.has_points && pairs(self.whole) <= FEW_PAIRS { Stage::Searching } else { Stage::Over };
        }
        match &mut self.stage {
            Stage::Over => Vec::new(),
            Stage::Searching => vec![first(Task::Milp { seed: 0 }, None)],
            Stage::Relaxing(state) => vec![first(Task::Relax { duties: best.duties.clone(), effort }, state.take())],
            Stage::AtRoot(state) => vec![first(Task::Root, state.take())],
            Stage::Branching(Tree { nodes, columns, prices }) => {
                nodes.retain(|node| node.bound < cutoff);
                nodes.sort_by_key(|node| node.bound);
                columns.extend(Column::all_of(&best.duties));
                let count = nodes.len().div_ceil(4).min(MAX_BRANCHES);
                let mut shares = vec![Vec::new(); count];
                for (place, node) in nodes.drain(..nodes.len().min(200)).enumerate() {
                    shares[place % count].push(node);
                }
                let tree = |nodes| Tree { nodes, columns: columns.clone(), prices: prices.clone() };
                let task =
                    |(number, nodes)| Task::Branch(tree(nodes), Limits { cutoff, dive: dive && number == 0, effort });
                shares.into_iter().enumerate().map(task).map(|task| first(task, None)).collect()
            }
        }
    }

    /// Returns the best plan among the outputs, and the bound for plans below the cutoff.
    pub fn take(&mut self, mut results: Vec<Finished<Tasks>>) -> (Option<Plan>, i64) {
        let plan = results.iter_mut().filter_map(|result| result.output.plan.take()).min_by_key(|plan| plan.cost);
        if let Stage::Branching(tree) = &mut self.stage {
            self.closed = results.iter().map(|own| own.output.bound).fold(self.closed, i64::min);
            let mut seen = HashSet::new();
            let most = 2 * (self.whole.legs.len() + self.whole.cars.len()) + 1000;
            tree.columns.clear();
            for Tree { nodes, columns, prices } in results.into_iter().rev().map(|result| result.output.tree) {
                tree.columns.extend(columns.into_iter().take(most).filter(|column| seen.insert(column.clone())));
                tree.nodes.extend(nodes);
                tree.prices = prices;
            }
            return (plan, tree.nodes.iter().map(|node| node.bound).fold(self.closed, i64::min));
        }
        let Some(Finished { output: Output { relaxed, bound, tree, .. }, state, .. }) = results.pop() else {
            return (plan, 0);
        };
        let Some(relaxed) = relaxed else {
            self.stage = if matches!(self.stage, Stage::Searching) { Stage::Over } else { Stage::Branching(tree) };
            return (plan, bound);
        };
        self.values = Some(relaxed.values);
        self.guidance = relaxed.guidance.or(self.guidance.take());
        self.stage = if (relaxed.is_settled || relaxed.rounds >= ROUNDS_BEFORE_TREE) && pairs(self.whole) <= MAX_PAIRS {
            Stage::AtRoot(state)
        } else if relaxed.is_settled {
            Stage::Over
        } else {
            Stage::Relaxing(state)
        };
        (plan, bound)
    }
}
