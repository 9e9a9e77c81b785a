//! The terms on which the gain of a day is worked out.

use umlauf_engine::{Rejection, require};

use crate::model::{Instance, MOST_SLOTS, PointPrice, SLOT, Timed, Timetable};

/// What a day earns and pays, in the units of prices.
#[derive(Clone, Copy)]
pub(super) struct Tariff<'a> {
    /// By trip of the instance.
    pub prices: &'a [i64],
    /// For one unit of cost.
    pub weight: i64,
    /// For each minute by which a trip is moved.
    pub per_minute: i64,
    /// Without these, batteries play no part.
    pub points: Option<&'a PointRates<'a>>,
}

impl Tariff<'_> {
    pub fn earning(self, Timed { trip, minutes }: Timed) -> i128 {
        i128::from(self.prices[trip as usize]) - i128::from(self.per_minute) * i128::from(minutes.abs())
    }

    pub fn less(self, gain: i128, cost: i64) -> i128 {
        gain - i128::from(cost * self.weight)
    }
}

/// What it costs to hold the points of the chargers.
pub(super) struct PointRates<'a> {
    /// The instance in which no link costs more than any way between its trips.
    pub relaxed: &'a Instance,
    /// By charger and slot from midnight: the sum of the prices before it.
    sums: Vec<Vec<i128>>,
    /// For all points at all times. No schedule pays more.
    pub total: i128,
}

impl<'a> PointRates<'a> {
    pub fn free(timetable: &Timetable, relaxed: &'a Instance) -> Self {
        Self { relaxed, sums: vec![Vec::new(); timetable.chargers.len()], total: 0 }
    }

    pub fn new(timetable: &Timetable, relaxed: &'a Instance, prices: &[PointPrice]) -> Result<Self, Rejection> {
        let mut rates = Self::free(timetable, relaxed);
        for &PointPrice { charger, slot, price } in prices {
            let points = timetable.chargers.get(charger as usize).and_then(|own| own.points);
            require!(points.is_some(), "a charger has a price, but no limit on its points");
            require!(price >= 0 && (0..MOST_SLOTS).contains(&slot), "a charger has a price that it cannot have");
            let own = &mut rates.sums[charger as usize];
            own.resize(own.len().max(slot as usize + 2), 0);
            own[slot as usize + 1] += i128::from(price);
            rates.total += i128::from(price) * i128::from(points.unwrap_or(0));
        }
        rates.sums.iter_mut().for_each(|own| (1..own.len()).for_each(|slot| own[slot] += own[slot - 1]));
        Ok(rates)
    }

    /// Rounded down.
    pub fn of(&self, charger: u32, times: [i64; 2]) -> i128 {
        let sums = &self.sums[charger as usize];
        let sum = |slot: i64| sums.get(slot as usize).or(sums.last()).copied().unwrap_or(0);
        let [start, end] = times.map(|time| {
            let (slot, seconds) = (time.max(0) / SLOT, i128::from(time.max(0) % SLOT));
            sum(slot) * (i128::from(SLOT) - seconds) + sum(slot + 1) * seconds
        });
        if start == end { 0 } else { (end - start) / i128::from(SLOT) }
    }

    /// The times in a span at which the price of a second changes.
    pub fn changes(&self, charger: u32, [from, to]: [i64; 2]) -> impl Iterator<Item = i64> {
        let sums = &self.sums[charger as usize];
        let price = move |slot: usize| sums.get(slot + 1).map_or(0, |next| next - sums[slot]);
        let slots = (from.max(0) / SLOT) as usize..((to.max(0) / SLOT) as usize + 1).min(sums.len());
        slots.filter(move |&slot| slot == 0 || price(slot) != price(slot - 1)).map(|slot| slot as i64 * SLOT)
    }
}
