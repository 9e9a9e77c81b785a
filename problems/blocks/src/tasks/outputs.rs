//! What the tasks of `blocks` give.

use serde::{Deserialize, Serialize};

use super::battery::messages::{Draft, Enumerated, Partitioned, Priced};
use super::exchange::Update;
use super::iterates::{Descent, Duals, Link, Restricted, Shares};
use super::window::Seam;
use crate::model::{Change, Vehicle};

#[derive(Serialize, Deserialize)]
pub struct Days(pub Vec<Vehicle>);

/// By trip: a price in whole vehicles, at which no day gains more than one.
#[derive(Serialize, Deserialize)]
pub struct Cover(pub Vec<i8>);

/// In order of time.
#[derive(Serialize, Deserialize)]
pub struct Seams(pub Vec<Seam>);

/// By window.
#[derive(Serialize, Deserialize)]
pub struct Replies(pub Vec<Update>);

/// The positions of trips, and how far their prices must come down for their layer to have no day that gains
/// more than a vehicle's price.
#[derive(Serialize, Deserialize)]
pub struct Reductions(pub Vec<(u32, i64)>);

#[derive(Serialize, Deserialize)]
pub struct Changes(pub Vec<Change>);

#[derive(Serialize, Deserialize)]
pub struct Scheduled {
    pub vehicles: Vec<Vehicle>,
    /// Where it must, the task leaves out trips and breaches limits.
    pub left_out: Vec<u32>,
    pub keeps_limits: bool,
    /// False if the task was stopped.
    pub optimal: bool,
    /// Unless they are empty: those for the vehicles alone, and those for the cost.
    pub duals: Duals,
    pub in_cost: Duals,
}

#[derive(Serialize, Deserialize)]
pub struct Relaxed {
    pub vehicles: Vec<Vehicle>,
    /// No arc has a negative reduced cost at these.
    pub duals: Duals,
}

#[derive(Serialize, Deserialize)]
pub struct Links {
    /// Each with its reduced cost, or with the least of any day that uses it.
    pub links: Vec<(Link, i64)>,
    /// No link up to this reduced cost is missing.
    pub complete_up_to: i64,
}

#[derive(Serialize, Deserialize)]
pub struct Solved {
    pub value: f64,
    pub duals: Duals,
    pub restricted: Restricted,
}

#[derive(Serialize, Deserialize)]
pub struct Branched {
    /// By branch: the bounds of its two sides.
    pub bounds: Vec<[i64; 2]>,
    /// The sides of the best branch that may have a schedule within the cutoff.
    pub children: Vec<Open>,
}

impl Branched {
    /// How far a child's bound is above its parent's. It counts up to `limit`, and as a little at least, so that products
    /// still tell branches apart.
    pub fn rise(parent: i64, child: i64, limit: i64) -> f64 {
        let gap = limit.saturating_sub(parent).max(1) as f64;
        (child.saturating_sub(parent) as f64).clamp(gap / 1000.0, gap)
    }
}

/// A node of the search tree.
#[derive(Serialize, Deserialize)]
pub struct Open {
    /// On the cost of its schedules, which have exactly the fewest vehicles. It is in the units of prices.
    pub bound: i64,
    /// Its relaxation lists the links that they can use.
    pub descent: Descent,
}

#[derive(Serialize, Deserialize)]
pub struct Searched {
    /// Those of the best solution found.
    pub shares: Option<Shares>,
    /// No solution over these links is better.
    pub bound: i64,
}

macro_rules! outputs {
    ($($kind:ident),*) => {
        #[derive(Serialize, Deserialize)]
        pub enum Output {
            $($kind($kind),)*
            /// The task was stopped, and has nothing to show.
            Nothing,
        }

        $(impl From<Output> for Option<$kind> {
            fn from(output: Output) -> Self {
                if let Output::$kind(inner) = output { Some(inner) } else { None }
            }
        })*
    };
}

outputs!(
    Days,
    Cover,
    Seams,
    Replies,
    Reductions,
    Changes,
    Scheduled,
    Relaxed,
    Links,
    Descent,
    Shares,
    Branched,
    Solved,
    Searched,
    Priced,
    Draft,
    Enumerated,
    Partitioned
);
