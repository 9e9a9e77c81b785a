//! Strong branching at one node of the search tree.
//!
//! The children of several branches are bounded side by side, and the branch whose children rise most is kept. Every
//! schedule of the node lies in one child of each branch. So a link that neither can use is of no use to the others either.

mod batch;
mod child;
mod flat;
mod kernel;
mod proof;

use umlauf_engine::Stop;
use umlauf_engine::tasks::Fault;

use super::lanes::LANES;
use super::messages::{Branched, Branching, Open};
use crate::model::COST_UNIT;
use batch::Batch;
use child::Child;
use flat::Flat;

/// The steps of a round. All branches get one round, and then the best go on.
const STEPS: u32 = 160;

/// They stop once a round closes less than this share of the best branch's gaps, or after so many.
const WORTHWHILE: f64 = 0.05;
const MOST_ROUNDS: u32 = 16;

/// Returns none if `stop` comes first.
pub(super) fn branch(task: Branching, stop: &Stop) -> Result<Option<Branched>, Fault> {
    let limit = task.cutoff.saturating_mul(COST_UNIT);
    let Open { bound, mut descent } = task.node;
    let links = descent.relaxation.links.take().ok_or("a node came without its links")?;
    let mut flat = Flat::new(&descent, &links)?;
    let relaxation = &descent.relaxation;
    let mut parent = Child::new(&flat, &descent, bound);
    proof::prove(&flat, relaxation, &mut [&mut parent], &vec![true; flat.potentials.len()]);
    let sides =
        task.branches.iter().map(|sides| sides.each_ref().map(|side| parent.with(&flat, &relaxation.part, side)));
    // The best first, each with its number.
    let mut branches = Vec::from_iter(sides.enumerate());
    let rises = |sides: &[Child; 2]| sides.each_ref().map(|child| Branched::rise(bound, child.bound, limit));
    let mut risen = 0.0;
    for round in 0..MOST_ROUNDS {
        if stop.is_due() {
            return Ok(None);
        }
        let width = if round == 0 { branches.len() } else { branches.len().min(LANES / 2) };
        for some in branches[..width].chunks_mut(LANES / 2) {
            let mut open =
                Vec::from_iter(some.iter_mut().flat_map(|(_, sides)| sides).filter(|child| child.bound <= limit));
            if !open.is_empty() {
                let has_moved = Batch::new(&flat, &open).solve(STEPS, &mut open);
                proof::prove(&flat, relaxation, &mut open, &has_moved);
            }
        }
        branches[..width].iter().for_each(|(_, sides)| fix_arcs(&mut flat, sides, limit));
        if round == 0 {
            // The children's own branches will move about as far.
            let mut weights =
                Vec::from_iter(branches.iter().flat_map(|(_, sides)| sides).map(|child| child.primal_weight));
            weights.sort_by(f64::total_cmp);
            descent.iterate.primal_weight = weights[weights.len() / 2];
        }
        let worth = |sides: &[Child; 2]| rises(sides).iter().product::<f64>();
        branches.sort_by(|(_, one), (_, other)| worth(other).total_cmp(&worth(one)));
        let best = &branches[0].1;
        let before = std::mem::replace(&mut risen, rises(best).iter().sum());
        let is_slow = round > 0 && risen - before < WORTHWHILE * (2.0 * (limit - bound) as f64 - risen);
        if is_slow || best.iter().all(|child| child.bound > limit) {
            break;
        }
    }

    let mut bounds = vec![[bound; 2]; branches.len()];
    branches.iter().for_each(|(number, sides)| bounds[*number] = sides.each_ref().map(|child| child.bound));
    let floor = bounds.iter().map(|&[one, other]| one.min(other)).fold(bound, i64::max);
    let kept = branches[0].1.iter().filter(|child| child.bound.max(floor) <= limit);
    let open =
        |child: &Child| Some(Open { bound: child.bound.max(floor), descent: child.node(&flat, &descent, limit)? });
    Ok(Some(Branched { bounds, children: kept.filter_map(open).collect() }))
}

/// Takes away the arcs that neither side can use.
fn fix_arcs(flat: &mut Flat, sides: &[Child; 2], limit: i64) {
    let [one, other] = sides.each_ref().map(|child| child.usefulness(limit));
    for arc in &mut flat.arcs {
        arc.cost = if one(arc) | other(arc) { arc.cost } else { f64::INFINITY };
    }
}
