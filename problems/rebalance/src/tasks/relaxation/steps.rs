//! One round of primal-dual steps (PDHG). Each is reflected and drawn back to the round's start, except the last, as in Lu and
//! Yang's restarted Halpern method. The step sizes are Pock and Chambolle's, with more weight on the columns that have flow.

use std::array::from_fn;

use multiversion::multiversion;
use umlauf_engine::Stop;

use super::programme::{CUTS, Column, Entry, Matrix, Programme};
use super::state::{Duals, Lanes, Relaxation, WIDTH};

const STEPS_PER_POLL: u32 = 8;

/// The weight of a flow of none, and the least of any other column. A whole carrier has about 1.
const IDLE: f32 = 0.02;
const IDLE_AMOUNT: f32 = 0.3;

/// That of a cut's row, beside the others. An arc may leave dozens.
const CUT_SHARE: f32 = 0.3;

/// Some columns of a bundle.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Chunk {
    flows: Lanes,
    anchors: Lanes,
    rates: Lanes,
}

/// The parts of the new value, the old one and the anchor.
#[derive(Clone, Copy)]
struct Blend([f32; 3]);

impl Blend {
    #[inline(always)]
    fn of(self, new: f32, old: f32, anchor: f32) -> f32 {
        self.0[0] * new + self.0[1] * old + self.0[2] * anchor
    }
}

/// It compiles to one instruction, and keeps out numbers that are too small to be quick.
#[inline(always)]
fn positive(value: f32) -> f32 {
    if value > 1e-9 { value } else { 0.0 }
}

#[inline(always)]
fn lanes(table: &[f32], first: usize) -> Lanes {
    table[first..first + WIDTH].try_into().expect("it has that length")
}

#[inline(always)]
fn earned(entries: &[Entry], prices: &[f32]) -> f32 {
    entries.iter().fold(0.0, |sum, &(row, value)| sum + value * prices[row as usize])
}

/// Takes a step with each bundle's flows, and takes what they would be after another one from each row's `lack`.
#[multiversion(targets("x86_64+avx2"))]
fn step_bundles(matrix: &Matrix, chunks: &mut [Chunk], duals: &Duals, lack: &mut Duals, blend: Blend) {
    let (count, mut start) = (chunks.len() / matrix.bundles.len(), 0);
    for (bundle, chunks) in matrix.bundles.iter().zip(chunks.chunks_exact_mut(count)) {
        let entries = &matrix.entries[std::mem::replace(&mut start, bundle.end as usize)..bundle.end as usize];
        let (base, slope) = (bundle.costs[0] - earned(entries, &duals.prices), bundle.costs[1]);
        let mut costs: Lanes = from_fn(|lane| base + slope * lane as f32);
        let ([mut rising, mut falling], mut totals) = (bundle.ends.map(|own| own as usize), [0.0; WIDTH]);
        for Chunk { flows, anchors, rates } in chunks {
            let (plus, minus, old) = (lanes(&duals.potentials, rising), lanes(&duals.potentials, falling), *flows);
            let new: Lanes =
                from_fn(|lane| positive(old[lane] - rates[lane] * (costs[lane] + plus[lane] - minus[lane])));
            let reflected: Lanes = from_fn(|lane| 2.0 * new[lane] - old[lane]);
            *flows = from_fn(|lane| blend.of(new[lane], old[lane], anchors[lane]));
            for (first, sign) in [(rising, 1.0), (falling, -1.0)] {
                let before = lanes(&lack.potentials, first);
                let after: Lanes = from_fn(|lane| before[lane] + sign * reflected[lane]);
                lack.potentials[first..first + WIDTH].copy_from_slice(&after);
            }
            totals = from_fn(|lane| totals[lane] + reflected[lane]);
            costs = from_fn(|lane| costs[lane] + slope * WIDTH as f32);
            (rising, falling) = (rising.wrapping_add(WIDTH), falling.wrapping_add(WIDTH));
        }
        let halves: [f32; 4] = from_fn(|lane| totals[lane] + totals[lane + 4]);
        let total = (halves[0] + halves[2]) + (halves[1] + halves[3]);
        entries.iter().for_each(|&(row, value)| lack.prices[row as usize] -= value * total);
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn step_potentials(potentials: &mut [f32], lack: &mut [f32], rates: &[f32], anchors: &[f32], blend: Blend) {
    for (((own, lack), rate), anchor) in potentials.iter_mut().zip(lack).zip(rates).zip(anchors) {
        *own = blend.of(*own + rate * std::mem::take(lack), *own, *anchor);
    }
}

/// The step sizes.
struct Rates {
    chunks: Vec<Chunk>,
    amounts: Vec<f32>,
    duals: Duals,
}

fn rates(programme: &Programme, matrix: &Matrix, state: &Relaxation) -> Rates {
    let weight = |flow: f32| IDLE + flow.abs().sqrt();
    let share = |row: u32| if row as usize >= programme.row(CUTS) { CUT_SHARE } else { 1.0 };
    let norm = |entries: &[Entry]| entries.iter().map(|&(row, value)| share(row) * value.abs()).sum::<f32>();
    let rate = |weight: f32, norm: f32| 0.99 * weight / (state.primal_weight * norm);
    let mut sums = Duals { potentials: vec![0.0; state.duals.potentials.len()], prices: vec![0.0; matrix.rows.len()] };
    let (mut chunks, mut start) = (Vec::with_capacity(state.flows.len()), 0);
    for (bundle, flows) in matrix.bundles.iter().zip(state.flows.chunks(programme.lanes / WIDTH)) {
        let entries = &matrix.entries[std::mem::replace(&mut start, bundle.end as usize)..bundle.end as usize];
        let (norm, mut total) = (2.0 + norm(entries), 0.0);
        for (first, flows) in (0..).step_by(WIDTH).zip(flows) {
            let is_open = |lane: usize| bundle.loads.contains(&((first + lane) as u32));
            let flows: Lanes = from_fn(|lane| if is_open(lane) { flows[lane] } else { 0.0 });
            let weights: Lanes = from_fn(|lane| if is_open(lane) { weight(flows[lane]) } else { 0.0 });
            for end in bundle.ends {
                sums.potentials[end as usize + first..].iter_mut().zip(weights).for_each(|(sum, own)| *sum += own);
            }
            total += weights.iter().sum::<f32>();
            chunks.push(Chunk { flows, anchors: flows, rates: weights.map(|own| rate(own, norm)) });
        }
        entries.iter().for_each(|&(row, value)| sums.prices[row as usize] += total * value.abs());
    }
    let of_column = |(column, &amount): (&Column, &f32)| {
        let own = if column.range[0] < column.range[1] { weight(amount).max(IDLE_AMOUNT) } else { 0.0 };
        column.entries.iter().for_each(|&(row, value)| sums.prices[row as usize] += own * value.abs());
        rate(own, norm(&column.entries))
    };
    let amounts = matrix.columns.iter().zip(&state.amounts).map(of_column).collect();
    let dual_rate = |sum: f32| if sum > 0.0 { state.primal_weight / sum.max(IDLE) } else { 0.0 };
    sums.potentials.iter_mut().for_each(|own| *own = dual_rate(*own));
    sums.potentials[..2 * programme.lanes].fill(0.0);
    (0..).zip(&mut sums.prices).for_each(|(row, own)| *own = share(row) * dual_rate(*own));
    Rates { chunks, amounts, duals: sums }
}

/// Returns its work.
pub(super) fn iterate(programme: &Programme, state: &mut Relaxation, steps: u32, stop: &Stop) -> u64 {
    let matrix = programme.matrix(state);
    let Rates { mut chunks, amounts: amount_rates, duals: dual_rates } = rates(programme, &matrix, state);
    let (first_amounts, first) = (state.amounts.clone(), state.duals.clone());
    let mut lack = Duals { potentials: vec![0.0; first.potentials.len()], prices: Vec::new() };
    let Relaxation { amounts, duals, .. } = state;
    for step in 1..=steps {
        let is_last = step == steps || step % STEPS_PER_POLL == 0 && stop.is_due();
        let pull = 1.0 / (step + 1) as f32;
        let blend = Blend(if is_last { [1.0, 0.0, 0.0] } else { [2.0 * (1.0 - pull), pull - 1.0, pull] });
        lack.prices.clear();
        lack.prices.extend(matrix.rows.iter().map(|row| row[0]));
        step_bundles(&matrix, &mut chunks, duals, &mut lack, blend);
        for (((column, own), rate), anchor) in
            matrix.columns.iter().zip(&mut *amounts).zip(&amount_rates).zip(&first_amounts)
        {
            let new = (*own - rate * (column.cost - earned(&column.entries, &duals.prices)))
                .clamp(column.range[0], column.range[1]);
            column.entries.iter().for_each(|&(row, value)| lack.prices[row as usize] -= value * (2.0 * new - *own));
            *own = blend.of(new, *own, *anchor);
        }
        step_potentials(&mut duals.potentials, &mut lack.potentials, &dual_rates.potentials, &first.potentials, blend);
        for (row, own) in duals.prices.iter_mut().enumerate() {
            let new = (*own + dual_rates.prices[row] * lack.prices[row]).max(matrix.rows[row][1]);
            *own = blend.of(new, *own, first.prices[row]);
        }
        if is_last {
            break;
        }
    }
    state.flows = chunks.iter().map(|own| own.flows).collect();

    // The primal weight follows how far the prices have moved against the flows.
    let moved = |new: &[f32], old: &[f32], rates: &[f32]| {
        let all = new.iter().zip(old).zip(rates).filter(|(_, rate)| **rate > 0.0);
        all.map(|((new, old), rate)| f64::from((new - old).powi(2) / rate)).sum::<f64>()
    };
    let primal = chunks.iter().map(|own| moved(&own.flows, &own.anchors, &own.rates)).sum::<f64>();
    let dual = moved(&state.duals.potentials, &first.potentials, &dual_rates.potentials)
        + moved(&state.duals.prices, &first.prices, &dual_rates.prices);
    let ratio = (dual / primal).sqrt() as f32;
    if ratio.is_finite() && ratio > 0.0 {
        state.primal_weight = (state.primal_weight * ratio.clamp(0.25, 4.0).sqrt()).clamp(1e-3, 1e4);
    }
    u64::from(steps + 20) * (2 * chunks.len() + matrix.entries.len() + 4 * matrix.rows.len() + 100) as u64 / 200
}
