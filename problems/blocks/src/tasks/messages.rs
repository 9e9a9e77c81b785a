//! The tasks of `blocks`. With their outputs and the iterates in both, this is all that the solver sees of the workers.

use serde::{Deserialize, Serialize};
use umlauf_engine::Score;

use super::battery::messages::BatteryTask;
use super::exchange::Update;
pub use super::iterates::*;
pub use super::outputs::*;
use super::window::Window;
use crate::model::{Layer, Limits, Part, Pick, Vehicle};

/// Takes some picks away from a trip.
#[derive(Clone, Serialize, Deserialize)]
pub struct Exclusion {
    pub picks: Vec<Pick>,
}

impl Exclusion {
    /// The layers of `part` that lose an activity, each with its position there.
    pub fn pairs<'a>(&'a self, part: &'a Part) -> impl Iterator<Item = (usize, usize)> + 'a {
        self.picks.iter().flat_map(|pick| {
            let layers = part.layers.iter().enumerate().filter(|(_, layer)| layer.depot == pick.depot);
            layers.filter_map(|(number, layer)| Some((number, layer.trips.binary_search(&pick.trip).ok()?)))
        })
    }
}

/// A node of the search tree, with the branches to try there.
#[derive(Serialize, Deserialize)]
pub struct Branching {
    pub node: Open,
    /// One at least. Each schedule keeps to one exclusion of each.
    pub branches: Vec<[Exclusion; 2]>,
    /// The cost above which a schedule is of no use.
    pub cutoff: i64,
}

/// The terms of one exchange of the consensus method.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Proximal {
    pub weights: Weights,
    /// The change of price that goes with a whole share.
    pub penalty: f64,
    pub primal_weight: f64,
    pub steps: u32,
    /// Whether the working set is renewed first.
    pub prices_links: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct SlottedWindow {
    pub window: Window,
    /// By job: where it stands in an `Update`.
    pub slots: Vec<u32>,
}

/// Some vehicles' days, to be solved anew.
#[derive(Serialize, Deserialize)]
pub struct Neighbourhood {
    pub days: Vec<Vehicle>,
    /// Day after day, the number of trips in each piece that stays together.
    pub lengths: Vec<u32>,
    /// The depots that take part, and what each can give to these trips.
    pub limits: Limits,
    pub weights: Weights,
    /// The dive looks for no fewer vehicles.
    pub fewest: u32,
    /// The whole problem's: by piece, for a vehicle, and what each of the limits adds to that.
    pub prices: Vec<f32>,
    pub vehicle_price: f64,
    pub limit_prices: Vec<f64>,
    /// A difference of prices that is small for this problem.
    pub scale: f64,
    /// The dive takes about its square times the work of the quickest.
    pub care: u32,
}

impl Neighbourhood {
    /// Each with the number of its day.
    pub fn pieces(&self) -> Vec<(&[u32], usize)> {
        let mut lengths = self.lengths.iter();
        let mut pieces = Vec::new();
        for (number, day) in self.days.iter().enumerate() {
            let mut rest = &day.trips[..];
            while !rest.is_empty() {
                let piece;
                (piece, rest) = rest.split_at(lengths.next().map_or(rest.len(), |&length| length as usize));
                pieces.push((piece, number));
            }
        }
        pieces
    }
}

/// A part's schedule, which is to do with fewer vehicles.
#[derive(Serialize, Deserialize)]
pub struct Ejection {
    pub days: Vec<Vehicle>,
    pub fewest: u32,
    /// Each saves one vehicle at most.
    pub attempts: u32,
    pub seed: u64,
}

/// A part in which each trip has one depot, whose best days are wanted.
#[derive(Clone, Serialize, Deserialize)]
pub struct TieBreak {
    pub part: Part,
    /// If they are known: some such days, and by layer the potentials in cost that prove them.
    pub optimum: Option<(Vec<Vehicle>, Vec<Vec<i64>>)>,
    /// Pairs of trips that should stay together.
    pub kept: Vec<[u32; 2]>,
}

#[derive(Serialize, Deserialize)]
pub enum Task {
    /// One pass through a timetable. Gives `Days`, which may not be a schedule.
    Greedy { part: Part },
    /// The fewest vehicles where they may change layers, and begin and end anywhere. Gives `Cover`.
    Match { part: Part },
    /// Cuts a layer into windows, before the trips at the ascending positions `cuts`. Gives `Seams`.
    Cut { layer: Layer, cuts: Vec<u32> },
    /// One exchange of the consensus method for the windows of the state, or for `first`. `asked` is by window, and
    /// `size` is the number of their jobs. Gives `Replies`.
    Proximal { first: Vec<SlottedWindow>, terms: Proximal, asked: Vec<Update>, size: u32 },
    /// Lagrangean pricing for one layer, at the `prices` of its trips. Gives `Reductions`.
    Price { layer: Layer, weights: Weights, prices: Vec<i64> },
    /// Gives `Changes`.
    Neighbourhood(Neighbourhood),
    /// Gives `Changes`.
    Eject(Ejection),
    /// Fewest vehicles, then least cost, where a vehicle may change its layer with every trip. For the
    /// layers of one depot that is the exact problem. Gives `Scheduled`, with its duals.
    Schedule { part: Part },
    /// The days of a part in which each trip has one depot. Gives `Scheduled`.
    Depot { part: Part },
    /// Gives `Days`.
    BreakTies(TieBreak),
    /// The relaxation of `Schedule`, which is of flow conservation, with weights and with `multipliers` by layer and node,
    /// if any. Gives `Relaxed`.
    Conservation { part: Part, weights: Weights, multipliers: Vec<Vec<i64>> },
    /// Proves the `optimum` of a part with one depot again, by prices at which a vehicle gains little. Gives `Relaxed`.
    Reprice { part: Part, optimum: Score },
    /// One layer's share of the relaxation of the flow conditions: the vehicles that gain most at
    /// `prices`. `potentials` set the price of a vehicle, and are a warm start. Gives `Relaxed`.
    Conditions { layer: Layer, weights: Weights, prices: Vec<i64>, potentials: Vec<i64> },
    /// For each trip, the `count` links in and out with the least reduced cost, up to `most`. Gives `Links`.
    Shortlist { layer: Layer, weights: Weights, potentials: Vec<i64>, count: usize, most: i64 },
    /// The links that lie on a vehicle's day with a reduced cost up to `slack`, or the best `count` of
    /// them. No reduced cost may be negative. Gives `Links`.
    Fix { layer: Layer, weights: Weights, prices: Vec<i64>, potentials: Vec<i64>, slack: i64, count: usize },
    /// Rounds of the first-order method. Gives `Descent`.
    Descend { descent: Descent, rounds: u32 },
    /// LP plunging, in which trips lean towards their main layer by up to `lean`. Gives `Shares`.
    Plunge { descent: Descent, lean: f64, seed: u64 },
    /// Gives `Branched`.
    Branch(Branching),
    /// Solves a restricted LP. Gives `Solved`.
    Solve { relaxation: Relaxation, restricted: Restricted },
    /// Looks for the fewest vehicles, or `by_cost` the least cost, over `links` and in the range `vehicles`,
    /// by at most `nodes` of branch-and-bound. Gives `Searched`.
    Search { part: Part, links: Vec<Vec<Link>>, vehicles: [u32; 2], by_cost: bool, nodes: u32, seed: u64 },
    /// On a graph with batteries.
    Battery(BatteryTask),
}
