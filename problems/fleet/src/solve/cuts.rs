//! The cuts that the windows find: the best proves the fleet, and the others divide the horizon.

use crate::model::Instance;

/// A time for each zone, which no vehicle can cross backwards.
struct Cut {
    times: Vec<u32>,
    /// The loaded vehicles that cross it.
    bound: i64,
}

pub(super) struct Cuts<'a> {
    instance: &'a Instance,
    /// The loaded vehicles on the road just before each interval, and after the last. Each is the
    /// bound of a cut with one time for all zones.
    pub loaded: Vec<i64>,
    /// Where `loaded` is highest.
    pub busiest: usize,
    found: Vec<Cut>,
}

impl<'a> Cuts<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        let mut loaded = vec![0; instance.intervals + 1];
        loaded[0] = instance.carried.unwrap_or(0);
        for zone in instance.balances.chunks(instance.intervals) {
            loaded[1..].iter_mut().zip(zone).for_each(|(loaded, balance)| *loaded -= balance);
        }
        (1..loaded.len()).for_each(|interval| loaded[interval] += loaded[interval - 1]);
        let (busiest, &bound) = loaded.iter().enumerate().max_by_key(|&(_, loaded)| loaded).unwrap_or((0, &0));
        let found = vec![Cut { times: vec![busiest as u32; instance.labels.len()], bound }];
        Self { instance, loaded, busiest, found }
    }

    /// Takes the cut of a task that began at `first`. What is a cut within a window is one for the
    /// whole horizon.
    pub fn add(&mut self, first: usize, times: &[u32]) {
        let zones = self.instance.balances.chunks(self.instance.intervals).zip(times);
        let bound = self.loaded[first] - zones.flat_map(|(zone, &time)| &zone[first..][..time as usize]).sum::<i64>();
        let position = self.found.partition_point(|cut| cut.bound > bound);
        self.found.insert(position, Cut { times: times.iter().map(|&time| time + first as u32).collect(), bound });
    }

    pub fn best(&self) -> Vec<u32> {
        self.found[0].times.clone()
    }

    pub fn bound(&self) -> i64 {
        self.found[0].bound
    }

    /// Cuts in order of time, strictly inside the horizon and at least `gap` intervals apart. Those
    /// that most vehicles cross loaded are chosen first.
    pub fn dividing(&self, gap: u32) -> Vec<Vec<u32>> {
        let mut chosen: Vec<(u32, u32, Vec<u32>)> = Vec::new();
        let mut fits = |first: u32, last: u32, times: &dyn Fn() -> Vec<u32>| {
            let inside = first > 0 && (last as usize) < self.instance.intervals;
            if inside && chosen.iter().all(|other| last + gap <= other.0 || other.1 + gap <= first) {
                chosen.push((first, last, times()));
            }
        };
        for Cut { times, .. } in &self.found {
            let (first, last) =
                times.iter().fold((u32::MAX, 0), |(first, last), &time| (time.min(first), time.max(last)));
            fits(first, last, &|| times.clone());
        }
        let mut moments: Vec<u32> = (0..self.loaded.len() as u32).collect();
        moments.sort_by_key(|&moment| -self.loaded[moment as usize]);
        moments.into_iter().for_each(|moment| fits(moment, moment, &|| vec![moment; self.instance.labels.len()]));
        chosen.sort();
        chosen.into_iter().map(|(_, _, times)| times).collect()
    }
}
