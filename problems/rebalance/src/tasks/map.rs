//! The drives that the methods plan with.
//!
//! A travel table can lack a pair, or list a drive that a way through other stations beats. In a small
//! system such ways are found, and written out as stops where nothing is loaded.
//!
//! Where time counts and a cheaper way is slower, no one way is right for a pair. Searches then take turns on two further maps.

use std::sync::Arc;

use umlauf_engine::{Drive, Drives};

use crate::model::{DEPOT, Instance, MAX_INCOMPLETE, Stop};

/// Longer than any drive, and short enough to add up.
pub(super) const FAR: u32 = 1 << 30;

/// A way differs from a drive by more than their rounding if it saves this share.
const REAL_SAVING: f64 = 0.02;

/// A typical drive is one from about so many stations to so many of their nearest places.
const TYPICAL_STATIONS: usize = 200;
const TYPICAL_NEIGHBOURS: usize = 5;

#[derive(Clone)]
pub(super) struct Ways {
    pub drives: Arc<Drives>,
    /// By pair: a station on the way, if it is not straight.
    through: Vec<Option<u16>>,
}

impl Ways {
    /// Takes each way through other stations that `is_better` than the known one.
    fn new(drives: &Arc<Drives>, is_better: impl Fn(Drive, Drive) -> bool) -> Self {
        if drives.places > MAX_INCOMPLETE {
            return Self { drives: drives.clone(), through: Vec::new() };
        }
        let finite =
            |&drive: &Drive| if drive == Drive::IMPOSSIBLE { Drive { seconds: FAR, metres: FAR } } else { drive };
        let places = drives.places;
        let mut all = Vec::from_iter(drives.all.iter().map(finite));
        let mut through = vec![None; all.len()];
        for middle in 0..places {
            for (from, to) in (0..places).flat_map(|from| (0..places).map(move |to| (from, to))) {
                let first = all[from * places + middle];
                let second = all[middle * places + to];
                let pair = from * places + to;
                let way = Drive { seconds: first.seconds + second.seconds, metres: first.metres + second.metres };
                if way.seconds.max(way.metres) < FAR && is_better(way, all[pair]) {
                    (all[pair], through[pair]) = (way, Some(middle as u16));
                }
            }
        }
        Self { drives: Drives { places, all }.into(), through }
    }

    /// Adds the stations between two places.
    pub fn between(&self, from: u32, to: u32, stations: &mut Vec<u32>) {
        if let Some(&Some(middle)) = self.through.get(from as usize * self.drives.places + to as usize) {
            self.between(from, middle.into(), stations);
            stations.push(middle.into());
            self.between(middle.into(), to, stations);
        }
    }
}

pub(super) struct Map {
    pub instance: Arc<Instance>,
    pub cheap: Ways,
    pub quick: Ways,
    /// The least seconds and the least metres, each by its own way. Bounds use these.
    pub least: Arc<Drives>,
    pub surpluses: Vec<i64>,
    pub shift: i64,
    /// By place: the least and the most load after a visit.
    pub windows: Vec<[i64; 2]>,
    /// In a region, the places from this one on stand for stretches outside it.
    pub first_stretch: u32,
    /// The mean cost and seconds of a drive to one of the nearest stations. A region has none.
    pub typical: [f64; 2],
}

/// With half a load.
fn price(instance: &Instance, drive: Drive) -> f64 {
    let riding = instance.riding_cost as f64 * instance.capacity as f64 / 2.0;
    instance.metre_cost as f64 * f64::from(drive.metres) + riding * f64::from(drive.seconds)
}

/// For searches where metres and seconds pull apart.
pub(super) struct Choices {
    /// Each pair has its cheapest way, however slow.
    pub unhurried: Map,
    /// A way replaces a drive only if it is no longer and no slower. With idle visits, tours on it can take any other.
    pub plain: Map,
}

impl Choices {
    pub fn new(map: &Map) -> Option<Self> {
        let instance = &map.instance;
        if instance.stations.len() > MAX_INCOMPLETE || instance.shift.is_none() && instance.riding_cost == 0 {
            return None;
        }
        let plain = Ways::new(&instance.drives, |new, old| {
            old.metres == FAR || new != old && new.metres <= old.metres && new.seconds <= old.seconds
        });
        let saves = |least: u32, own: u32| f64::from(least) < (1.0 - REAL_SAVING) * f64::from(own);
        let differs =
            |(least, own): (&Drive, &Drive)| saves(least.metres, own.metres) || saves(least.seconds, own.seconds);
        map.least.all.iter().zip(&plain.drives.all).any(differs).then(|| {
            let unhurried = Ways::new(&instance.drives, |new, old| {
                old.metres == FAR || price(instance, new) < price(instance, old)
            });
            let with =
                |cheap| Map { cheap, ..Map::of_region(instance.clone(), map.surpluses.len(), map.windows.clone()) };
            Self { unhurried: with(unhurried), plain: with(plain) }
        })
    }
}

impl Map {
    pub fn new(instance: Arc<Instance>) -> Self {
        let price = |drive| price(&instance, drive);
        let is_in_time = |new: Drive, old: Drive| instance.shift.is_none() || new.seconds <= old.seconds;
        let cheap = Ways::new(&instance.drives, |new, old| {
            old.metres == FAR || price(new) < price(old) && is_in_time(new, old)
        });
        let quick = Ways::new(&instance.drives, |new, old| new.seconds < old.seconds);
        let mut least = Ways::new(&instance.drives, |new, old| new.metres < old.metres).drives;
        let own = Arc::get_mut(&mut least).into_iter().flat_map(|own| &mut own.all);
        own.zip(&quick.drives.all).for_each(|(least, quick)| least.seconds = quick.seconds);
        let places = instance.stations.len();
        let windows = vec![[0, instance.capacity]; places];
        let map = Self { cheap, quick, least, ..Self::of_region(instance, places, windows) };
        let busy = Vec::from_iter(map.places().filter(|&own| map.instance.goals[own as usize].has_work()));
        let some = busy.iter().step_by(1 + busy.len() / TYPICAL_STATIONS);
        let near = Vec::from_iter(
            some.map(|&own| (own, map.nearest(own, busy.iter().copied().chain([DEPOT]), TYPICAL_NEIGHBOURS))),
        );
        Self { typical: map.typical_drive(near.iter().map(|(own, near)| (*own, &near[..]))), ..map }
    }

    /// The mean cost and seconds from some stations to their nearest places, of which the first is each one itself.
    pub fn typical_drive<'a>(&self, near: impl Iterator<Item = (u32, &'a [u32])>) -> [f64; 2] {
        let pairs =
            near.flat_map(|(from, near)| near.iter().take(TYPICAL_NEIGHBOURS).skip(1).map(move |&to| (from, to)));
        let drives =
            Vec::from_iter(pairs.map(|(from, to)| self.cheap.drives.get(from, to)).filter(|own| own.metres < FAR));
        let mean = |figure: fn(&Drive) -> u32| {
            1.0 + drives.iter().map(figure).map(f64::from).sum::<f64>() / drives.len().max(1) as f64
        };
        let ([metres, seconds], instance) = ([mean(|own| own.metres), mean(|own| own.seconds)], &self.instance);
        let cost = instance.metre_cost as f64 * metres + instance.riding_cost as f64 * seconds;
        [cost.max(0.05 * instance.carrier_cost as f64).max(1e-3), seconds]
    }

    /// Whether its drives pass through other stations where that is better.
    pub fn has_ways(&self) -> bool {
        self.surpluses.len() <= MAX_INCOMPLETE
    }

    /// For the search alone, which needs no other ways.
    pub fn of_region(instance: Arc<Instance>, first_stretch: usize, windows: Vec<[i64; 2]>) -> Self {
        let surpluses = instance.stations.iter().map(|station| station.surplus).collect();
        let shift = instance.shift.unwrap_or(i64::from(FAR) - 1);
        let none = Arc::new(Drives { places: 0, all: Vec::new() });
        let [cheap, quick] = [instance.drives.clone(), none.clone()].map(|drives| Ways { drives, through: Vec::new() });
        Self {
            instance,
            cheap,
            quick,
            least: none,
            surpluses,
            shift,
            windows,
            first_stretch: first_stretch as u32,
            typical: [0.0; 2],
        }
    }

    /// For a search alone.
    pub fn without_shift(&self) -> Self {
        let instance = Arc::new(Instance { shift: None, ..Instance::clone(&self.instance) });
        Self { cheap: self.cheap.clone(), ..Self::of_region(instance, self.surpluses.len(), self.windows.clone()) }
    }

    pub fn places(&self) -> std::ops::Range<u32> {
        0..self.surpluses.len() as u32
    }

    #[inline]
    pub fn seconds(&self, from: u32, to: u32) -> i64 {
        self.cheap.drives.get(from, to).seconds.into()
    }

    #[inline]
    pub fn metres(&self, from: u32, to: u32) -> i64 {
        self.cheap.drives.get(from, to).metres.into()
    }

    /// The seconds of a stop that loads or drops so many vehicles.
    #[inline]
    pub fn handling(&self, station: u32, loaded: i64) -> i64 {
        let is_work = station != DEPOT && station < self.first_stretch && loaded != 0;
        if is_work { self.instance.stop_time + self.instance.handling * loaded.abs() } else { 0 }
    }

    /// The most vehicles, up to a full load, that can be handled at each of these places in so many `seconds`.
    #[inline]
    pub fn most_handled(&self, places: &[u32], seconds: i64) -> i64 {
        let Instance { capacity, handling, stop_time, .. } = *self.instance;
        let stops = places.iter().filter(|&&place| place != DEPOT).count() as i64;
        match seconds - stops * stop_time {
            ..0 => 0,
            left => left.checked_div(stops * handling).map_or(capacity, |most| most.min(capacity)),
        }
    }

    pub fn departure(&self, stop: &Stop) -> i64 {
        stop.time + self.handling(stop.station, stop.loaded)
    }

    /// The least seconds of handling that any plan has.
    pub fn all_handling(&self) -> i64 {
        let Instance { capacity, handling, stop_time, .. } = *self.instance;
        let own = |vehicles: i64| handling * vehicles + stop_time * ((vehicles + capacity - 1) / capacity);
        self.surpluses.iter().map(|surplus| own(surplus.abs())).sum()
    }

    /// The `count` places that are nearest to `place`, there and back.
    pub fn nearest(&self, place: u32, among: impl Iterator<Item = u32>, count: usize) -> Vec<u32> {
        let mut others: Vec<_> =
            among.map(|other| (self.metres(place, other) + self.metres(other, place), other)).collect();
        if others.len() > count {
            others.select_nth_unstable(count);
        }
        others.truncate(count);
        others.sort_unstable();
        others.into_iter().map(|(_, other)| other).collect()
    }
}
