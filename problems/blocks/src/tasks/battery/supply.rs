//! What the chargers offer a vehicle: when a point is free, and what holding it costs.

use super::messages::{Market, Penalties};
use crate::model::{
    BOUND_SECONDS, COST_UNIT, ChargedDay, Course, Energy, Occupancy, Passage, Passages, PointPrice, SLOT,
};

/// Where time at a charger has a price, the time that fills a battery is offered in so many portions.
const PORTIONS: i64 = 10;

/// A time for which a point can be held.
#[derive(Clone, Copy)]
pub struct Offer {
    pub hold: [i64; 2],
    pub price: i64,
}

impl Offer {
    pub fn seconds(&self) -> i64 {
        self.hold[1] - self.hold[0]
    }
}

/// The prices of one charger's points.
#[derive(Clone, Default)]
struct Rates {
    /// The beginning of the first slot that has one.
    origin: i64,
    /// By slot from there on: its price, and the sum of those before. The last has none.
    slots: Vec<[i64; 2]>,
}

impl Rates {
    /// In the units of prices times those of a slot.
    #[inline]
    fn until(&self, time: i64) -> i64 {
        let time = (time - self.origin).clamp(0, (self.slots.len() as i64 - 1) * SLOT);
        let [price, before] = self.slots[(time / SLOT) as usize];
        before * SLOT + price * (time % SLOT)
    }

    #[inline]
    fn of(&self, [start, end]: [i64; 2]) -> i64 {
        if self.slots.is_empty() { 0 } else { (self.until(end) - self.until(start)) / SLOT }
    }

    /// The beginnings of the slots in `span` at which the price may change.
    fn changes(&self, [from, to]: [i64; 2]) -> impl Iterator<Item = (i64, i64)> {
        let [first, last] =
            [from, to].map(|time| ((time - self.origin).div_euclid(SLOT) + 1).clamp(0, self.slots.len() as i64));
        (first..last).map(|slot| (self.origin + slot * SLOT, self.slots[slot as usize][0]))
    }
}

pub struct Supply {
    /// By charger.
    free: Vec<Vec<[i64; 2]>>,
    rates: Vec<Rates>,
    /// What a unit of cost counts beside the prices.
    pub weight: i64,
    /// If a vehicle that would run empty may borrow energy.
    pub penalties: Option<Penalties>,
}

impl Supply {
    pub fn at(Market { weight, points, occupancy }: &Market) -> Self {
        Self::new(occupancy, points, *weight)
    }

    /// For the least cost alone.
    pub fn of(occupancy: &Occupancy) -> Self {
        Self::new(occupancy, &[], COST_UNIT)
    }

    fn new(occupancy: &Occupancy, prices: &[PointPrice], weight: i64) -> Self {
        let free = Vec::from_iter((0..occupancy.chargers()).map(|charger| occupancy.free_spans(charger)));
        let mut rates = vec![Rates::default(); free.len()];
        for own in prices.chunk_by(|one, next| one.charger == next.charger) {
            let first = own[0].slot;
            let mut slots = vec![[0; 2]; (own[own.len() - 1].slot - first) as usize + 2];
            own.iter().for_each(|point| slots[(point.slot - first) as usize][0] = point.price);
            (1..slots.len()).for_each(|slot| slots[slot][1] = slots[slot - 1][0] + slots[slot - 1][1]);
            rates[own[0].charger as usize] = Rates { origin: first * SLOT, slots };
        }
        Self { free, rates, weight, penalties: None }
    }

    /// What it costs to bring `need` down to `most`, and the need that is left. None if no energy is lent.
    #[inline]
    pub fn lend(&self, need: Energy, most: Energy) -> Option<(i64, Energy)> {
        if need <= most { Some((0, need)) } else { Some((self.penalties?.of_loan(need - most), most)) }
    }

    #[inline]
    pub fn offer(&self, passages: &Passages, passage: &Passage, charger: u32, hold: [i64; 2]) -> Offer {
        Offer { hold, price: self.rates[charger as usize].of(hold) + self.weight * passages.delay_cost(passage, hold) }
    }

    /// Some good ones, by rising length and price. A hold that touches another leaves the longest times free.
    pub fn offers(&self, passages: &Passages, passage: &Passage, charger: u32, filling: i64, offers: &mut Vec<Offer>) {
        let ([from, to], setup) = (passage.window, passages.charger(charger).setup);
        let (free, rates) = (&self.free[charger as usize], &self.rates[charger as usize]);
        let offer = |start: i64, seconds: i64| self.offer(passages, passage, charger, [start, start + seconds]);
        let is_late = passage.hub.course == Course::AfterDepot;
        offers.clear();
        let spans = free[free.partition_point(|span| span[1] <= from)..].iter().take_while(|span| span[0] < to);
        for [from, to] in spans.map(|span| [span[0].max(from), span[1].min(to)]).filter(|[from, to]| to - from > setup)
        {
            let longest = (to - from).min(setup + filling);
            let whole = offer(if is_late { to - longest } else { from }, longest);
            if whole.price == 0 {
                offers.push(whole);
                continue;
            }
            let cheapest = rates.changes([from, to]).min_by_key(|&(_, price)| price).map(|(time, _)| time);
            let portion = (filling / PORTIONS).max(1);
            for seconds in (setup + portion..longest).step_by(portion as usize).chain([longest]) {
                let others = cheapest.into_iter().flat_map(|time| [time, time + (SLOT - seconds) / 2]);
                let starts = if is_late { [to - seconds, from] } else { [from, to - seconds] };
                let starts = starts.into_iter().chain(others.map(|start| start.clamp(from, to - seconds)));
                offers.extend(starts.map(|start| offer(start, seconds)).min_by_key(|own| own.price));
            }
        }
        if is_late {
            offers.reverse();
        }
        keep_best(offers);
    }

    /// For a bound: no hold is longer than one of these that costs no more, whoever else holds the points.
    pub fn ideal_offers(
        &self,
        passages: &Passages,
        passage: &Passage,
        charger: u32,
        filling: i64,
        offers: &mut Vec<Offer>,
    ) {
        let ([from, to], setup) = (passage.window, passages.charger(charger).setup);
        let is_late = passage.hub.course == Course::AfterDepot;
        let at_once = |seconds: i64| if is_late { [to - seconds, to] } else { [from, from + seconds] };
        let least = |seconds: i64| {
            let changes = self.rates[charger as usize].changes([from, to]).flat_map(|(time, _)| [time, time - seconds]);
            let starts = changes.filter(|start| (from..=to - seconds).contains(start)).chain([from, to - seconds]);
            let of_points = starts.map(|start| self.rates[charger as usize].of([start, start + seconds])).min();
            of_points.unwrap_or(0) + self.weight * passages.delay_cost(passage, at_once(seconds))
        };
        offers.clear();
        let longest = (to - from).min(setup + filling);
        if least(longest) == 0 {
            return offers.push(Offer { hold: at_once(longest), price: 0 });
        }
        for shortest in (setup..longest).step_by(BOUND_SECONDS as usize) {
            let seconds = (shortest + BOUND_SECONDS).min(longest);
            offers.push(Offer { hold: at_once(seconds), price: least(shortest + 1) });
        }
        keep_best(offers);
    }
}

impl Penalties {
    pub fn supply(self, occupancy: &Occupancy) -> Supply {
        Supply { penalties: Some(self), ..Supply::of(occupancy) }
    }

    /// With its cost, but without its vehicle.
    pub fn of_day(self, day: &ChargedDay) -> i64 {
        day.cost * COST_UNIT + self.of_loan(day.lack)
    }

    #[inline]
    fn of_loan(self, energy: Energy) -> i64 {
        self.dearest_loan.min((self.per_joule * energy as f64) as i64)
    }
}

/// Of equal ones, the first stays.
fn keep_best(offers: &mut Vec<Offer>) {
    if offers.len() > 1 {
        offers.sort_by_key(|own| (-own.seconds(), own.price));
        offers.dedup_by(|shorter, longer| shorter.price >= longer.price);
        offers.reverse();
    }
}

/// By charger: the seconds after which more time adds nothing to any level.
pub fn filling_times(passages: &Passages) -> Vec<i64> {
    let battery = passages.battery;
    let full = battery.curve.iter().find(|&&(_, watts)| watts == 0).map_or(battery.capacity, |&(from, _)| from);
    let time = |watts| battery.seconds_to(battery.reserve, full, watts, i32::MAX.into());
    passages.charging.chargers.iter().map(|charger| time(charger.watts).max(1)).collect()
}
