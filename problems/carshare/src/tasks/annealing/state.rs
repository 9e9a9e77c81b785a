//! The duties that annealing works on.

use fastrand::Rng;
use umlauf_engine::Stop;

use crate::model::{Calendar, Duty, Part, Roads};
use crate::tasks::duties::{Entry, Finder, Shift};
use crate::tasks::messages::Annealing;

pub(super) struct State<'a> {
    pub roads: &'a Roads,
    pub part: &'a Part,
    pub random: Rng,
    /// By car.
    pub shifts: Vec<Shift>,
    /// By leg: its car, if its route is chosen.
    pub cars: Vec<u32>,
    /// By customer: the route, and what being left out costs.
    pub chosen: Vec<Option<u32>>,
    pub weights: Vec<i64>,
    pub waiting: Vec<u32>,
    pub used: usize,
    pub fleet: Option<usize>,
    pub typical: f64,
    /// What this step has changed: cars, with their earlier shifts in `spares`, and customers.
    pub touched: Vec<usize>,
    spares: Vec<Shift>,
    pub earlier: Vec<(u32, Option<u32>)>,
    pub finder: Finder<'a>,
    pub favourites: Vec<bool>,
    /// If the points count: each car's duty with its sessions, which the calendar has.
    booked: Vec<Duty>,
    calendar: Calendar,
}

/// Of its dead-heads.
fn metres(roads: &Roads, part: &Part, car: usize, duty: &Duty) -> i64 {
    let fixed = if duty.legs.is_empty() { 0 } else { part.cars[car].cost };
    (duty.cost - fixed).checked_div(roads.instance.metre_cost).unwrap_or(0)
}

impl<'a> State<'a> {
    /// Trips that cannot be driven, or that leave a route incomplete, are dropped.
    pub fn new(roads: &'a Roads, part: &'a Part, task: &Annealing) -> Self {
        let typical = part.typical_cost(roads);
        let dearest = |customer| part.offered(customer).map(|choice| choice.cost).max().unwrap_or(0);
        let weight = |customer| dearest(customer) + roads.instance.vehicle_cost + (3.0 * typical) as i64;
        let mut state = Self {
            roads,
            part,
            random: Rng::with_seed(task.seed),
            shifts: part.cars.iter().map(|_| Shift::default()).collect(),
            cars: vec![0; part.legs.len()],
            chosen: vec![None; part.offers.len()],
            weights: (0..part.offers.len()).map(weight).collect(),
            waiting: Vec::new(),
            used: 0,
            fleet: task.fleet,
            typical,
            touched: Vec::new(),
            spares: Vec::new(),
            earlier: Vec::new(),
            finder: Finder::new(roads, part),
            favourites: task.favourites.clone(),
            booked: Vec::new(),
            calendar: Calendar::default(),
        };
        let mut duties = Vec::from_iter(task.duties.iter().map(|duty| duty.legs.clone()));
        let mut order: Vec<_> = (0..duties.len()).collect();
        order.sort_by_key(|&car| std::cmp::Reverse(duties[car].len()));
        order.iter().skip(task.fleet.unwrap_or(usize::MAX)).for_each(|&car| duties[car].clear());
        while !state.load(&mut duties) || part.has_points && !state.book_all(&mut duties, &task.duties) {}
        for (car, shift) in state.shifts.iter_mut().enumerate() {
            shift.appraise(roads, part, car);
            shift.metres = state.booked.get(car).map_or(shift.metres, |duty| metres(roads, part, car, duty));
            state.used += usize::from(!shift.entries.is_empty());
            for leg in shift.entries.iter().map(|entry| entry.leg) {
                state.cars[leg as usize] = car as u32;
                state.chosen[part.customer(leg) as usize] = Some(part.legs[leg as usize].choice);
            }
        }
        state.waiting = (0..part.offers.len() as u32).filter(|&one| state.chosen[one as usize].is_none()).collect();
        state
    }

    /// Returns false if it had to drop a trip, which can harm others.
    fn load(&mut self, duties: &mut [Vec<u32>]) -> bool {
        let part = self.part;
        let mut is_driven = vec![false; part.legs.len()];
        let mut is_whole = true;
        duties.iter().flatten().for_each(|&leg| is_driven[leg as usize] = true);
        let route = |leg: u32| &part.choices[part.legs[leg as usize].choice as usize].legs;
        for (car, (legs, shift)) in duties.iter_mut().zip(&mut self.shifts).enumerate() {
            legs.retain(|&leg| route(leg).iter().all(|&other| is_driven[other as usize]));
            shift.entries = legs.iter().copied().map(Entry::new).collect();
            if let Err(position) = shift.refresh(part, car, &mut self.finder) {
                legs.remove(position);
                is_whole = false;
            }
        }
        is_whole
    }

    /// Keeps the sessions of the `given` duties that are still whole. Returns false if it had to drop a trip.
    fn book_all(&mut self, duties: &mut [Vec<u32>], given: &[Duty]) -> bool {
        let kept = |(legs, own): (&Vec<u32>, &Duty)| {
            Some(own).filter(|own| own.legs == *legs && own.chargers.len() == legs.len()).cloned()
        };
        let kept = Vec::from_iter(duties.iter().zip(given).map(kept));
        (self.calendar, self.booked) = Default::default();
        kept.iter().flatten().for_each(|duty| self.calendar.book(&duty.sessions));
        for (car, (legs, kept)) in duties.iter_mut().zip(kept).enumerate() {
            match kept.or_else(|| self.part.book(self.roads, car, legs.clone(), &mut self.calendar)) {
                Some(duty) => self.booked.push(duty),
                None => return legs.pop().is_none(),
            }
        }
        true
    }

    /// Gives the cars that this step has changed their sessions. Returns their earlier duties, as far as it has come.
    fn book_touched(&mut self) -> (Vec<Duty>, bool) {
        let earlier = Vec::from_iter(self.touched.iter().map(|&car| std::mem::take(&mut self.booked[car])));
        earlier.iter().for_each(|duty| self.calendar.release(&duty.sessions));
        let mut order = self.touched.clone();
        self.random.shuffle(&mut order);
        for car in order {
            let legs = self.shifts[car].entries.iter().map(|entry| entry.leg).collect();
            let Some(duty) = self.part.book(self.roads, car, legs, &mut self.calendar) else { return (earlier, false) };
            self.shifts[car].metres = metres(self.roads, self.part, car, &duty);
            self.booked[car] = duty;
        }
        (earlier, true)
    }

    /// Unless the points count, they have only their legs.
    pub fn duties(&self) -> Vec<Duty> {
        let own =
            |shift: &Shift| Duty { legs: shift.entries.iter().map(|entry| entry.leg).collect(), ..Duty::default() };
        if self.part.has_points { self.booked.clone() } else { self.shifts.iter().map(own).collect() }
    }

    /// The customers who wait, and must not.
    pub fn unserved(&self) -> usize {
        self.waiting.iter().filter(|&&own| self.part.elsewhere[own as usize].is_none()).count()
    }

    /// Gives those who wait their best route, the earliest first.
    pub fn serve_waiting(&mut self, stop: &Stop) {
        let mut customers = self.waiting.clone();
        customers.sort_by_key(|&customer| self.first_leg(customer));
        for customer in customers.into_iter().take_while(|_| !stop.is_due()) {
            self.earlier.push((customer, None));
            let is_sound = self.insert(customer, 0.5, false).is_some();
            self.settle(is_sound, i64::MAX);
        }
    }

    pub fn first_leg(&self, customer: u32) -> Option<u32> {
        self.part.offered(customer as usize).map(|choice| choice.legs[0]).min()
    }

    /// Returns the change in the cost of the cars and routes.
    pub fn step(&mut self, allowed: i64) -> i64 {
        let is_sound = self.ruin().and_then(|()| self.recreate()).is_some();
        self.settle(is_sound, allowed)
    }

    /// A shift that is about to change.
    pub fn touch(&mut self, car: usize) -> &mut Shift {
        if !self.touched.contains(&car) {
            if self.spares.len() == self.touched.len() {
                self.spares.push(Shift::default());
            }
            self.spares[self.touched.len()].copy_from(&self.shifts[car]);
            self.touched.push(car);
        }
        &mut self.shifts[car]
    }

    pub fn fixed_cost(&self, car: usize) -> i64 {
        if self.fleet.is_some() { 0 } else { self.part.cars[car].cost }
    }

    /// Keeps the step's changes if they cost at most `allowed`, and takes them back otherwise.
    fn settle(&mut self, is_sound: bool, allowed: i64) -> i64 {
        let part = self.part;
        let metre_cost = self.roads.instance.metre_cost;
        let (mut change, mut weighed) = (0, 0);
        for &(customer, before) in &self.earlier {
            let elsewhere = part.elsewhere[customer as usize];
            for (sign, choice) in [(-1, before), (1, self.chosen[customer as usize])] {
                match choice.map(|choice| part.choices[choice as usize].cost).or(elsewhere) {
                    Some(cost) => change += sign * cost,
                    None => weighed += sign * self.weights[customer as usize],
                }
            }
        }
        let is_used = |shift: &Shift| i64::from(!shift.entries.is_empty());
        let mut least = change + weighed;
        for (&car, before) in self.touched.iter().zip(&self.spares) {
            let fixed = self.fixed_cost(car) * (is_used(&self.shifts[car]) - is_used(before));
            let floor: i64 = self.shifts[car].entries.iter().map(Entry::least_metres).sum();
            (change, least) = (change + fixed, least + fixed + metre_cost * (floor - before.metres));
        }
        let mut is_kept = is_sound && least <= allowed;
        let mut earlier = Vec::new();
        if is_kept && part.has_points {
            (earlier, is_kept) = self.book_touched();
        }
        for (&car, before) in self.touched.iter().zip(&self.spares).filter(|_| is_kept) {
            if !part.has_points {
                self.shifts[car].appraise(self.roads, part, car);
            }
            change += metre_cost * (self.shifts[car].metres - before.metres);
        }
        is_kept &= change + weighed <= allowed;
        for (&car, duty) in self.touched.iter().zip(earlier).filter(|_| !is_kept) {
            self.calendar.book(&duty.sessions);
            self.calendar.release(&std::mem::replace(&mut self.booked[car], duty).sessions);
        }
        for (car, before) in self.touched.drain(..).zip(&mut self.spares).filter(|_| !is_kept) {
            std::mem::swap(&mut self.shifts[car], before);
            self.shifts[car].entries.iter().for_each(|entry| self.cars[entry.leg as usize] = car as u32);
        }
        for (customer, before) in self.earlier.drain(..) {
            let chosen = &mut self.chosen[customer as usize];
            *chosen = if is_kept { *chosen } else { before };
            match (before, *chosen) {
                (None, Some(_)) => self.waiting.retain(|&other| other != customer),
                (Some(_), None) => self.waiting.push(customer),
                (None, None) => self.weights[customer as usize] += (0.05 * self.typical) as i64 + 1,
                _ => {}
            }
        }
        self.used = self.shifts.iter().filter(|shift| !shift.entries.is_empty()).count();
        if is_kept { change } else { 0 }
    }
}
