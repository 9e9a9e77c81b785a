//! The tasks for vehicles with batteries, and what they give.

use serde::{Deserialize, Serialize};

use crate::model::{ChargedDay, Layer, Occupancy, Part, PointPrice, Vehicle};

/// What it counts at first to leave a trip out.
pub const FIRST_WEIGHT: u32 = 8;

/// Which passages a round of pricing tries.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Renewal {
    /// Those of the working set.
    None,
    Forward,
    Backward,
    Both,
    /// All, with every label.
    Bound,
}

/// One round for one layer.
#[derive(Serialize, Deserialize)]
pub struct Pricing {
    /// By activity of the layer.
    pub prices: Vec<i64>,
    /// Days with a reduced cost below this are wanted.
    pub limit: i64,
    /// And the arcs of those below this.
    pub reach: i64,
    pub renewal: Renewal,
    /// Of charge, in each of which a trip keeps a label.
    pub bands: i64,
    /// Their arcs join the working set.
    pub days: Vec<ChargedDay>,
}

/// What all layers pay alike, in the units of prices.
#[derive(Clone, Serialize, Deserialize)]
pub struct Market {
    /// For a unit of cost.
    pub weight: i64,
    pub points: Vec<PointPrice>,
    pub occupancy: Occupancy,
}

#[derive(Serialize, Deserialize)]
pub struct Priced {
    pub days: Vec<ChargedDay>,
    /// The least reduced cost that was found, without the price of a vehicle.
    pub least: Option<i64>,
}

/// What the master programme minimises, in the units of prices.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Objective {
    /// For a unit of cost.
    pub weight: i64,
    /// For each vehicle above the range.
    pub vehicle: f64,
    pub fleet: [u32; 2],
    /// A difference of prices that matters, such as what a pull-out and a pull-in cost.
    pub scale: f64,
}

/// Some days, and the trips that none runs.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Draft {
    pub days: Vec<ChargedDay>,
    /// Originals.
    pub left_out: Vec<u32>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Aim {
    Cheaper,
    /// A vehicle less, at any cost.
    Fewer,
    /// Less weight left out, with any vehicles that the limits allow.
    Insert,
}

/// Some vehicles' days, to be solved anew.
#[derive(Serialize, Deserialize)]
pub struct Neighbourhood {
    pub draft: Draft,
    /// With what the other vehicles leave of the limits, and of the points.
    pub part: Part,
    pub occupancy: Occupancy,
    pub objective: Objective,
    pub aim: Aim,
    /// For `Aim::Insert`, by trip of the part: what it counts to leave it out.
    pub weights: Vec<u32>,
    pub rounds: u32,
    pub seed: u64,
}

/// What days pay that may borrow energy, in the units of prices.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Penalties {
    pub per_joule: f64,
    /// No loan costs more, which keeps all sums within 64 bits.
    pub dearest_loan: i64,
    pub vehicle: i64,
}

/// Some vehicles' days, which are to exchange their tails.
#[derive(Serialize, Deserialize)]
pub struct Sweep {
    pub days: Vec<ChargedDay>,
    /// With their own points taken.
    pub occupancy: Occupancy,
    pub penalties: Penalties,
    /// The depots of further vehicles that it may use, and the most that it may save.
    pub spares: Vec<u32>,
    pub savings: usize,
    /// Each link costs up to this much more, by chance.
    pub noise: i64,
    pub seed: u64,
}

/// All the days of one layer with a reduced cost up to `limit`, unless there are more than `most`.
#[derive(Serialize, Deserialize)]
pub struct Enumeration {
    pub layer: Layer,
    pub prices: Vec<i64>,
    pub market: Market,
    pub limit: i64,
    pub most: usize,
}

/// Each with the least that it costs, wherever it charges. None if there are too many.
#[derive(Serialize, Deserialize)]
pub struct Enumerated(pub Option<Vec<(Vehicle, i64)>>);

/// The fewest of `days` that run each trip once, or `by_cost` the cheapest. Points play no part.
#[derive(Serialize, Deserialize)]
pub struct Partitioning {
    pub part: Part,
    pub days: Vec<(Vehicle, i64)>,
    pub fleet: [u32; 2],
    pub by_cost: bool,
    pub nodes: u32,
    pub seed: u64,
}

#[derive(Serialize, Deserialize)]
pub struct Partitioned {
    pub days: Option<Vec<Vehicle>>,
    /// No choice of these days is better.
    pub bound: i64,
}

#[derive(Serialize, Deserialize)]
pub enum BatteryTask {
    /// For the layer of the state, or for `first`. Gives `Priced`.
    Price { first: Option<Layer>, pricing: Pricing, market: Market, size: u32 },
    /// Gives a `Draft`, which may be worse.
    Neighbourhood(Neighbourhood),
    /// Gives a `Draft`, whose days may lack energy.
    Sweep(Sweep),
    /// Gives `Enumerated`.
    Enumerate(Enumeration),
    /// Gives `Partitioned`.
    Partition(Partitioning),
}
