//! Offers the simplex the arcs that pricing has just found, and those that it found before.

use umlauf_engine::Stop;
use umlauf_flow::{Arc, FlowError, Simplex};

// These were chosen by experiment on the benchmark cities.

/// Sweeps end after this many, or with one that makes this share of the best sweep's pivots. So do the turns of bounded arcs and others.
const MAX_SWEEPS: usize = 8;
const STALE: f64 = 0.4;
const STALE_TURN: f64 = 0.2;

/// Bounded arcs are swept up to so many times the reduced cost at which others are dropped.
const NEAR: i64 = 2;

/// Bounded arcs that compete for one pivot.
const BOUNDED_BLOCK: usize = 12;

/// Blocks that are swept between two looks at `stop`.
const BLOCKS_PER_LOOK: usize = 128;

/// Arcs that compete for one pivot: of those just found, and of those kept.
#[derive(Clone, Copy)]
pub struct Blocks {
    pub fresh: usize,
    pub kept: usize,
}

impl Blocks {
    /// Where a scan finds an arc for most nodes.
    pub const LARGE: Self = Self { fresh: 48, kept: 128 };
}

pub struct Sweeper {
    /// Arcs that were found earlier, and are still nearly tight.
    pub kept: Vec<Arc>,
    random: fastrand::Rng,
    blocks: Blocks,
    slack: i64,
}

impl Sweeper {
    /// It keeps an arc while its reduced cost is below `slack`.
    pub fn new(blocks: Blocks, slack: i64) -> Self {
        Self { kept: Vec::new(), random: fastrand::Rng::with_seed(0), blocks, slack }
    }

    /// Also drops the arcs that gain, since a scan finds better ones.
    #[inline]
    pub fn drop_slack(&mut self, reduced_cost: impl Fn(Arc) -> i64) {
        let slack = self.slack;
        self.kept.retain(|&arc| (0..slack).contains(&reduced_cost(arc)));
    }

    /// Returns the number of pivots. The arcs that were `found` are kept from then on.
    pub fn sweep(&mut self, simplex: &mut Simplex, found: Vec<Arc>, stop: &Stop) -> Result<usize, FlowError> {
        // Neighbours in a scan mend the same fault, and a block should offer a real choice. The kept arcs stay in the scan's
        // order, which is kinder to the cache.
        let mut fresh = found.clone();
        self.random.shuffle(&mut fresh);
        let total = until_stale(STALE, || {
            let mut pivots = 0;
            for (arcs, block) in [(&fresh, self.blocks.fresh), (&self.kept, self.blocks.kept)] {
                for part in arcs.chunks(self.blocks.fresh * BLOCKS_PER_LOOK).take_while(|_| !stop.is_due()) {
                    pivots += simplex.sweep(part, block)?;
                }
            }
            Ok(pivots)
        })?;
        self.kept.extend(found);
        Ok(total)
    }

    /// Sweeps the first `count` bounded arcs in turns with the kept arcs. Returns the number of pivots.
    pub fn take_turns(&mut self, simplex: &mut Simplex, count: u32, stop: &Stop) -> Result<usize, FlowError> {
        let near = Vec::from_iter((0..count).filter(|&own| simplex.bounded_cost(own) < NEAR * self.slack));
        until_stale(STALE_TURN, || {
            let mut due = Vec::from_iter(near.iter().copied().filter(|&own| simplex.bounded_cost(own) < 0));
            self.random.shuffle(&mut due);
            let parts = || due.chunks(BOUNDED_BLOCK * BLOCKS_PER_LOOK).take_while(|_| !stop.is_due());
            let bounded = until_stale(STALE, || parts().map(|part| simplex.sweep_bounded(part, BOUNDED_BLOCK)).sum())?;
            Ok(bounded + self.sweep(simplex, Vec::new(), stop)?)
        })
    }
}

/// Repeats `sweep` until it makes that `share` of its most pivots. Returns those of all.
fn until_stale(share: f64, mut sweep: impl FnMut() -> Result<usize, FlowError>) -> Result<usize, FlowError> {
    let (mut total, mut most) = (0, 0);
    for _ in 0..MAX_SWEEPS {
        let pivots = sweep()?;
        (total, most) = (total + pivots, most.max(pivots));
        if pivots as f64 <= share * most as f64 {
            break;
        }
    }
    Ok(total)
}
