//! What a layer and the coordinator tell each other in the consensus method.
//!
//! Each activity of a layer has a share, which is the flow through it, and a price at which the layer is content with
//! that share. So have the layer's vehicles. Both sides keep a `Ledger` of these, and make the same changes to it. So a
//! message holds only changes of shares, and may round them coarsely: what it leaves out is part of the next.

use serde::{Deserialize, Serialize};

/// So many changes in a row have one scale, and a byte each.
const BLOCK: usize = 32;

/// A block with no larger change than this is left out.
const NEGLIGIBLE: f32 = 1.0 / 512.0;

/// Adding this leaves the nearest whole number in the lowest bits.
const ROUNDER: f32 = 12_582_912.0;

/// A layer's vehicles answer to their price about as this part of its activities do together.
const VEHICLES_PER_ACTIVITY: f64 = 0.05;

/// Changes of a layer's shares.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Update {
    /// By block: the high half of its scale's bits, or zero if it is left out.
    scales: Vec<u16>,
    multiples: bytes::Bytes,
    pub vehicles: f64,
}

fn scale(high_bits: u16) -> f32 {
    f32::from_bits(u32::from(high_bits) << 16)
}

impl Update {
    pub fn new(mut changes: Vec<f32>, vehicles: f64) -> Self {
        changes.resize(changes.len().next_multiple_of(BLOCK), 0.0);
        let mut multiples = Vec::with_capacity(changes.len());
        let pack = |block: &[f32; BLOCK]| {
            // Numbers without a sign are in the order of their bits.
            let largest = f32::from_bits(block.iter().map(|change| change.abs().to_bits()).fold(0, u32::max));
            if largest <= NEGLIGIBLE {
                return 0;
            }
            let high_bits = ((largest / 127.0).to_bits() >> 16) as u16 + 1;
            let inverse = 1.0 / scale(high_bits);
            multiples.extend(block.map(|change| (change * inverse + ROUNDER).to_bits() as u8));
            high_bits
        };
        Self { scales: changes.as_chunks().0.iter().map(pack).collect(), multiples: multiples.into(), vehicles }
    }

    /// By activity, and some zeros after those.
    pub fn changes(&self) -> Vec<f32> {
        let mut blocks = self.multiples.as_chunks::<BLOCK>().0.iter();
        let unpack = |&high_bits: &u16| {
            let block = if high_bits > 0 { blocks.next() } else { None };
            block.unwrap_or(&[0; BLOCK]).map(|multiple| f32::from(multiple as i8) * scale(high_bits))
        };
        Vec::from_iter(self.scales.iter().map(unpack)).into_flattened()
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Ledger {
    /// By activity. The layer is paid these prices, and pays that of a vehicle.
    pub shares: Vec<f32>,
    pub prices: Vec<f64>,
    pub vehicles: f64,
    pub vehicle_price: f64,
}

impl Ledger {
    pub fn new(activities: usize, vehicle_price: f64) -> Self {
        Self { shares: vec![0.0; activities], prices: vec![0.0; activities], vehicles: 0.0, vehicle_price }
    }

    /// The vehicles that go with a unit of their price, where `penalty` goes with a whole share of an activity.
    pub fn vehicle_elasticity(&self, penalty: f64) -> f64 {
        (1.0 + VEHICLES_PER_ACTIVITY * self.shares.len() as f64) / penalty
    }

    /// The layer was asked for some changes, and has made others. Each price moves by `penalty` for each share that
    /// is missing.
    pub fn enter(&mut self, asked: &Update, made: &Update, penalty: f64) {
        let changes = asked.changes().into_iter().zip(made.changes());
        for ((share, price), (asked, made)) in self.shares.iter_mut().zip(&mut self.prices).zip(changes) {
            *share += made;
            *price += f64::from(asked - made) * penalty;
        }
        self.vehicles += made.vehicles;
        self.vehicle_price -= (asked.vehicles - made.vehicles) / self.vehicle_elasticity(penalty);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn changes_come_back_to_within_a_part_of_the_largest_beside_them() {
        let mut random = fastrand::Rng::with_seed(0);
        let sizes = [1e-5, 3.0, 0.0, 0.01, 1e9];
        let changes = Vec::from_iter((0..150).map(|number| sizes[number / BLOCK] * (2.0 * random.f32() - 1.0)));
        let update = Update::new(changes.clone(), 0.0);
        assert_eq!((update.multiples.len(), update.changes().len()), (3 * BLOCK, 5 * BLOCK));
        for (number, (sent, got)) in changes.iter().zip(update.changes()).enumerate() {
            assert!((sent - got).abs() <= NEGLIGIBLE.max(sizes[number / BLOCK] / 250.0), "{sent} became {got}");
        }
    }
}
