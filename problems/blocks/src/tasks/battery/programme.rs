//! A linear programme whose columns are days.
//!
//! Method: the method of multipliers, whose steps are sweeps of coordinate descent over the columns. A row's *price* is its
//! multiplier, moved by a penalty for what the row lacks or has too much. Pricing sees those, so it is stabilised like a
//! proximal bundle method, and no degenerate pivot holds it up. A high penalty lets prices travel far, and a low one
//! lets them settle.

use rustc_hash::FxHashSet;

use crate::model::ChargedDay;

/// Between two steps of the multipliers. Only the first of them visits the columns that have not moved.
const SWEEPS_PER_STEP: u32 = 4;

#[derive(Clone, Copy)]
pub struct Row {
    pub range: [f64; 2],
    /// Beyond these prices it is broken rather than kept.
    pub prices: [f64; 2],
    /// Its share of the penalty.
    stiffness: f64,
    pub multiplier: f64,
    pub activity: f64,
}

impl Row {
    pub fn new(range: [f64; 2], stiffness: f64) -> Self {
        Self { range, prices: [0.0; 2], stiffness, multiplier: 0.0, activity: 0.0 }
    }

    #[inline]
    fn price(&self, penalty: f64) -> f64 {
        let at = |end: f64| self.multiplier + penalty * self.stiffness * (end - self.activity);
        (at(self.range[0]).max(0.0) + at(self.range[1]).min(0.0)).max(self.prices[0]).min(self.prices[1])
    }
}

pub struct Column {
    pub day: Box<ChargedDay>,
    pub share: f64,
    pub cost: f64,
    entries: Box<[(u32, f32)]>,
    /// How fast its reduced cost rises with its share, for a unit of penalty.
    curvature: f64,
}

pub struct Programme {
    pub rows: Vec<Row>,
    /// By row.
    pub prices: Vec<f64>,
    pub columns: Vec<Column>,
    known: FxHashSet<ChargedDay>,
    pub penalty: f64,
}

impl Programme {
    pub fn new(rows: Vec<Row>) -> Self {
        Self { prices: vec![0.0; rows.len()], rows, columns: Vec::new(), known: FxHashSet::default(), penalty: 0.0 }
    }

    /// Unless it has that day already.
    pub fn add(&mut self, day: ChargedDay, cost: f64, entries: Vec<(u32, f32)>, share: f64) {
        if self.known.insert(day.clone()) {
            let stiffness = |&(row, value): &(u32, f32)| self.rows[row as usize].stiffness * f64::from(value * value);
            let curvature = entries.iter().map(stiffness).sum();
            self.columns.push(Column { day: day.into(), share: 0.0, cost, entries: entries.into(), curvature });
            self.shift(self.columns.len() - 1, share);
        }
    }

    #[inline]
    fn shift(&mut self, column: usize, by: f64) {
        let column = &mut self.columns[column];
        column.share += by;
        for &(number, value) in &column.entries {
            let row = &mut self.rows[number as usize];
            row.activity += by * f64::from(value);
            self.prices[number as usize] = row.price(self.penalty);
        }
    }

    #[inline]
    fn reduced_cost(&self, column: &Column) -> f64 {
        column.cost
            - column.entries.iter().map(|&(row, value)| self.prices[row as usize] * f64::from(value)).sum::<f64>()
    }

    /// Moves each multiplier by that `share` of the way to its price.
    fn step(&mut self, share: f64) {
        for (row, price) in self.rows.iter_mut().zip(&mut self.prices) {
            row.multiplier += share * (*price - row.multiplier);
            *price = row.price(self.penalty);
        }
    }

    /// With so many `steps` of the multipliers, each of which goes a `share` of the way.
    pub fn descend(&mut self, steps: u32, share: f64, random: &mut fastrand::Rng) {
        let mut all = Vec::from_iter(0..self.columns.len());
        for number in 0..=steps {
            self.step(if number == 0 { 0.0 } else { share });
            random.shuffle(&mut all);
            let mut moving = all.clone();
            for _ in 0..SWEEPS_PER_STEP {
                moving.retain(|&number| {
                    let column = &self.columns[number];
                    let change = (-self.reduced_cost(column) / (self.penalty * column.curvature)).max(-column.share);
                    if change != 0.0 {
                        self.shift(number, change);
                    }
                    change != 0.0
                });
            }
        }
    }

    /// Keeps about so many of the columns that have no share, those with the least reduced cost.
    pub fn purge(&mut self, most: usize) {
        let idle = self.columns.iter().filter(|own| own.share == 0.0);
        let mut costs = Vec::from_iter(idle.map(|own| self.reduced_cost(own)));
        if costs.len() > most + most / 4 {
            let limit = *costs.select_nth_unstable_by(most, f64::total_cmp).1;
            self.retain(Vec::from_iter(
                self.columns.iter().map(|own| own.share > 0.0 || self.reduced_cost(own) < limit),
            ));
        }
    }

    /// `is_kept` is by column.
    pub fn retain(&mut self, is_kept: Vec<bool>) {
        for (number, _) in is_kept.into_iter().enumerate().rev().filter(|(_, is_kept)| !is_kept) {
            self.shift(number, -self.columns[number].share);
            self.known.remove(&self.columns.swap_remove(number).day);
        }
    }
}
