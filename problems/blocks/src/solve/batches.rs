//! How the consensus method deals a part's layers into tasks.
//!
//! An exchange lasts as long as its largest task, so all get about the same work. A layer that is too
//! large for that is cut into windows of time.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

/// A job has so many tasks in an exchange, unless they would have fewer activities than a round trip is worth.
const TASKS: usize = 16;
const LEAST_BATCH: usize = 1_000;

/// They double until they have no more activities than this, which take some milliseconds.
const MOST_BATCH: usize = 8_000;

/// A task may have this much more than its share before a layer is cut, since a seam is work too.
const UNEVEN: f64 = 0.06;

/// A window has at least this part of its layer's trips. A shorter one would be mostly seams.
const LEAST_WINDOW: f64 = 0.15;

/// Some trips of a layer, by their positions in it.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Stretch {
    pub layer: usize,
    pub trips: Range<usize>,
}

/// The tasks for a part with `size` of the `total` activities of all parts, which run side by side.
pub(super) fn count(size: usize, total: usize) -> usize {
    let in_all = total.div_ceil(MOST_BATCH).next_power_of_two().max(TASKS).min(total / LEAST_BATCH);
    ((in_all * size + total / 2) / total.max(1)).max(1)
}

/// In a layer of `size`, as measured: a larger one has more links for each trip that carry flow or nearly do.
fn work_per_activity(size: usize) -> f64 {
    (size as f64).sqrt().sqrt()
}

/// At most `count` tasks for layers of those `sizes`. The largest that is left goes to the emptiest task.
pub(super) fn deal(sizes: &[usize], count: usize) -> Vec<Vec<Stretch>> {
    let rates = Vec::from_iter(sizes.iter().map(|&size| work_per_activity(size)));
    let fair = sizes.iter().zip(&rates).map(|(&size, rate)| size as f64 * rate).sum::<f64>() / count as f64;
    let entry = |layer: usize, size: usize| ((size as f64 * rates[layer]) as usize, size, Reverse(layer));
    let mut left = BinaryHeap::from_iter(sizes.iter().enumerate().map(|(layer, &size)| entry(layer, size)));
    let mut batches = vec![(0.0f64, Vec::new()); count];
    while let Some((work, size, Reverse(layer))) = left.pop() {
        let emptiest = batches.iter_mut().min_by(|(one, _), (other, _)| one.total_cmp(other));
        let (load, stretches) = emptiest.expect("a part has a task");
        let least = (LEAST_WINDOW * sizes[layer] as f64).ceil() as usize;
        let is_cut = *load + work as f64 > (1.0 + UNEVEN) * fair && size >= 2 * least;
        let room = ((fair - *load) / rates[layer]) as usize;
        let taken = if is_cut { room.clamp(least, size - least) } else { size };
        let first = sizes[layer] - size;
        stretches.push(Stretch { layer, trips: first..first + taken });
        *load += taken as f64 * rates[layer];
        left.extend(is_cut.then(|| entry(layer, size - taken)));
    }
    batches.into_iter().map(|(_, stretches)| stretches).filter(|stretches| !stretches.is_empty()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parts_share_the_tasks_of_a_job_whose_number_grows_with_its_size() {
        assert_eq!([9_000, 30_000, 100_000, 400_000].map(|size| count(size, size)), [9, 16, 16, 64]);
        assert_eq!([22_000, 9_000, 100].map(|size| count(size, 31_100)), [11, 5, 1]);
    }

    #[test]
    fn each_trip_is_dealt_once_and_no_task_gets_far_more_than_its_share() {
        let mut random = fastrand::Rng::with_seed(0);
        for _ in 0..500 {
            let sizes = Vec::from_iter((0..random.usize(1..50)).map(|_| 1 + random.usize(..80).pow(2)));
            let count = random.usize(1..40);
            let batches = deal(&sizes, count);
            let mut stretches = batches.concat();
            stretches.sort_by_key(|stretch| stretch.trips.start);
            let mut dealt = vec![0; sizes.len()];
            for Stretch { layer, trips } in stretches {
                assert!(!trips.is_empty() && std::mem::replace(&mut dealt[layer], trips.end) == trips.start);
            }
            assert!(dealt == sizes && batches.len() <= count);
            let work = |layer: usize, trips: usize| trips as f64 * work_per_activity(sizes[layer]);
            // A window is rounded up to whole trips, for which a few more in each layer make up.
            let whole = Vec::from_iter(sizes.iter().enumerate().map(|(layer, &size)| work(layer, size + 7)));
            let fair = whole.iter().sum::<f64>() / count as f64;
            let uncut = 2.0 * LEAST_WINDOW * whole.into_iter().fold(0.0, f64::max);
            for batch in batches {
                let load = batch.iter().map(|stretch| work(stretch.layer, stretch.trips.len())).sum::<f64>();
                assert!(load <= fair + uncut.max(UNEVEN * fair), "{sizes:?} in {count}");
            }
        }
    }

    #[test]
    fn only_a_layer_that_does_not_fit_is_cut() {
        let lengths = |batch: Vec<Stretch>| Vec::from_iter(batch.iter().map(|own| (own.layer, own.trips.len())));
        let dealt = Vec::from_iter(deal(&[81, 256, 81], 3).into_iter().map(lengths));
        assert_eq!(dealt, [vec![(1, 125)], vec![(1, 131)], vec![(0, 81), (2, 81)]]);
    }
}
