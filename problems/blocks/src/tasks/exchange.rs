//! What a window and the coordinator tell each other in the consensus method.
//!
//! Each activity of a window has a share, which is the flow through it, and a price at which the window is content with
//! that share. So have the window's vehicles. Both sides keep these, and make the same changes to them: a price moves by
//! the penalty for each share that was asked for and not made. So a message holds only changes of shares, and may round
//! them coarsely: what it leaves out is part of the next.

use serde::{Deserialize, Serialize};

/// So many changes in a row have one scale, and half a byte each. Finer ones did not save an exchange.
pub const BLOCK: usize = 32;

pub type Block = [f32; BLOCK];

/// A change is up to so many times its scale, either way.
const MOST_MULTIPLE: f32 = 7.0;

/// A block with no larger change than this is left out.
const NEGLIGIBLE: f32 = 1.0 / 512.0;

/// Adding this leaves the nearest whole number in the lowest bits.
const ROUNDER: f32 = 12_582_912.0;

/// A window's vehicles answer to their price about as this part of its activities do together.
const VEHICLES_PER_ACTIVITY: f64 = 0.05;

/// Changes of a window's shares, by the *slots* that the coordinator has given its activities.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Update {
    /// By block: the high half of its scale's bits, or zero if it is left out.
    scales: Vec<u16>,
    /// A block's first half is in the low bits of its bytes, and the second in the high ones.
    multiples: bytes::Bytes,
    pub vehicles: f64,
}

fn scale(high_bits: u16) -> f32 {
    f32::from_bits(u32::from(high_bits) << 16)
}

impl Update {
    #[inline(always)]
    pub fn new(blocks: impl ExactSizeIterator<Item = Block>, vehicles: f64) -> Self {
        let (mut scales, mut multiples) = (vec![0; blocks.len()], Vec::with_capacity(BLOCK / 2 * blocks.len()));
        for (block, high_bits) in blocks.zip(&mut scales) {
            // Numbers without a sign are in the order of their bits.
            let largest = f32::from_bits(block.iter().map(|change| change.abs().to_bits()).fold(0, u32::max));
            if largest > NEGLIGIBLE {
                *high_bits = ((largest / MOST_MULTIPLE).to_bits() >> 16) as u16 + 1;
                let inverse = 1.0 / scale(*high_bits);
                let own: [u8; BLOCK] = std::array::from_fn(|slot| (block[slot] * inverse + ROUNDER).to_bits() as u8);
                let packed: [u8; BLOCK / 2] = std::array::from_fn(|low| own[low] & 0x0f | own[low + BLOCK / 2] << 4);
                multiples.extend_from_slice(&packed);
            }
        }
        Self { scales, multiples: multiples.into(), vehicles }
    }

    /// Those that are not left out, each with its number.
    #[inline(always)]
    pub fn blocks(&self) -> impl Iterator<Item = (usize, Block)> + '_ {
        let scales = self.scales.iter().enumerate().filter(|(_, high_bits)| **high_bits > 0);
        scales.zip(self.multiples.as_chunks::<{ BLOCK / 2 }>().0).map(|((number, &high_bits), packed)| {
            let mut block = [0.0; BLOCK];
            for (low, &byte) in packed.iter().enumerate() {
                block[low] = f32::from((byte << 4) as i8 >> 4) * scale(high_bits);
                block[low + BLOCK / 2] = f32::from(byte as i8 >> 4) * scale(high_bits);
            }
            (number, block)
        })
    }

    /// By slot.
    pub fn changes(&self) -> Vec<f32> {
        let mut blocks = vec![[0.0; BLOCK]; self.scales.len()];
        self.blocks().for_each(|(number, block)| blocks[number] = block);
        blocks.into_flattened()
    }
}

/// A window's vehicles, and the price that it pays for one.
#[derive(Clone, Serialize, Deserialize)]
pub struct Fleet {
    pub vehicles: f64,
    pub price: f64,
    activities: usize,
}

impl Fleet {
    pub fn new(activities: usize, price: f64) -> Self {
        Self { vehicles: 0.0, price, activities }
    }

    /// The vehicles that go with a unit of their price, where `penalty` goes with a whole share of an activity.
    pub fn elasticity(&self, penalty: f64) -> f64 {
        (1.0 + VEHICLES_PER_ACTIVITY * self.activities as f64) / penalty
    }

    /// The window was asked for one change of its vehicles, and has made another.
    pub fn enter(&mut self, asked: f64, made: f64, penalty: f64) {
        self.vehicles += made;
        self.price -= (asked - made) / self.elasticity(penalty);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn changes_come_back_to_within_a_part_of_the_largest_beside_them() {
        let mut random = fastrand::Rng::with_seed(0);
        let sizes = [1e-5, 3.0, 0.0, 0.01, 1e9];
        let blocks = sizes.map(|size| [(); BLOCK].map(|()| size * (2.0 * random.f32() - 1.0)));
        let update = Update::new(blocks.into_iter(), 0.0);
        assert_eq!((update.multiples.len(), update.changes().len()), (3 * BLOCK / 2, 5 * BLOCK));
        for (number, (sent, got)) in blocks.as_flattened().iter().zip(update.changes()).enumerate() {
            assert!((sent - got).abs() <= NEGLIGIBLE.max(sizes[number / BLOCK] / 13.8), "{sent} became {got}");
        }
    }
}
