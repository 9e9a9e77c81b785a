//! A duty as annealing sees it: quick to change, to check and to cost.
//!
//! Each link keeps at most four ways. The cost is that of the best of a few greedy choices among them,
//! so it can be a little above the least.

use crate::model::{Car, Leg, Link, Part, Roads};

/// The prices of charge that the greedy choices try, in metres of detour for a metre of range.
const PRICES: [f64; 4] = [0.0, 0.03, 0.12, 0.5];

#[derive(Clone, Copy, Default)]
pub(super) struct Ways {
    links: [Link; 4],
    count: usize,
}

/// Remembers recent ways, by their two places, their battery and their gap.
pub(super) struct Finder<'a> {
    roads: &'a Roads,
    links: Vec<Link>,
    recent: Vec<(([u32; 3], i64), Ways)>,
    other: Ways,
}

impl<'a> Finder<'a> {
    pub fn new(roads: &'a Roads, part: &Part) -> Self {
        let size = (16 * part.legs.len()).next_power_of_two().min(1 << 15);
        Self {
            roads,
            links: Vec::new(),
            recent: vec![(([0; 3], i64::MIN), Ways::default()); size],
            other: Ways::default(),
        }
    }

    #[inline]
    pub fn ways(&mut self, start: &Car, leg: &Leg) -> &Ways {
        let is_admitted = leg.admits(self.roads, start);
        if !is_admitted || start.deficit > 0 {
            self.roads.links(start, &leg.run, None, &mut self.links);
            self.other = Ways::new(if is_admitted { &self.links } else { &[] });
            return &self.other;
        }
        let key @ ([from, to, _], gap) = ([start.place, leg.run.from, start.battery], leg.run.start - start.available);
        let hash = (u64::from(from) << 40 ^ u64::from(to) << 20 ^ gap as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let slot = (hash >> 40) as usize & (self.recent.len() - 1);
        if self.recent[slot].0 != key {
            self.roads.links(start, &leg.run, None, &mut self.links);
            self.recent[slot] = (key, Ways::new(&self.links));
        }
        &self.recent[slot].1
    }
}

impl Ways {
    /// The shortest, the one that gains most, and the chargers nearest to each end.
    fn new(all: &[Link]) -> Self {
        let mut ways = Self::default();
        let stops = || all.iter().filter(|link| link.charger.is_some());
        let picks = [
            all.iter().min_by_key(|link| (link.metres, -link.gain)),
            all.iter().min_by_key(|link| (-link.gain, link.metres)),
            stops().next(),
            stops().max_by_key(|link| link.cap),
        ];
        for &link in picks.into_iter().flatten() {
            if ways.all().iter().all(|known| known.charger != link.charger) {
                (ways.links[ways.count], ways.count) = (link, ways.count + 1);
            }
        }
        ways
    }

    fn all(&self) -> &[Link] {
        &self.links[..self.count]
    }

    /// The most charge on arrival; negative if there is no way.
    #[inline]
    pub fn after(&self, charge: i64) -> i64 {
        self.all().iter().map(|link| link.after(charge)).max().unwrap_or(-1)
    }

    /// The metres of the shortest way that turns `charge` into `need` or more.
    pub fn metres(&self, charge: i64, need: i64) -> Option<i64> {
        self.all().iter().filter(|link| link.after(charge) >= need).map(|link| link.metres).min()
    }
}

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub leg: u32,
    /// The node and the battery for which `ways` were found.
    tail: [u32; 2],
    ways: Ways,
    /// The most charge after the leg, and the least before it that sees the duty through.
    pub most: i64,
    pub need: i64,
}

impl Entry {
    pub fn new(leg: u32) -> Self {
        Self { leg, tail: [u32::MAX; 2], ways: Ways::default(), most: 0, need: 0 }
    }

    pub fn least_metres(&self) -> i64 {
        self.ways.links[0].metres
    }
}

#[derive(Default)]
pub(super) struct Shift {
    pub entries: Vec<Entry>,
    /// Of the legs; kept apart for quick searches.
    starts: Vec<i32>,
    /// Of the dead-heads, as of the last `appraise`.
    pub metres: i64,
}

impl Shift {
    pub fn copy_from(&mut self, other: &Self) {
        self.entries.clone_from(&other.entries);
        self.starts.clone_from(&other.starts);
        self.metres = other.metres;
    }

    /// The number of legs that begin before `time`.
    #[inline]
    pub fn position(&self, time: i64) -> usize {
        self.starts.partition_point(|&start| i64::from(start) < time)
    }

    /// Where the car is after `position` legs, with the most charge that it can have.
    #[inline]
    pub fn before(&self, part: &Part, car: usize, position: usize) -> Car {
        position.checked_sub(1).map_or(part.cars[car], |last| {
            let entry = &self.entries[last];
            Car { charge: entry.most, ..part.legs[entry.leg as usize].left_by(&part.cars[car]) }
        })
    }

    /// Follows up a change to `entries`. Fails with the position of the first leg that cannot be driven.
    pub fn refresh(&mut self, part: &Part, car: usize, finder: &mut Finder) -> Result<(), usize> {
        let mut tail = (part.legs.len() + car) as u32;
        let mut start = part.cars[car];
        let mut is_closed = false;
        self.starts.clear();
        for (position, entry) in self.entries.iter_mut().enumerate() {
            let leg = &part.legs[entry.leg as usize];
            if entry.tail != [tail, start.battery] {
                (entry.tail, entry.ways) = ([tail, start.battery], *finder.ways(&start, leg));
            }
            entry.most = entry.ways.after(start.charge).min(leg.most) - leg.used;
            if entry.most < 0 || is_closed {
                return Err(position);
            }
            (tail, start, is_closed) = (entry.leg, Car { charge: entry.most, ..leg.left_by(&start) }, leg.is_last);
            self.starts.push(leg.run.start as i32);
        }
        self.entries.iter_mut().rfold(0, |later, entry| {
            entry.need = later + part.legs[entry.leg as usize].used;
            entry.ways.all().iter().map(|link| link.before(entry.need)).min().unwrap_or(0)
        });
        Ok(())
    }

    /// Sets `metres`. The shift must be fresh.
    pub fn appraise(&mut self, roads: &Roads, part: &Part, car: usize) {
        let floor: i64 = self.entries.iter().map(Entry::least_metres).sum();
        self.metres = i64::MAX;
        for price in PRICES.map(|price| price / roads.instance.batteries[0].per_metre as f64) {
            let mut charge = part.cars[car].charge;
            let mut metres = 0;
            for entry in &self.entries {
                let mut best = f64::INFINITY;
                let mut arrival = 0;
                let mut length = 0;
                for link in entry.ways.all() {
                    let after = link.after(charge);
                    let cost = link.metres as f64 - price * after as f64;
                    if after >= entry.need && cost < best {
                        (best, arrival, length) = (cost, after, link.metres);
                    }
                }
                let leg = &part.legs[entry.leg as usize];
                (charge, metres) = (arrival.min(leg.most) - leg.used, metres + length);
            }
            self.metres = self.metres.min(metres);
            if self.metres == floor {
                break;
            }
        }
    }
}
