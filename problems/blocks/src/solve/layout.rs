//! How the consensus method deals a part's layers into tasks, and where it finds each trip in them.

use std::cmp::Reverse;

use super::coupling::LANES;
use crate::model::Part;

/// A task has this many activities on average, or more, so that its round trip does not outweigh its work.
const LEAST_BATCH: usize = 1_000;

/// The largest layer may be this much above the others' share of the work before it is worth twice as many tasks.
const UNEVEN: f64 = 0.8;

pub(super) struct Layout {
    pub part: Part,
    /// The layers of each task.
    pub batches: Vec<Vec<usize>>,
    /// By layer and activity: its cover row.
    pub rows: Vec<Vec<u32>>,
    /// By row: its *seat*. Rows with the same layers sit together, so that a layer's activities are near each other.
    pub seats: Vec<u32>,
    /// By layer and activity: its row's seat, and the number of the `Entries` in which it has that seat's lane.
    places: Vec<Vec<(u32, u32)>>,
    /// The `Entries` of each run of seats.
    pub counts: Vec<usize>,
}

impl Layout {
    pub fn new(part: Part) -> Self {
        let rows = Vec::from_iter(part.layers.iter().map(|layer| part.rows(layer)));
        // For each row, the number of its layers and a sign of which they are.
        let mut kinds = vec![(0, 0u64); part.trips.len()];
        for (layer, rows) in (0..).zip(&rows) {
            let sign = fastrand::Rng::with_seed(layer).u64(..);
            rows.iter()
                .for_each(|&row| kinds[row as usize] = (kinds[row as usize].0 + 1, kinds[row as usize].1 ^ sign));
        }
        let mut seated = Vec::from_iter(0..part.trips.len());
        seated.sort_by_key(|&row| kinds[row]);
        let counts = Vec::from_iter(seated.chunks(LANES).map(|run| kinds[run[run.len() - 1]].0));
        let (mut seats, mut next_entries, mut start) = (vec![0; seated.len()], vec![0; seated.len()], 0);
        for (seat, &row) in seated.iter().enumerate() {
            start += if seat > 0 && seat % LANES == 0 { counts[seat / LANES - 1] as u32 } else { 0 };
            (seats[row], next_entries[row]) = (seat as u32, start);
        }
        let mut place = |&row: &u32| {
            next_entries[row as usize] += 1;
            (seats[row as usize], next_entries[row as usize] - 1)
        };
        let places = rows.iter().map(|rows| rows.iter().map(&mut place).collect()).collect();
        Self { batches: batches(&Vec::from_iter(rows.iter().map(Vec::len))), part, rows, seats, places, counts }
    }

    /// For each activity of `layer`: its seat, its `Entries`, and its lane in those.
    pub fn activities(&self, layer: usize) -> impl Iterator<Item = (usize, usize, usize)> + '_ {
        self.places[layer].iter().map(|&(seat, entries)| (seat as usize, entries as usize, seat as usize % LANES))
    }

    pub fn size(&self, batch: &[usize]) -> u32 {
        batch.iter().map(|&layer| self.rows[layer].len() as u32).sum()
    }
}

/// An exchange lasts as long as its largest layer, so more tasks than fit beside that one would only cost messages.
/// They are about equal, and given enough layers their number is a power of two, which suits most clusters.
fn batches(sizes: &[usize]) -> Vec<Vec<usize>> {
    let largest = sizes.iter().copied().fold(LEAST_BATCH, usize::max);
    let count = ((UNEVEN * sizes.iter().sum::<usize>() as f64 / largest as f64).ceil() as usize).next_power_of_two();
    let mut by_size = Vec::from_iter(0..sizes.len());
    by_size.sort_by_key(|&layer| Reverse(sizes[layer]));
    let mut batches = vec![(0, Vec::new()); count.min(sizes.len())];
    for layer in by_size {
        let (size, layers) = batches.iter_mut().min_by_key(|(size, _)| *size).expect("a part has a layer");
        *size += sizes[layer];
        layers.push(layer);
    }
    batches.into_iter().map(|(_, layers)| layers).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_layers_fill_up_to_the_largest() {
        assert_eq!(batches(&[2000, 4000, 1000, 3000, 2000, 4000]), [vec![1], vec![5], vec![3, 2], vec![0, 4]]);
        assert_eq!(batches(&[10, 20]), [[1, 0]]);
    }
}
