//! Makes up the instance classes of the paper's section 6.
//!
//! Cities lie on a grid five wide. The paper's longest distance is 4, so a diagonal takes one period too.

use std::path::Path;

use clap::{Args, value_parser};
use fastrand::Rng;
use serde::Deserialize;
use umlauf_engine::{Decimal, Stop};
use umlauf_formats::{Draft, Error, Sheet};
use umlauf_problem::arguments::{choice, shell_word};
use umlauf_problem::{Generator, Help};

/// The paper's Table 3, by the trip's periods, and Table 5, for a large, a medium and a small origin.
const BY_DURATION: [[i64; 4]; 4] = [[100, 50, 33, 25], [25, 33, 50, 100], [75, 50, 33, 25], [50, 50, 50, 50]];
const BY_SIZE: [[i64; 3]; 4] = [[75, 50, 33], [100, 50, 25], [25, 33, 75], [50, 50, 50]];

/// Table 4: the large and the medium cities among 15 and among 20, in each subgraph.
const SIZES: [[[usize; 2]; 3]; 2] = [[[4, 6], [5, 5], [2, 4]], [[5, 8], [6, 7], [3, 5]]];

#[derive(Clone, Copy, Deserialize)]
pub enum Subgraph {
    A,
    B,
    C,
}

#[derive(Args)]
pub struct Size {
    /// Trucks, all free in period 0
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = value_parser!(u32).range(1..=100_000))]
    trucks: u32,
    /// Orders that may come true, in all periods together
    #[arg(long, value_name = "N", default_value_t = 150, value_parser = value_parser!(u32).range(1..=1_000_000))]
    orders: u32,
    /// Periods that have orders
    #[arg(long, value_name = "N", default_value_t = 20, value_parser = value_parser!(u32).range(1..=100_000))]
    periods: u32,
    /// Cities on a grid five wide; the paper has 10, 20 and 25
    #[arg(long, value_name = "N", default_value_t = 25, value_parser = value_parser!(u8).range(2..=25))]
    cities: u8,
    /// Draw 15 or 20 cities from the grid of 25, with the paper's mix of sizes
    #[arg(long, value_parser = choice::<Subgraph>(&["A", "B", "C"]))]
    subgraph: Option<Subgraph>,
    /// The paper's probabilities: 1 to 4 go by a trip's length, 5 to 8 by its origin's size
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u8).range(1..=8))]
    distribution: u8,
}

impl Generator for Size {
    const HELP: Help = Help {
        about: "Trucks and uncertain orders between cities on a grid",
        examples: &["generate dispatch --trucks 20 --orders 300 --out carrier"],
    };

    fn generate(&self, seed: u64, draft: Draft, out: &Path, _: &Stop) -> Result<String, Error> {
        let [cities, distribution] = [self.cities, self.distribution].map(usize::from);
        let mut random = Rng::with_seed(seed);
        let by_size = distribution.checked_sub(5);
        let mut cells = Vec::from_iter(0..if self.subgraph.is_some() { 25 } else { cities });
        let mut sizes = vec![2; cities];
        match (self.subgraph, cities) {
            (Some(subgraph), 15 | 20) => {
                let [large, medium] = SIZES[cities / 20][subgraph as usize];
                sizes[..large + medium].fill(1);
                sizes[..large].fill(0);
                random.shuffle(&mut cells);
            }
            (Some(_), _) => return Err(Error::in_file("--subgraph", "it needs --cities 15 or 20")),
            _ if by_size.is_some() => return Err(Error::in_file("--distribution", "5 to 8 need --subgraph")),
            _ => {}
        }
        let name = |city: usize| format!("city{}", cells[city] + 1);
        let way = |from: usize, to: usize| {
            (cells[from] / 5).abs_diff(cells[to] / 5).max((cells[from] % 5).abs_diff(cells[to] % 5))
        };
        let mut distances = draft.sheet("distances.csv", "origin,destination,periods")?;
        let pairs = (0..cities).flat_map(|from| (0..cities).map(move |to| (from, to)));
        for (from, to) in pairs.filter(|(from, to)| from != to) {
            distances.text(&name(from)).text(&name(to)).whole(way(from, to)).end_row()?;
        }
        let mut trucks = draft.sheet("trucks.csv", "truck_id,city,available")?;
        for number in 1..=self.trucks {
            trucks.text(&format!("truck{number}")).text(&name(random.usize(..cities))).whole(0).end_row()?;
        }
        let tickets = |city: usize| std::iter::repeat_n(city, if by_size.is_some() { 4 - sizes[city] } else { 1 });
        let urn: Vec<_> = (0..cities).flat_map(tickets).collect();
        let mut orders = draft.sheet("orders.csv", "order_id,origin,destination,period,gain,probability")?;
        for number in 1..=self.orders {
            let mut pairs = std::iter::repeat_with(|| [(); 2].map(|()| urn[random.usize(..urn.len())]));
            let [from, to] = pairs.find(|[from, to]| from != to).expect("there are two cities");
            let percent = by_size
                .map_or_else(|| BY_DURATION[distribution - 1][way(from, to) - 1], |row| BY_SIZE[row][sizes[from]]);
            orders.text(&format!("order{number}")).text(&name(from)).text(&name(to)).whole(random.u32(..self.periods));
            orders.whole(random.u32(80..=120)).decimal(Decimal::new(percent, 2)).end_row()?;
        }
        [distances, trucks, orders].into_iter().try_for_each(Sheet::finish)?;
        draft.publish_with(None).map(|()| shell_word(out))
    }
}
