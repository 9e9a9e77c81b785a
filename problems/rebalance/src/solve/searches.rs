//! Runs of annealing side by side, until they find nothing better.
//!
//! Each starts from the best tours or from a heuristic's, and they grow longer. A large system has many short ones instead, of a
//! region or two, whose patches add up.

use fastrand::Rng;

use super::solver::Best;
use crate::model::{Instance, Tour};
use crate::tasks::messages::Search;

/// Steps of a search for each place, at first and at most. Short searches give early tours; each generation's
/// are so much longer that all before it cost only a third as much.
const STEPS: [u64; 2] = [2_000, 128_000];
const STEP_GROWTH: u64 = 4;

/// A tiny system gets the steps of so many places, which take no time. A huge one's searches still end within seconds.
const LEAST_PLACES: u64 = 8;
const MAX_STEPS: u64 = 12_000_000;

/// The searches of a generation. One of the longest can fail by chance, so it ends after twice as many have.
const GENERATION: u64 = 4;

/// With more places than the first, some searches go by regions; beyond the second, all do. There
/// the whole would cool too fast for its steps, unless its tours are that short and must choose what to leave undone.
const MIN_REGIONS: u64 = 30;
pub(super) const MAX_WHOLE: u64 = 120;

/// A large system's searches at once, and the steps of each. More at once spoil each other's patches: with 16, Citi Bike takes
/// about a third longer on one thread than with two.
const PATCHING: u64 = 16;
const PATCH_STEPS: u64 = 100_000;

/// The steps for each visit of a region, at first and at most. They are a share of the steps for each place so far.
const REGION_STEPS: [u64; 2] = [700, 4_000];
const REGION_SHARE: u64 = 40;

/// The steps for each place that a route gets before it is cut into tours.
const UNCUT_STEPS: u64 = 10_000;

/// The first temperatures of whole systems and of regions. They differ, as no one of them suits every system.
const HEATS: [[f64; 3]; 2] = [[1.0, 0.6, 0.4], [0.7, 0.4, 0.3]];

pub(super) struct Searches<'a> {
    instance: &'a Instance,
    pub is_large: bool,
    random: Rng,
    /// The tours of heuristics, which have had no search yet.
    pub seeds: Vec<Vec<Tour>>,
    begun: u64,
    busy: u64,
    /// The steps of all searches, and of the longest since the last gain.
    steps: u64,
    fruitless: u64,
}

impl<'a> Searches<'a> {
    pub fn new(instance: &'a Instance, first: &Best, seed: u64) -> Self {
        let is_choosing = first.unmet > 0 && first.tours.iter().all(|own| own.len() as u64 <= MAX_WHOLE);
        let (is_large, random) = (instance.stations.len() as u64 > MAX_WHOLE && !is_choosing, Rng::with_seed(seed));
        Self { instance, is_large, random, seeds: Vec::new(), begun: 0, busy: 0, steps: 0, fruitless: 0 }
    }

    fn places(&self) -> u64 {
        self.instance.stations.len() as u64
    }

    fn steps_of(&self, number: u64) -> u64 {
        let growth = STEP_GROWTH.saturating_pow((number / GENERATION).min(u32::MAX.into()) as u32);
        (STEPS[0].saturating_mul(growth).min(STEPS[1]) * self.places().max(LEAST_PLACES)).min(MAX_STEPS)
    }

    fn search(&mut self, start: Vec<Tour>, steps: u64, is_by_regions: bool) -> Search {
        let each = (self.steps / self.places() / REGION_SHARE).clamp(REGION_STEPS[0], REGION_STEPS[1]);
        let heats = HEATS[usize::from(is_by_regions)];
        let (heat, seed) = (heats[self.begun as usize % heats.len()], self.random.u64(..));
        let may_transfer = self.instance.is_preemptive && self.begun % 2 == 1;
        Search { start, steps, heat, may_transfer, region_steps: is_by_regions.then_some(each), least_unmet: 0, seed }
    }

    /// For routes that have yet to be cut into tours.
    pub fn uncut(&mut self) -> Search {
        self.search(Vec::new(), UNCUT_STEPS * self.places(), true)
    }

    /// None if enough are under way, or if they find nothing any more.
    pub fn task(&mut self, best: &Best, least_unmet: i64) -> Option<Search> {
        let (places, is_large) = (self.places(), self.is_large);
        let steps = if is_large { PATCH_STEPS } else { self.steps_of(self.begun) };
        let patience = 2 * self.steps_of(u64::MAX) * if is_large { 1 } else { GENERATION };
        let is_over = self.fruitless + self.busy * steps >= patience && self.seeds.is_empty();
        (self.busy < if is_large { PATCHING } else { GENERATION } && !is_over).then_some(())?;
        let turn = if self.instance.is_flexible { 2 } else { 3 };
        let is_by_regions = is_large || places > MIN_REGIONS && self.begun % turn == turn - 1;
        let start = self.seeds.pop().unwrap_or_else(|| best.tours.clone());
        let search = self.search(start, steps, is_by_regions);
        (self.begun, self.busy, self.steps) = (self.begun + 1, self.busy + 1, self.steps + steps);
        let lasting = self.instance.goals.iter().map(|own| own.unmet(own.surplus())).sum::<i64>();
        Some(Search { least_unmet: (least_unmet - lasting).max(0), ..search })
    }

    pub fn take(&mut self, steps: u64, has_gained: bool) {
        self.busy -= 1;
        let is_longest = self.is_large || steps == self.steps_of(u64::MAX);
        self.fruitless = if has_gained || !is_longest { 0 } else { self.fruitless + steps };
    }
}
