//! Column generation for one node of the tree.
//!
//! Problem: the linear relaxation of choosing duties. A route's first leg covers its customer and pays
//! for the route, and a row for each further leg ties it to the first. The other rows count the duties
//! of each car, and of all.
//!
//! Method: the prices are kept in a box around the best so far (Marsten's boxstep), by slack columns
//! that buy and sell each row at the box's edges. The box widens while slack is in use. So the programme
//! is always feasible, and an infeasible node shows as a bound that passes the cutoff.
//!
//! Invariant: any prices give a valid bound, once every car's least reduced cost is added to their value.

use std::collections::HashSet;

use umlauf_lp::{Basis, Failure, Model};

use super::labelling::{Priced, Pricer, Rewards};
use super::messages::{Column, Node};
use super::restrictions::Restrictions;

/// The box's first half-width and the least reduced cost that counts, as shares of a customer's cost.
const BOX: f64 = 0.02;
const NEGLIGIBLE: f64 = 1e-8;

/// The most pricing passes for one solve.
const PASSES: u32 = 6;

struct Member {
    column: Column,
    entries: Vec<(u32, f64)>,
    cost: f64,
    is_basic: bool,
    /// The last round in which it was new or had no reduced cost.
    useful: u64,
}

/// The columns in use with their values, and by customer the share that is served elsewhere.
pub(super) struct Fractional {
    pub columns: Vec<(Column, f64)>,
    pub elsewhere: Vec<f64>,
}

/// The solution unless slack is in use, and the prices.
type Round = (Option<Fractional>, Vec<f64>);

pub(super) enum Ending {
    Solved(Fractional),
    CutOff,
    OutOfEffort,
}

pub(super) struct Master<'a> {
    pricer: Pricer<'a>,
    /// By leg: its row, which for a first leg is its customer's. The cars' rows and their sum's come last.
    rows: Vec<u32>,
    tied: usize,
    members: Vec<Member>,
    known: HashSet<Column>,
    basis: Option<Basis>,
    pub centre: Vec<f64>,
    typical: f64,
    round: u64,
    pub work: u64,
    /// The work of the latest linear programme.
    last_solve: u64,
}

impl<'a> Master<'a> {
    /// `prices` are by leg and then by customer.
    pub fn new(pricer: Pricer<'a>, columns: Vec<Column>, prices: &[f64]) -> Self {
        let part = pricer.part;
        let mut rows = vec![0; part.legs.len()];
        let mut centre = prices[part.legs.len()..].to_vec();
        for choice in &part.choices {
            rows[choice.legs[0] as usize] = choice.customer;
            for &leg in &choice.legs[1..] {
                rows[leg as usize] = centre.len() as u32;
                centre.push(prices[leg as usize]);
            }
        }
        let tied = centre.len();
        let typical = part.typical_cost(pricer.roads);
        centre.resize(tied + part.cars.len() + 1, 0.0);
        let (members, known) = Default::default();
        let mut master =
            Self { pricer, rows, tied, members, known, basis: None, centre, typical, round: 0, work: 0, last_solve: 0 };
        master.add(columns);
        master
    }

    /// The columns, the most useful first, and the prices as `new` takes them.
    pub fn finish(mut self) -> (Vec<Column>, Vec<f64>) {
        let legs = self.rows.iter().map(|&row| self.centre[row as usize]);
        let prices = legs.chain(self.centre[..self.pricer.part.offers.len()].iter().copied()).collect();
        self.members.sort_by_key(|member| std::cmp::Reverse(member.useful));
        (self.members.into_iter().map(|member| member.column).collect(), prices)
    }

    /// What a leg pays, and its entries.
    fn share_of(&self, leg: u32) -> (i64, impl Iterator<Item = (u32, f64)>) {
        let choice = &self.pricer.part.choices[self.pricer.part.legs[leg as usize].choice as usize];
        let (cost, others) = if choice.legs[0] == leg { (choice.cost, &choice.legs[1..]) } else { (0, &[][..]) };
        let others = others.iter().map(|&other| (self.rows[other as usize], -1.0));
        (cost, others.chain([(self.rows[leg as usize], 1.0)]))
    }

    /// Returns whether any is new.
    fn add(&mut self, columns: Vec<Column>) -> bool {
        let before = self.members.len();
        for mut column in columns {
            column.car = self.pricer.graph.first_alike[column.car as usize];
            if !self.known.insert(column.clone()) {
                continue;
            }
            let mut entries = vec![(self.tied as u32 + column.car, 1.0), (self.centre.len() as u32 - 1, 1.0)];
            let mut cost = column.cost;
            for (paid, own) in column.legs.iter().map(|&leg| self.share_of(leg)) {
                cost += paid;
                entries.extend(own);
            }
            entries.sort_by_key(|&(row, _)| row);
            let sums = entries.chunk_by(|one, other| one.0 == other.0);
            let sums = sums.map(|same| (same[0].0, same.iter().map(|(_, value)| value).sum::<f64>()));
            let entries = sums.filter(|&(_, value)| value != 0.0).collect();
            self.members.push(Member { column, entries, cost: cost as f64, is_basic: false, useful: self.round });
        }
        self.members.len() > before
    }

    fn forget_idle_columns(&mut self) {
        let most = 3 * self.centre.len() + 500;
        if self.members.len() > most + most / 2 {
            self.members.sort_by_key(|member| (!member.is_basic, std::cmp::Reverse(member.useful)));
            self.members.drain(most..).for_each(|member| _ = self.known.remove(&member.column));
        }
    }

    fn row_bounds(&self, rules: &Restrictions) -> Vec<[f64; 2]> {
        let customers = self.pricer.part.offers.len();
        let tied = (0..self.tied).map(|row| [u32::from(row < customers); 2]);
        let cars = self.pricer.graph.counts.iter().zip(&rules.lengths).map(|(&count, range)| [range[0].min(1), count]);
        tied.chain(cars).chain([rules.cars]).map(|bounds| bounds.map(f64::from)).collect()
    }

    /// None if the stop comes first.
    fn solve_once(&mut self, rules: &Restrictions, width: f64) -> Result<Option<Round>, Failure> {
        let mut model = Model::default();
        // HiGHS's tolerances suit costs of some thousands.
        let scale = self.typical.max(1e-5 * width) / 1e3;
        let bounds = self.row_bounds(rules);
        let open = |is_open| if is_open { f64::INFINITY } else { 0.0 };
        for (row, (&[least, most], &centre)) in bounds.iter().zip(&self.centre).enumerate() {
            let is_tied = row < self.tied;
            let row = model.add_row(if is_tied || least > 0.0 { least } else { f64::NEG_INFINITY }, most);
            let buying = if is_tied { centre } else { centre.max(0.0) } + width;
            model.add_column(buying / scale, open(is_tied || least > 0.0), false, [(row, 1.0)]);
            // To serve a customer elsewhere and sell the row must not pay.
            let elsewhere =
                rules.elsewhere.get(row as usize).copied().flatten().map_or(f64::INFINITY, |own| own as f64);
            model.add_column(-(centre - width).min(elsewhere) / scale, open(is_tied), false, [(row, -1.0)]);
        }
        for (row, cost) in (0..).zip(&rules.elsewhere) {
            model.add_column(cost.unwrap_or(0) as f64 / scale, open(cost.is_some()), false, [(row, 1.0)]);
        }
        let fixed = 2 * bounds.len() + rules.elsewhere.len();
        let mut listed = Vec::new();
        for (number, member) in self.members.iter().enumerate() {
            let is_allowed = rules.allows(&member.column);
            if is_allowed || member.is_basic {
                model.add_column(member.cost / scale, open(is_allowed), false, member.entries.iter().copied());
                model.mark_generated(member.is_basic);
                listed.push(number);
            }
        }
        let Some(optimum) = model.solve(&mut self.basis, self.pricer.stop)? else { return Ok(None) };
        self.round += 1;
        self.last_solve = 500 + (listed.len() + fixed) as u64 * (optimum.steps + 50) / 25;
        self.work += self.last_solve;
        let prices: Vec<f64> = optimum.duals.iter().map(|dual| dual * scale).collect();
        let mut columns = Vec::new();
        for (place, number) in (fixed..).zip(listed) {
            let member = &mut self.members[number];
            member.is_basic = optimum.generated[place - fixed];
            let earned: f64 = member.entries.iter().map(|&(row, value)| value * prices[row as usize]).sum();
            if member.cost - earned < 1e-3 * self.typical {
                member.useful = self.round;
            }
            columns.extend((optimum.values[place] > 1e-7).then(|| (member.column.clone(), optimum.values[place])));
        }
        let (slack, elsewhere) = optimum.values[..fixed].split_at(2 * bounds.len());
        let is_feasible = slack.iter().all(|&value| value < 1e-7);
        Ok(Some((is_feasible.then(|| Fractional { columns, elsewhere: elsewhere.into() }), prices)))
    }

    /// What duties earn at these prices, and the prices' value.
    fn rewards(&self, rules: &Restrictions, prices: &[f64]) -> (Rewards, f64) {
        let worth = |(&[least, most], price): (&[f64; 2], &f64)| price * if *price > 0.0 { least } else { most };
        let excess = |(cost, price): (&Option<i64>, &f64)| cost.map_or(0.0, |cost| (cost as f64 - price).min(0.0));
        let value = self.row_bounds(rules).iter().zip(prices).map(worth).sum::<f64>()
            + rules.elsewhere.iter().zip(prices).map(excess).sum::<f64>();
        let earned = |leg| {
            let (cost, entries) = self.share_of(leg);
            entries.map(|(row, value)| value * prices[row as usize]).sum::<f64>() - cost as f64
        };
        let (all, cars) = prices[self.tied..].split_last().expect("the row of all cars");
        let legs = (0..self.rows.len() as u32).map(earned).collect();
        (Rewards { legs, cars: cars.iter().map(|price| price + all).collect() }, value)
    }

    /// Prices again with less earned on the legs of each new duty, so that the next ones go elsewhere.
    /// Returns whether any is new.
    fn add_columns(&mut self, mut priced: Priced, mut rewards: Rewards, rules: &Restrictions) -> bool {
        let before = self.members.len();
        let wanted = self.tied / 2 + 20;
        let earlier_work = self.work;
        for _ in 0..PASSES {
            let columns = self.pricer.columns(&priced, -NEGLIGIBLE * self.typical, wanted);
            let mut cuts = vec![0.0f64; rewards.legs.len()];
            for (column, reduced) in &columns {
                let share = -2.0 * reduced / column.legs.len() as f64;
                column.legs.iter().for_each(|&leg| cuts[leg as usize] = cuts[leg as usize].max(share));
            }
            rewards.legs.iter_mut().zip(cuts).for_each(|(earned, cut)| *earned -= cut);
            let is_new = self.add(columns.into_iter().map(|(column, _)| column).collect());
            let is_worth =
                is_new && self.members.len() < before + wanted && self.work < earlier_work + 2 * self.last_solve;
            let Some(next) = is_worth.then(|| self.pricer.price(&rewards, rules)).flatten() else { break };
            self.work += next.work;
            priced = next;
        }
        self.members.len() > before
    }

    /// Raises the node's bound. With `is_rough`, any solution near that bound will do.
    pub fn solve(&mut self, node: &mut Node, cutoff: i64, effort: u64, is_rough: bool) -> Result<Ending, Failure> {
        let part = self.pricer.part;
        let rules = Restrictions::new(part, &node.rules);
        let mut width = BOX * self.typical;
        let mut best = f64::NEG_INFINITY;
        while self.work < effort {
            self.forget_idle_columns();
            let Some((solution, prices)) = self.solve_once(&rules, width)? else { break };
            let (rewards, value) = self.rewards(&rules, &prices);
            let Some(priced) = self.pricer.price(&rewards, &rules) else { break };
            let counts = priced.least.iter().zip(&self.pricer.graph.counts);
            let bound = value + counts.map(|(least, &count)| least * f64::from(count)).sum::<f64>();
            self.work += priced.work;
            node.bound = node.bound.max(part.rounded_up(bound));
            tracing::debug!(
                depth = node.rules.len(),
                value,
                bound,
                width,
                self.work,
                priced.work,
                columns = self.members.len(),
                solved = solution.is_some()
            );
            if node.bound >= cutoff {
                return Ok(Ending::CutOff);
            }
            let is_new = self.add_columns(priced, rewards, &rules);
            let tolerance = if is_rough { 0.2 * self.typical.min(cutoff as f64 - value) } else { 0.0 };
            let is_near = value - bound < tolerance || node.bound >= part.rounded_up(value);
            if bound > best || !is_new {
                (best, self.centre) = (bound, prices);
            }
            match solution {
                Some(solution) if !is_new || is_near => return Ok(Ending::Solved(solution)),
                None if !is_new || value - bound < tolerance.max(0.02 * width) => width *= 3.0,
                _ => {}
            }
        }
        Ok(Ending::OutOfEffort)
    }
}
