//! What one task of the relaxation leaves for the next.

use serde::{Deserialize, Serialize};

/// Loads are handled so many at once.
pub(super) const WIDTH: usize = 8;
pub(super) type Lanes = [f32; WIDTH];

/// See `Programme` for the order of its rows and columns.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Relaxation {
    pub(super) arcs: Vec<[u32; 2]>,
    pub(super) cuts: Vec<Vec<u32>>,
    /// The carriers of each visit and then each arc, by load.
    pub(super) flows: Vec<Lanes>,
    /// Those of the other columns.
    pub(super) amounts: Vec<f32>,
    pub(super) duals: Duals,
    /// The change in price that counts as much as a carrier.
    pub(super) primal_weight: f32,
    pub(super) rounds: u32,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Duals {
    /// By place: for arriving with each load, and then for leaving with it.
    pub potentials: Vec<f32>,
    /// Those of the other rows.
    pub prices: Vec<f32>,
}
