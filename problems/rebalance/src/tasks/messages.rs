//! The tasks of `rebalance`. Their `effort` counts steps of about a microsecond, and never the clock.

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use umlauf_lp::Basis;

use super::patches::Patch;
use crate::model::{Aim, Prices, Tour};

pub const DIVE_ROUNDS: u32 = 40;

#[derive(Serialize, Deserialize)]
pub enum Task {
    /// The plainest tours, unless the shift is too short for any.
    Open,
    AssignmentBound,
    /// The best loading of these stations in this order.
    Load(Vec<Vec<u32>>),
    /// Goes on with the relaxation, which is its state.
    Relax {
        scope: Scope,
        effort: u64,
    },
    /// Goes on with the projected flow's linear programme.
    Project {
        from: Projection,
        effort: u64,
    },
    /// The projected flow with whole carriers.
    Round(Projection),
    Assign {
        restarts: u32,
        passes: u32,
        seed: u64,
    },
    /// The paper's two ways from a flow of carriers to tours.
    Follow {
        flow: Vec<Traffic>,
        seed: u64,
    },
    Reconstruct(Vec<Traffic>),
    /// Those rounds of a dive into the relaxation, which is its state.
    Dive(Scope, Range<u32>),
    /// Tours from the flow of that state. The search is for routes that have to be cut.
    Trace(Scope, Search),
    Search(Search),
}

/// A relaxation is about the plans that have so many `carriers`, and leave at most so much `unmet`.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Scope {
    pub aim: Aim,
    pub carriers: [u32; 2],
    pub unmet: i64,
}

#[derive(Serialize, Deserialize)]
pub struct Relaxed {
    pub scope: Scope,
    pub prices: Arc<Prices>,
    /// These two are of its flow.
    pub cost: f64,
    pub carriers: f32,
    pub rounds: u32,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Search {
    pub start: Vec<Tour>,
    pub steps: u64,
    /// The first temperature, as a share of a typical drive's cost.
    pub heat: f64,
    pub may_transfer: bool,
    /// If it works on one small region after another: the steps for each visit there.
    pub region_steps: Option<u64>,
    /// No plan leaves less, beyond what no carrier could do.
    pub least_unmet: i64,
    pub seed: u64,
}

/// So many carriers drive from one place to another.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Traffic {
    pub from: u32,
    pub to: u32,
    pub carriers: u32,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Projection {
    pub arcs: Vec<[u32; 2]>,
    /// Sets of stations, which carriers must leave often enough.
    pub cuts: Vec<Vec<u32>>,
    pub basis: Option<Basis>,
    /// It has at least so many carriers. Plans with fewer cost at least so much.
    pub carriers: u32,
    pub with_fewer: i64,
    pub rounds: u32,
    pub is_settled: bool,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Output {
    pub tours: Option<Vec<Tour>>,
    /// Why there are none.
    pub obstacle: Option<String>,
    pub bound: i64,
    pub carriers: u32,
    pub projection: Projection,
    pub flow: Vec<Traffic>,
    pub relaxed: Option<Relaxed>,
    /// What a search by regions has found, in place of its tours.
    pub patches: Vec<Patch>,
}
