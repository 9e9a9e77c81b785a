//! What one step of annealing does. A move returns none if it leaves a duty that cannot be driven.

use super::state::State;
use crate::model::{Car, Run};
use crate::tasks::duties::Entry;

const MOST_STRINGS: usize = 5;
const LONGEST_STRING: usize = 3;

/// The share of positions that an insertion overlooks.
const BLINK: f32 = 0.02;

/// The share of steps that keep to the routes that the relaxation favours.
const GUIDED: f32 = 0.9;

/// A position for a leg. Its score counts the metres that it adds, and a new car.
#[derive(Clone, Copy)]
struct Slot {
    car: usize,
    position: usize,
    score: f64,
}

impl State<'_> {
    fn run(&self, leg: u32) -> &Run {
        &self.part.legs[leg as usize].run
    }

    fn refresh(&mut self, car: usize) -> Option<()> {
        self.shifts[car].refresh(self.part, car, &mut self.finder).ok()
    }

    /// The metres of the straight way, if it is in time.
    #[inline]
    fn straight(&self, start: &Car, run: &Run) -> Option<i64> {
        (start.available <= run.start).then_some(())?;
        let drive = self.roads.drive(start.place, run.from);
        (start.available + i64::from(drive.seconds) <= run.start).then_some(drive.metres.into())
    }

    /// The metres from `start` to an entry's leg, if a car can go on from there.
    fn join(&mut self, start: &Car, next: Option<(u32, i64)>) -> Option<i64> {
        let Some((leg, need)) = next else { return Some(0) };
        self.finder.ways(start, &self.part.legs[leg as usize]).metres(start.charge, need)
    }

    fn next(&self, car: usize, position: usize) -> Option<(u32, i64)> {
        self.shifts[car].entries.get(position).map(|entry| (entry.leg, entry.need))
    }

    /// Takes out the customer's route. The shifts are left stale.
    fn remove(&mut self, customer: u32) {
        let Some(choice) = self.chosen[customer as usize].take() else { return };
        self.earlier.push((customer, Some(choice)));
        for &leg in &self.part.choices[choice as usize].legs {
            let shift = self.touch(self.cars[leg as usize] as usize);
            shift.entries.retain(|entry| entry.leg != leg);
            self.used -= usize::from(self.shifts[self.cars[leg as usize] as usize].entries.is_empty());
        }
    }

    pub(super) fn ruin(&mut self) -> Option<()> {
        let part = self.part;
        let customer = match self.random.choice(&self.waiting) {
            Some(&customer) if self.random.f32() < 0.3 => customer,
            _ => self.random.choice(0..part.offers.len() as u32)?,
        };
        let own = self.chosen[customer as usize];
        let choice =
            own.filter(|_| self.random.f32() < 0.8).or(self.random.choice(&part.offers[customer as usize]).copied())?;
        let leg = *self.random.choice(&part.choices[choice as usize].legs)?;
        let seed = *self.run(leg);
        let kind = self.random.u8(..10);
        if own == Some(choice) && kind < 3 {
            let time = if self.random.bool() { seed.start } else { seed.end };
            return self.swap_rests(self.cars[leg as usize] as usize, time);
        }
        let mut near = Vec::with_capacity(self.used);
        let mut victims = vec![customer];
        for (car, shift) in self.shifts.iter().enumerate().filter(|(_, shift)| !shift.entries.is_empty()) {
            let position = shift.position(seed.start);
            let remoteness = |position: usize| {
                let run = self.run(shift.entries.get(position)?.leg);
                let way = if run.start < seed.start {
                    self.roads.drive(run.to, seed.from)
                } else {
                    self.roads.drive(seed.to, run.from)
                };
                let apart = (run.start - seed.start).abs().min((run.end - seed.start).abs());
                Some((i64::from(way.seconds.min(86_400)) + apart / 2 + 60, position))
            };
            let (remoteness, position) =
                [position.wrapping_sub(1), position].into_iter().filter_map(remoteness).min()?;
            near.push((remoteness as f32 * (0.3 + self.random.f32()), car, position));
        }
        let strings = self.random.usize(1..=MOST_STRINGS).min(near.len());
        if strings < near.len() {
            near.select_nth_unstable_by(strings, |one, other| one.0.total_cmp(&other.0));
        }
        for &(_, car, position) in &near[..strings] {
            let entries = &self.shifts[car].entries;
            let length = self.random.usize(1..=if entries.len() < 6 { 5 } else { LONGEST_STRING });
            let first = position.saturating_sub(self.random.usize(..length));
            victims.extend(entries.iter().skip(first).take(length).map(|entry| part.customer(entry.leg)));
        }
        victims.into_iter().for_each(|victim| self.remove(victim));
        let is_near =
            |leg: u32| (part.legs[leg as usize].run.start - seed.start).abs() < 2 * (seed.end - seed.start) + 1800;
        let is_candidate = |&&other: &&u32| other != customer && self.first_leg(other).is_some_and(is_near);
        let mut waiting: Vec<_> = self.waiting.iter().filter(is_candidate).collect();
        self.random.shuffle(&mut waiting);
        let waiting = waiting.into_iter().take(3).chain(own.is_none().then_some(&customer));
        self.earlier.extend(waiting.map(|&other| (other, None)));
        (0..self.touched.len()).try_for_each(|number| self.refresh(self.touched[number]))?;
        match self.random.choice(&self.touched) {
            Some(&car) if kind >= 6 => self.swap_rests(car, seed.start),
            _ => Some(()),
        }
    }

    /// Lets `car` swap the legs that begin from `time` on with some car for which that is cheap.
    fn swap_rests(&mut self, car: usize, time: i64) -> Option<()> {
        let time = if self.random.f32() < 0.03 { i64::MIN } else { time };
        let cut = |car: usize| {
            let position = self.shifts[car].position(time);
            (position, self.shifts[car].before(self.part, car, position), self.shifts[car].entries.get(position))
        };
        let (position, start, rest) = cut(car);
        let way =
            |start: &Car, rest: Option<&Entry>| rest.map_or(Some(0), |rest| self.straight(start, self.run(rest.leg)));
        let metre_cost = self.roads.instance.metre_cost;
        let mut partners = Vec::new();
        for other in (0..self.shifts.len()).filter(|&other| other != car) {
            let (own_position, own_start, own_rest) = cut(other);
            let Some(there) = way(&start, own_rest).filter(|_| rest.or(own_rest).is_some()) else { continue };
            let Some(back) = way(&own_start, rest) else { continue };
            // A car with no leg before the cut is used if it has any after it.
            let gained = i64::from(own_rest.is_some()) - i64::from(rest.is_some());
            let [here, yonder] = [gained * i64::from(position == 0), -gained * i64::from(own_position == 0)];
            if self.fleet.is_none_or(|fleet| self.used as i64 + here + yonder <= fleet as i64) {
                let fixed = here * self.fixed_cost(car) + yonder * self.fixed_cost(other);
                let change = fixed + metre_cost * (there + back - own_rest.map_or(0, Entry::least_metres));
                partners.push((change as f64, other, own_position));
            }
        }
        partners.iter_mut().for_each(|partner| partner.0 += 0.15 * self.typical * self.random.f64());
        partners.sort_unstable_by(|one, other| one.0.total_cmp(&other.0));
        for &(_, other, own_position) in partners.iter().take(6) {
            let own_start = self.shifts[other].before(self.part, other, own_position);
            let (rest, own_rest) = (self.next(car, position), self.next(other, own_position));
            if self.join(&start, own_rest).and_then(|_| self.join(&own_start, rest)).is_some() {
                let rests =
                    [(car, position), (other, own_position)].map(|(car, at)| self.touch(car).entries.split_off(at));
                for (car, rest) in [other, car].into_iter().zip(rests) {
                    rest.iter().for_each(|entry| self.cars[entry.leg as usize] = car as u32);
                    self.shifts[car].entries.extend(rest);
                }
                self.used = self.shifts.iter().filter(|shift| !shift.entries.is_empty()).count();
                return self.refresh(car).and(self.refresh(other));
            }
        }
        Some(())
    }

    pub(super) fn recreate(&mut self) -> Option<()> {
        let mut customers: Vec<_> = self.earlier.iter().map(|&(customer, _)| customer).collect();
        self.random.shuffle(&mut customers);
        match self.random.u8(..6) {
            0 => customers.sort_by_key(|&customer| self.first_leg(customer)),
            1 => customers.sort_by_key(|&customer| std::cmp::Reverse(self.first_leg(customer))),
            2 => customers.sort_by_key(|&customer| -self.weights[customer as usize]),
            _ => {}
        }
        let thrift = 1.5 * self.random.f64().powi(2);
        let is_guided = !self.favourites.is_empty() && self.random.f32() < GUIDED;
        customers.into_iter().try_for_each(|customer| self.insert(customer, thrift, is_guided))
    }

    /// Gives the customer the best route that fits, if any. A metre counts `thrift` times more than it
    /// costs, for the charge and the time that others will lack. With `is_guided`, the favourite routes go first.
    pub(super) fn insert(&mut self, customer: u32, thrift: f64, is_guided: bool) -> Option<()> {
        let part = self.part;
        let metre_cost = self.roads.instance.metre_cost as f64;
        let base = |&choice: &u32| {
            let own = &part.choices[choice as usize];
            let metres: i64 = own.legs.iter().map(|&leg| part.legs[leg as usize].run.metres).sum();
            (own.cost as f64 + thrift * metre_cost * metres as f64 + 0.03 * self.typical * self.random.f64(), choice)
        };
        let is_allowed = |&&choice: &&u32| !is_guided || self.favourites[choice as usize];
        let mut offers: Vec<_> = part.offers[customer as usize].iter().filter(is_allowed).map(base).collect();
        offers.sort_unstable_by(|one, other| one.0.total_cmp(&other.0));
        let mut least = part.elsewhere[customer as usize].map_or(f64::INFINITY, |cost| cost as f64);
        let mut best = None;
        let per_metre = (1.0 + thrift) * metre_cost;
        for (base, choice) in offers {
            let mut score = Some(base);
            let mut first = None;
            for &leg in &part.choices[choice as usize].legs {
                let slot =
                    score.filter(|&score| score < least).and_then(|score| self.slot(leg, per_metre, least - score));
                (score, first) = (score.zip(slot).map(|(score, slot)| score + slot.score), first.or(slot));
            }
            if let Some((score, first)) = score.zip(first) {
                (least, best) = (score, Some((choice, first)));
            }
        }
        let Some((choice, first)) = best else {
            return if is_guided { self.insert(customer, thrift, false) } else { Some(()) };
        };
        self.chosen[customer as usize] = Some(choice);
        for (number, &leg) in part.choices[choice as usize].legs.iter().enumerate() {
            let Slot { car, position, .. } =
                if number == 0 { first } else { self.slot(leg, per_metre, f64::INFINITY)? };
            self.used += usize::from(self.shifts[car].entries.is_empty());
            self.touch(car).entries.insert(position, Entry::new(leg));
            self.cars[leg as usize] = car as u32;
            self.refresh(car)?;
        }
        Some(())
    }

    /// The best position for `leg` with a score below `limit`.
    fn slot(&mut self, leg: u32, per_metre: f64, mut limit: f64) -> Option<Slot> {
        let part = self.part;
        let battery = self.roads.instance.batteries[0];
        let own = &part.legs[leg as usize];
        let end = own.end();
        let mut slots = Vec::new();
        let may_open = self.fleet.is_none_or(|fleet| self.used < fleet);
        for (car, shift) in self.shifts.iter().enumerate().filter(|(_, shift)| may_open || !shift.entries.is_empty()) {
            let position = shift.position(own.run.start);
            let start = shift.before(part, car, position);
            let next = shift.entries.get(position);
            let until = next.map_or(end.available, |next| self.run(next.leg).start);
            let there = if until >= end.available { self.straight(&start, &own.run) } else { None };
            let Some(there) = there else { continue };
            let Some(onward) = next.map_or(Some(0), |next| self.straight(&end, self.run(next.leg))) else { continue };
            let idle = own.run.start - start.available + until - end.available;
            let at_best = start.charge + battery.gained(idle) - battery.used(there + onward) - own.used;
            if at_best >= next.map_or(0, |next| next.need) {
                let fixed = if shift.entries.is_empty() { self.fixed_cost(car) } else { 0 };
                let base = fixed as f64 - per_metre * next.map_or(0, Entry::least_metres) as f64;
                slots.push((base + per_metre * (there + onward) as f64, base, car, position));
            }
        }
        slots.retain(|slot| slot.0 < limit);
        slots.sort_unstable_by(|one, other| one.0.total_cmp(&other.0));
        let mut best = None;
        for (hope, base, car, position) in slots {
            if hope >= limit {
                break;
            } else if self.random.f32() < BLINK {
                continue;
            }
            let start = self.shifts[car].before(part, car, position);
            let ways = self.finder.ways(&start, own);
            let end = Car { charge: ways.after(start.charge).min(own.most) - own.used, ..own.left_by(&start) };
            let Some(there) = ways.metres(start.charge, own.used) else { continue };
            let Some(onward) = self.join(&end, self.next(car, position)) else { continue };
            let score = base + per_metre * (there + onward) as f64;
            if score < limit {
                (limit, best) = (score, Some(Slot { car, position, score }));
            }
        }
        best
    }
}
