//! How the consensus method deals a part's layers into tasks, and where it finds each trip in them.

use std::cmp::Reverse;
use std::ops::Range;

use super::coupling::{LANES, Runs};
use crate::model::Part;
use crate::tasks::exchange::BLOCK;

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
    /// By row: its *seat*. Rows with the same layers sit together. A layer has one `Entries` for each run of seats in
    /// which it has an activity, so the coordinator takes them several at a time, and those of an idle route stay out of
    /// a message together.
    pub seats: Vec<u32>,
    pub runs: Runs,
    /// By layer: its `Entries`, which are whole blocks of a message; and by activity its slot among their lanes.
    pub entries: Vec<Range<usize>>,
    pub slots: Vec<Vec<u32>>,
}

impl Layout {
    pub fn new(part: Part) -> Self {
        let rows = Vec::from_iter(part.layers.iter().map(|layer| part.rows(layer)));
        let seats = seats(part.trips.len(), &rows);
        let mut by_run = vec![Vec::new(); seats.len().div_ceil(LANES)];
        let (mut entries, mut slots) = (Vec::<Range<usize>>::new(), Vec::new());
        for rows in &rows {
            let own_seats = || rows.iter().map(|&row| seats[row as usize] as usize);
            let mut places = vec![None; by_run.len()];
            own_seats().for_each(|seat| places[seat / LANES] = Some(0));
            let (start, mut count) = (entries.last().map_or(0, |before| before.end), 0);
            for (place, members) in places.iter_mut().zip(&mut by_run).filter(|(place, _)| place.is_some()) {
                *place = Some(count);
                members.push((start + count) as u32);
                count += 1;
            }
            entries.push(start..start + count.next_multiple_of(BLOCK / LANES));
            slots.push(
                own_seats().filter_map(|seat| Some((places[seat / LANES]? * LANES + seat % LANES) as u32)).collect(),
            );
        }
        let runs = Runs { counts: by_run.iter().map(Vec::len).collect(), members: by_run.concat() };
        Self { batches: batches(&Vec::from_iter(rows.iter().map(Vec::len))), part, rows, seats, runs, entries, slots }
    }

    /// For each activity of `layer`: the number of its `Entries`, and its lane in those.
    pub fn activities(&self, layer: usize) -> impl Iterator<Item = (usize, usize)> + '_ {
        let start = self.entries[layer].start;
        self.slots[layer].iter().map(move |&slot| (start + slot as usize / LANES, slot as usize % LANES))
    }

    pub fn size(&self, batch: &[usize]) -> u32 {
        batch.iter().map(|&layer| self.rows[layer].len() as u32).sum()
    }
}

/// `rows` are by layer.
fn seats(count: usize, rows: &[Vec<u32>]) -> Vec<u32> {
    // For each row, a sign of which layers it has.
    let mut signs = vec![0u64; count];
    for (layer, rows) in (0..).zip(rows) {
        let sign = fastrand::Rng::with_seed(layer).u64(..);
        rows.iter().for_each(|&row| signs[row as usize] ^= sign);
    }
    let mut seated = Vec::from_iter(0..count);
    seated.sort_by_key(|&row| signs[row]);
    let mut seats = vec![0; count];
    (0..).zip(seated).for_each(|(seat, row)| seats[row] = seat);
    seats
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
