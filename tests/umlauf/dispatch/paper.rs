//! The paper's own formulation, (12) to (23), for HiGHS: a variable for each truck or order and each later
//! order, in each scenario. With one scenario it is (6) to (11).

use std::collections::{BTreeMap, HashMap};

use umlauf_lp::{Limits, Model};

use crate::support::Scratch;

const MOVE_COST: f64 = 100.0;
const WAIT_COST: f64 = 75.0;

/// The last period, and the longest empty move.
pub struct Rules {
    pub last: i64,
    pub longest_move: i64,
}

/// The mean profit from period 0 on, in the instance `city`. A scenario gives its orders' weights by id.
pub fn best_profit(scratch: &Scratch, rules: &Rules, scenarios: &[BTreeMap<String, f64>]) -> f64 {
    let number = |text: &String| text.parse::<i64>().unwrap();
    let [listed, orders, trucks] =
        ["distances", "orders", "trucks"].map(|name| scratch.rows(&format!("city/{name}.csv")));
    let listed: HashMap<_, _> = listed.iter().map(|row| ((&row[0], &row[1]), number(&row[2]))).collect();
    let distance = |from, to| if from == to { 0 } else { listed[&(from, to)] };
    let mut model = Model::default();
    let mut tied = BTreeMap::new();
    let mut columns = Vec::new();
    for (index, weights) in scenarios.iter().enumerate() {
        let orders: Vec<_> = orders.iter().filter(|row| weights.contains_key(&row[0])).collect();
        let pickups: Vec<_> = orders.iter().map(|_| model.add_row(0.0, 0.0)).collect();
        // Where and when a truck is free: at the start, or after an order.
        let mut free =
            Vec::from_iter(trucks.iter().map(|row| (model.add_row(1.0, 1.0), &row[0], &row[1], number(&row[2]))));
        for (order, &pickup) in orders.iter().zip(&pickups) {
            let way = distance(&order[1], &order[2]);
            let delivered = model.add_row(0.0, 0.0);
            let cost = -weights[&order[0]] * (way * number(&order[4])) as f64;
            columns.push((cost, vec![(pickup, -1.0), (delivered, -1.0)]));
            free.push((delivered, &order[0], &order[2], number(&order[3]) + way));
        }
        for (row, id, city, period) in free {
            columns.push((WAIT_COST * (rules.last + 1 - period).max(0) as f64, vec![(row, 1.0)]));
            for (order, &pickup) in orders.iter().zip(&pickups) {
                let way = distance(city, &order[1]);
                let waiting = number(&order[3]) - period - way;
                let mut entries = vec![(row, 1.0), (pickup, 1.0)];
                if way > rules.longest_move || waiting < 0 {
                    continue;
                } else if period == 0 && waiting == 0 {
                    let rows = tied
                        .entry((id, &order[0]))
                        .or_insert_with(|| Vec::from_iter((1..scenarios.len()).map(|_| model.add_row(0.0, 0.0))));
                    entries.extend(if index == 0 {
                        rows.iter().map(|&row| (row, 1.0)).collect()
                    } else {
                        vec![(rows[index - 1], -1.0)]
                    });
                }
                columns.push((MOVE_COST * way as f64 + WAIT_COST * waiting as f64, entries));
            }
        }
    }
    // In hundredths, so that the value is whole.
    columns.into_iter().for_each(|(cost, entries)| model.add_column((100.0 * cost).round(), 1.0, true, entries));
    -model.search(Limits { nodes: u32::MAX, seed: 0 }, &Default::default()).unwrap().bound as f64
        / 100.0
        / scenarios.len() as f64
}
