//! The master programme: shares of days that run each trip once, within the limits and the points of the chargers.
//!
//! A row of a charger asks only that the seconds held in a slot fit its points. Real times are settled as days are fixed.

use std::ops::Range;

use super::messages::{Market, Objective};
use super::network::CLOSED;
use super::programme::{Column, Programme, Row};
use crate::model::{Charge, ChargedDay, Charger, Graph, Layer, MOST_SLOTS, Occupancy, Part, PointPrice, SLOT};

/// The shares of the penalty for a row of vehicles, and for one of a charger. That of a trip has all of it.
const VEHICLES_STIFFNESS: f64 = 0.5;
const SLOT_STIFFNESS: f64 = 0.3;

/// A row is broken rather than pay for more than so many vehicles, each with two of the dearest links.
const MOST_VEHICLES_PER_PRICE: f64 = 3.0;

/// These keep the sums of pricing within 64 bits.
const HIGHEST_PRICE: f64 = 1e15;
const HIGHEST_POINT_PRICE: f64 = 1e12;

pub struct Master<'a> {
    pub graph: &'a Graph,
    pub part: &'a Part,
    pub objective: Objective,
    /// Its rows are the trips, the limits, the fleet, and the slots of each charger that has a limit.
    pub programme: Programme,
    fleet_row: usize,
    slots: Range<i64>,
    /// By charger: the row of its first slot.
    first_slots: Vec<Option<usize>>,
    /// By layer and activity.
    layer_rows: Vec<Vec<u32>>,
    pub occupancy: Occupancy,
    pub fixed: Vec<ChargedDay>,
}

impl<'a> Master<'a> {
    pub fn new(graph: &'a Graph, part: &'a Part, occupancy: Occupancy, objective: Objective) -> Self {
        let mut rows = vec![Row::new([1.0; 2], 1.0); part.trips.len()];
        let of_vehicles = part.limits.each().map(|(_, range)| range.relaxed()).chain([[0.0; 2]]);
        rows.extend(of_vehicles.map(|range| Row::new(range, VEHICLES_STIFFNESS)));
        let fleet_row = rows.len() - 1;
        let activities = || part.layers.iter().flat_map(|own| &own.trips).map(|&own| &graph.activities[own as usize]);
        let first = activities().map(|own| own.arrival).min().unwrap_or(0).max(0) / SLOT;
        let end = activities().map(|own| own.departure).max().unwrap_or(0) / SLOT + 1;
        let slots = first..end.min(MOST_SLOTS).max(first);
        let first_slot = |charger: &Charger| {
            let first = charger.points.filter(|&points| points > 0).map(|_| rows.len())?;
            rows.extend(slots.clone().map(|_| Row::new([f64::NEG_INFINITY, 0.0], SLOT_STIFFNESS)));
            Some(first)
        };
        let first_slots = graph.charging().chargers.iter().map(first_slot).collect();
        let (programme, layer_rows) =
            (Programme::new(rows), part.layers.iter().map(|layer| part.rows(layer)).collect());
        let mut master = Self {
            graph,
            part,
            objective,
            programme,
            fleet_row,
            slots,
            first_slots,
            layer_rows,
            occupancy,
            fixed: Vec::new(),
        };
        (0..master.occupancy.chargers()).for_each(|charger| master.count_points(charger));
        master.aim_at(objective);
        master
    }

    fn count_points(&mut self, charger: u32) {
        let Some(first) = self.first_slots[charger as usize] else { return };
        for (row, slot) in self.programme.rows[first..].iter_mut().zip(self.slots.clone()) {
            let spans = self.occupancy.within(Charge { charger, start: slot * SLOT, end: (slot + 1) * SLOT });
            row.range[1] = spans.map(|([from, to], free)| (to - from) * free.max(0)).sum::<i64>() as f64 / SLOT as f64;
        }
    }

    /// The weight of the cost stays as it is.
    pub fn aim_at(&mut self, objective @ Objective { weight, vehicle, fleet, scale }: Objective) {
        let dearest = (self.graph.dearest_link as f64 * weight as f64).max(scale);
        let most = (MOST_VEHICLES_PER_PRICE * (vehicle + 2.0 * dearest)).min(HIGHEST_PRICE);
        self.programme.rows.iter_mut().for_each(|row| row.prices = [-most, most]);
        let row = &mut self.programme.rows[self.fleet_row];
        (row.range, row.prices[0]) = (fleet.map(|own| f64::from(own) - self.fixed.len() as f64), -vehicle);
        self.objective = objective;
    }

    fn cost_of(&self, day: &ChargedDay) -> f64 {
        day.cost as f64 * self.objective.weight as f64
    }

    /// Sets the prices so that `days` are worth what they cost on average, with the full price of a vehicle.
    pub fn start_from(&mut self, days: &[ChargedDay]) {
        let total = days.iter().map(|day| self.objective.vehicle + self.cost_of(day)).sum::<f64>();
        let price = total / days.iter().map(|day| day.trips.len()).sum::<usize>().max(1) as f64;
        self.programme.rows[..self.part.trips.len()].iter_mut().for_each(|row| row.multiplier = price);
        self.programme.rows[self.fleet_row].multiplier = -self.objective.vehicle;
    }

    /// `prices` are by trip of the part.
    pub fn set_prices(&mut self, prices: &[i64], points: &[PointPrice]) {
        let rows = &mut self.programme.rows;
        rows.iter_mut().zip(prices).for_each(|(row, &price)| row.multiplier = price as f64);
        for &PointPrice { charger, slot, price } in points {
            let row = self.first_slots[charger as usize].map(|first| first + (slot - self.slots.start) as usize);
            row.into_iter().for_each(|row| rows[row].multiplier = -price as f64);
        }
    }

    /// The same, and a vehicle's price is what the better of `days` gain.
    pub fn start_at(&mut self, prices: &[i64], points: &[PointPrice], days: &[ChargedDay]) {
        self.set_prices(prices, points);
        let earning = |(row, value): (u32, f32)| self.programme.rows[row as usize].multiplier * f64::from(value);
        let mut gains = Vec::from_iter(
            days.iter().map(|day| self.entries(day).into_iter().map(earning).sum::<f64>() - self.cost_of(day)),
        );
        gains.sort_by(f64::total_cmp);
        let vehicle = gains.get(gains.len() * 3 / 4).copied().unwrap_or(0.0);
        self.aim_at(Objective { vehicle: self.objective.vehicle.max(2.0 * vehicle), ..self.objective });
        self.programme.rows[self.fleet_row].multiplier = -vehicle;
    }

    /// At `penalties` by trip of the part, and with no vehicle above the limits.
    pub fn may_leave_out(&mut self, penalties: impl Iterator<Item = f64>) {
        let (trips, others) = self.programme.rows.split_at_mut(self.part.trips.len());
        trips.iter_mut().zip(penalties).for_each(|(row, penalty)| row.prices[1] = penalty.min(HIGHEST_PRICE));
        others.iter_mut().for_each(|row| row.prices[0] = f64::NEG_INFINITY);
    }

    fn trip_rows(&self) -> impl Iterator<Item = (&Row, f64)> {
        self.programme.rows[..self.part.trips.len()].iter().zip(self.programme.prices.iter().copied())
    }

    /// What is paid for the shares of trips that are left out.
    pub fn penalties(&self) -> f64 {
        let left_out = self.trip_rows().filter(|(row, price)| *price >= row.prices[1]);
        left_out.map(|(row, price)| price * (row.range[0] - row.activity).max(0.0)).sum()
    }

    fn vehicle_rows(&self, depot: u32) -> impl Iterator<Item = usize> {
        let limits = self.part.limits.numbers(depot).map(|number| self.part.trips.len() + number);
        limits
            .filter(|&row| self.programme.rows[row].range != [f64::NEG_INFINITY, f64::INFINITY])
            .chain([self.fleet_row])
    }

    /// Whether the limits leave a vehicle at `depot`.
    fn has_room(&self, depot: u32) -> bool {
        self.vehicle_rows(depot).all(|row| row == self.fleet_row || self.programme.rows[row].range[1] >= 1.0)
    }

    fn is_open(&self, row: usize) -> bool {
        self.programme.rows[row].range[0] > 0.0
    }

    /// The trips that no fixed day runs.
    pub fn open_trips(&self) -> impl Iterator<Item = u32> {
        self.part.trips.iter().enumerate().filter(|(row, _)| self.is_open(*row)).map(|(_, &trip)| trip)
    }

    /// Those in which it counts once.
    fn whole_rows(&self, day: &ChargedDay) -> impl Iterator<Item = usize> {
        day.trips.iter().map(|&trip| self.part.position(trip)).chain(self.vehicle_rows(day.depot))
    }

    fn entries(&self, day: &ChargedDay) -> Vec<(u32, f32)> {
        let mut entries = Vec::from_iter(self.whole_rows(day).map(|row| (row as u32, 1.0)));
        for Charge { charger, start, end } in day.charges() {
            let Some(first) = self.first_slots[charger as usize] else { continue };
            let [from, to] =
                [start, end + SLOT - 1].map(|time| time.div_euclid(SLOT).clamp(self.slots.start, self.slots.end));
            for slot in from..to {
                let seconds = end.min((slot + 1) * SLOT) - start.max(slot * SLOT);
                entries.push(((first + (slot - self.slots.start) as usize) as u32, seconds as f32 / SLOT as f32));
            }
        }
        entries
    }

    pub fn add(&mut self, day: ChargedDay, share: f64) {
        let (cost, entries) = (self.cost_of(&day), self.entries(&day));
        self.programme.add(day, cost, entries, share);
    }

    /// The days that have a share.
    pub fn used(&self) -> impl Iterator<Item = (&ChargedDay, f64)> {
        self.programme.columns.iter().filter(|own| own.share > 0.0).map(|own| (&*own.day, own.share))
    }

    /// Whether `day` can still be run beside those that are fixed, apart from its charges.
    fn admits(&self, day: &ChargedDay) -> bool {
        day.trips.iter().all(|&trip| self.is_open(self.part.position(trip))) && self.has_room(day.depot)
    }

    /// Has `day` run for good, if it can be. `tidy` must follow.
    pub fn fix(&mut self, day: ChargedDay) {
        if self.admits(&day) && self.occupancy.has_room_for(&day) {
            for row in Vec::from_iter(self.whole_rows(&day)) {
                self.programme.rows[row].range.iter_mut().for_each(|end| *end -= 1.0);
            }
            self.occupancy.take(&day);
            day.charges().for_each(|charge| self.count_points(charge.charger));
            self.fixed.push(day);
        }
    }

    /// Drops the days that the fixed ones rule out. Returns those with a share that only lack a point.
    pub fn tidy(&mut self) -> Vec<(ChargedDay, f64)> {
        let crowded = self.used().filter(|(day, _)| self.admits(day) && !self.occupancy.has_room_for(day));
        let crowded = crowded.map(|(day, share)| (day.clone(), share)).collect();
        let fits = |Column { day, .. }: &Column| self.admits(day) && self.occupancy.has_room_for(day);
        let is_kept = self.programme.columns.iter().map(fits).collect();
        self.programme.retain(is_kept);
        crowded
    }

    /// This and the cost include the fixed days.
    pub fn vehicles(&self) -> f64 {
        self.programme.rows[self.fleet_row].activity + self.fixed.len() as f64
    }

    pub fn cost(&self) -> f64 {
        self.used().chain(self.fixed.iter().map(|day| (day, 1.0))).map(|(day, share)| share * day.cost as f64).sum()
    }

    /// How far the trips are from being run once, on average.
    pub fn residual(&self) -> f64 {
        self.trip_rows().map(|(row, _)| (row.range[0] - row.activity).abs()).sum::<f64>() / self.part.trips.len() as f64
    }

    /// By trip of the part.
    pub fn trip_prices(&self) -> Vec<i64> {
        self.trip_rows().map(|(_, price)| price as i64).collect()
    }

    pub fn market(&self) -> Market {
        let firsts = (0..).zip(&self.first_slots).filter_map(|(charger, first)| Some((charger, (*first)?)));
        let all = firsts.flat_map(|(charger, first)| {
            let own = self.slots.clone().zip(&self.programme.prices[first..]);
            own.map(move |(slot, &price)| PointPrice { charger, slot, price: (-price).min(HIGHEST_POINT_PRICE) as i64 })
        });
        let points = all.filter(|own| own.price > 0).collect();
        Market { weight: self.objective.weight, points, occupancy: self.occupancy.clone() }
    }

    /// By activity of that layer.
    pub fn layer_prices(&self, layer: usize) -> Vec<i64> {
        let has_room = self.has_room(self.part.layers[layer].depot);
        let price = |row: usize| if has_room && self.is_open(row) { self.programme.prices[row] as i64 } else { CLOSED };
        self.layer_rows[layer].iter().map(|&row| price(row as usize)).collect()
    }

    /// What a day of `layer` earns besides the prices of its trips.
    pub fn vehicle_price(&self, layer: &Layer) -> f64 {
        self.vehicle_rows(layer.depot).map(|row| self.programme.prices[row]).sum()
    }
}
