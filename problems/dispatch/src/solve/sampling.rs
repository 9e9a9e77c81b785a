//! Draws which orders come true.
//!
//! Each order has a stream of its own for each purpose, so that no draw depends on another order.

use fastrand::Rng;

use crate::model::{Order, Sampling};

fn stream(order: &Order, numbers: [u64; 3]) -> Rng {
    let mut hasher = blake3::Hasher::new();
    numbers.iter().for_each(|number| _ = hasher.update(&number.to_le_bytes()));
    let hash = hasher.update(order.id.as_bytes()).finalize();
    Rng::with_seed(u64::from_le_bytes(*hash.as_bytes().first_chunk().expect("32 bytes")))
}

/// In a simulation's test scenario.
pub(super) fn comes_true(order: &Order, seed: u64, trial: u32) -> bool {
    stream(order, [seed, trial.into(), u64::MAX]).f64() < order.probability
}

/// By scenario that a policy imagines in period `now`: whether the order is in it.
pub(super) fn imagine(order: &Order, sampling: Sampling, count: usize, [seed, trial, now]: [u64; 3]) -> Vec<bool> {
    let mut random = stream(order, [seed, trial, now]);
    if sampling == Sampling::Independent {
        return (0..count).map(|_| random.f64() < order.forecast).collect();
    }
    let offset = random.f64();
    let mut draws: Vec<_> = (0..count).map(|rank| rank as f64 + offset < order.forecast * count as f64).collect();
    random.shuffle(&mut draws);
    draws
}
