//! The arcs of a graph with batteries. Two trips have a *passage* for each course and charger that their gap allows.
//!
//! Such a pair of a course and a charger is a *hub*. Apart from the plain dead-head, a passage is made of one half that
//! depends only on the trip before, and one that depends only on the trip after. So all pairs can be tried from two tables.
//! Where a trip is missing, it stands for the depot at the beginning or the end of the day.

use std::sync::{Arc, LazyLock};

use serde::{Deserialize, Serialize};
use umlauf_engine::Drive;

use super::battery::{Battery, Charge, Charger, Course, Energy, LONGEST_CHARGE, Way};
use super::charging::Charging;
use super::graph::{Activity, Graph};
use super::instance::{Bond, timed_drive};

static NO_BATTERY: LazyLock<Battery> = LazyLock::new(Battery::none);

/// Later than any time, and still safe to add to.
const FAR: i64 = 1 << 40;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Hub {
    pub course: Course,
    pub charger: Option<u32>,
}

impl Hub {
    pub const DEAD_HEAD: Self = Self { course: Course::Direct, charger: None };
    pub const DEPOT: Self = Self { course: Course::AtDepot, charger: None };

    pub fn of(way: Way) -> Self {
        Self { course: way.course, charger: way.charge.map(|charge| charge.charger) }
    }

    /// `hold` counts only with a charger.
    pub fn way(self, [start, end]: [i64; 2]) -> Way {
        Way { course: self.course, charge: self.charger.map(|charger| Charge { charger, start, end }) }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Half {
    /// When the vehicle gets to the hub, or must leave it.
    pub time: i64,
    /// The seconds that it takes from the other half's side of the stay there.
    trim: i64,
    pub cost: i64,
    /// On the direct course, where both halves are paid for as one drive.
    metres: u32,
    /// The seconds of driving in a pull-in or pull-out that has the charger.
    pull: u32,
    /// What it uses before the charger, and after.
    pub before: Energy,
    pub after: Energy,
}

/// Its cost and its energy include those of the trip that it leads to.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Passage {
    pub hub: Hub,
    /// As if charging took no time.
    pub cost: i64,
    pub before: Energy,
    pub after: Energy,
    /// When the vehicle can be at the charger.
    pub window: [i64; 2],
    pull: u32,
}

/// What holds between two trips, whatever the hub.
#[derive(Clone, Copy)]
pub struct Gap {
    /// The shortest stay at a hub on the direct course, and at the depot. None if that course is ruled out.
    direct_stay: Option<i64>,
    depot_stay: Option<i64>,
    route_change: i64,
    /// With passengers aboard, only a charger at one of these stops will do.
    only_at: Option<[u32; 2]>,
}

/// Those of one depot's vehicles.
#[derive(Clone, Copy)]
pub struct Passages<'a> {
    pub graph: &'a Graph,
    pub charging: &'a Charging,
    pub battery: &'a Battery,
    pub depot: u32,
    home: Option<u32>,
}

impl Graph {
    pub fn charging(&self) -> &Arc<Charging> {
        self.charging.as_ref().expect("a graph with batteries")
    }

    pub fn passages(&self, depot: u32) -> Passages<'_> {
        let charging = self.charging();
        let battery = charging.batteries[depot as usize].as_deref().unwrap_or(&NO_BATTERY);
        Passages { graph: self, charging, battery, depot, home: charging.homes[depot as usize] }
    }
}

impl<'a> Passages<'a> {
    pub fn with_battery(self, battery: &'a Battery) -> Self {
        Self { battery, ..self }
    }

    pub fn charger(&self, number: u32) -> &Charger {
        &self.charging.chargers[number as usize]
    }

    fn activity(&self, activity: u32) -> &Activity {
        &self.graph.activities[activity as usize]
    }

    /// All but the plain dead-head.
    pub fn hubs(&self) -> Vec<Hub> {
        let courses = [Course::Direct, Course::AtDepot, Course::BeforeDepot, Course::AfterDepot];
        let chargers = 0..self.charging.chargers.len() as u32;
        let all = chargers.flat_map(|number| courses.map(|course| Hub { course, charger: Some(number) }));
        [Hub::DEPOT].into_iter().chain(all.filter(|&hub| self.has(hub))).collect()
    }

    fn drive(&self, from: u32, to: u32, time: i64) -> Option<Drive> {
        timed_drive(&self.charging.timed_drives, [from, to], time).or_else(|| self.graph.dead_head(from, to))
    }

    /// A vehicle that is at its charger's place already need not drive.
    fn drive_to(&self, from: u32, charger: u32, time: i64) -> Option<Drive> {
        let place = self.charger(charger).place;
        if from == place { Some(Drive::NONE_NEEDED) } else { self.drive(from, place, time) }
    }

    /// A pull-in or a pull-out, whose first drive comes before any charger.
    fn pull(&self, [first, second]: [Drive; 2]) -> Half {
        let (pull, costs) = (first.seconds + second.seconds, &self.graph.depot_costs[self.depot as usize]);
        let cost = costs.of_length(first.metres + second.metres) + self.graph.rates.clock(pull.into());
        let [before, after] = [first, second].map(|drive| self.battery.of_length(drive.metres));
        Half { cost, pull, before, after, ..Half::default() }
    }

    /// Whether it is one of `hubs`, or the plain dead-head.
    pub fn has(&self, Hub { course, charger }: Hub) -> bool {
        match charger.map(|number| self.charger(number)) {
            None => matches!(course, Course::Direct | Course::AtDepot),
            Some(own) if self.battery.capacity == 0 || own.points == Some(0) => false,
            Some(_) if self.home.is_none() => course == Course::Direct,
            Some(own) => (course == Course::AtDepot) == (self.home == Some(own.place)),
        }
    }

    /// From the end of `tail` to `hub`.
    pub fn leaving(&self, tail: Option<u32>, Hub { course, charger }: Hub) -> Option<Half> {
        let Some(tail) = tail else {
            let cost = self.graph.depot_costs[self.depot as usize].per_vehicle.into();
            let fits = course == Course::AfterDepot || charger.is_none();
            return fits.then_some(Half { time: -FAR, cost, ..Half::default() });
        };
        let &Activity { to, arrival, .. } = self.activity(tail);
        let at = |drive: Drive| arrival + i64::from(drive.seconds);
        match (course, charger) {
            (Course::Direct, Some(charger)) => {
                let drive @ Drive { metres, .. } = self.drive_to(to, charger, arrival)?;
                let (cost, before) = (-self.graph.rates.clock(arrival), self.battery.of_length(metres));
                Some(Half { time: at(drive), cost, metres, before, ..Half::default() })
            }
            (Course::BeforeDepot, Some(charger)) => {
                let first = self.drive_to(to, charger, arrival)?;
                let second = self.drive(self.charger(charger).place, self.home?, arrival)?;
                Some(Half { time: at(first), trim: second.seconds.into(), ..self.pull([first, second]) })
            }
            _ => {
                let drive = self.home.map_or(Some(Drive::NONE_NEEDED), |home| self.drive(to, home, arrival))?;
                Some(Half { time: at(drive), pull: 0, ..self.pull([drive, Drive::NONE_NEEDED]) })
            }
        }
    }

    /// From `hub` to the end of `head`.
    pub fn reaching(&self, head: Option<u32>, Hub { course, charger }: Hub) -> Option<Half> {
        let Some(head) = head else {
            return (course == Course::BeforeDepot || charger.is_none())
                .then_some(Half { time: FAR, ..Half::default() });
        };
        let &Activity { from, departure, .. } = self.activity(head);
        let at = |drive: Drive| departure - i64::from(drive.seconds);
        let half = match (course, charger) {
            (Course::Direct, Some(charger)) => {
                let drive @ Drive { metres, .. } = self.drive(self.charger(charger).place, from, departure)?;
                let (cost, after) = (self.graph.rates.clock(departure), self.battery.of_length(metres));
                Half { time: at(drive), cost, metres, after, ..Half::default() }
            }
            (Course::AfterDepot, Some(charger)) => {
                let first = self.drive_to(self.home?, charger, departure)?;
                let second = self.drive(self.charger(charger).place, from, departure)?;
                Half { time: at(second), trim: first.seconds.into(), ..self.pull([first, second]) }
            }
            _ => {
                let drive = self.home.map_or(Some(Drive::NONE_NEEDED), |home| self.drive(home, from, departure))?;
                Half { time: at(drive), pull: 0, ..self.pull([Drive::NONE_NEEDED, drive]) }
            }
        };
        let (cost, energy) = self.own(head)?;
        Some(Half { cost: half.cost + cost, after: half.after + energy, ..half })
    }

    /// What `activity` itself costs and uses.
    #[inline]
    pub fn own(&self, activity: u32) -> Option<(i64, Energy)> {
        let cost = self.graph.activity_cost(self.depot, activity)?;
        Some((cost.into(), self.battery.of_trip(self.charging.demands[activity as usize])))
    }

    /// No passage between two trips costs less. None if there is none.
    #[inline]
    pub fn least_cost(&self, tail: u32, head: u32) -> Option<i64> {
        match (self.charging.bonds[tail as usize], &self.graph.relaxed) {
            (None, Some(relaxed)) => relaxed.connection(self.depot, tail, head),
            _ => Some(0),
        }
    }

    /// None if no vehicle may run the two in a row.
    #[inline]
    pub fn gap(&self, tail: Option<u32>, head: Option<u32>) -> Option<Gap> {
        let Self { graph, charging, .. } = self;
        let bond = tail.and_then(|tail| charging.bonds[tail as usize]);
        let is_wanted = match bond {
            Some((next, _)) => head.is_some_and(|head| graph.original(head) == next),
            None => head.is_none_or(|head| !charging.is_follower[head as usize]),
        };
        let Some(pair @ [tail, head]) = tail.zip(head).map(<[u32; 2]>::from) else {
            let gap = Gap { direct_stay: None, depot_stay: Some(0), route_change: 0, only_at: None };
            return (is_wanted && tail != head).then_some(gap);
        };
        let (before, after) = (self.activity(tail), self.activity(head));
        if !is_wanted || tail >= head || before.original == after.original {
            return None;
        }
        let route_change = if before.routes[1] == after.routes[0] { 0 } else { graph.rates.route_change };
        if after.departure < before.arrival || (after.is_guarded && graph.forbidden.binary_search(&pair).is_ok()) {
            let gap = Gap { direct_stay: None, depot_stay: None, route_change, only_at: None };
            return (charging.is_lenient && bond.is_some()).then_some(gap);
        }
        let is_in_seat = matches!(bond, Some((_, Bond::InSeat)));
        let is_free = is_in_seat || matches!(bond, Some((_, Bond::Forced)));
        let layover = if is_free { 0 } else { before.ready - before.arrival };
        let direct_stay = match is_free || self.is_waived(pair) {
            true => Some(0),
            false => (after.departure <= before.latest).then_some(layover),
        };
        let depot_stay = graph.depot_stay.filter(|_| !is_in_seat).map(|stay| stay.max(layover));
        Some(Gap { direct_stay, depot_stay, route_change, only_at: is_in_seat.then_some([before.to, after.from]) })
    }

    #[inline]
    fn is_waived(&self, pair: [u32; 2]) -> bool {
        !self.charging.waived.is_empty() && self.charging.waived.binary_search(&pair).is_ok()
    }

    #[inline]
    pub fn join(&self, gap: &Gap, hub: Hub, leaving: &Half, reaching: &Half) -> Option<Passage> {
        let (mut from, mut to) = (leaving.time + reaching.trim, reaching.time - leaving.trim);
        let mut cost = leaving.cost + reaching.cost;
        let stay = if hub.course == Course::Direct { gap.direct_stay } else { gap.depot_stay }?;
        match hub.course {
            _ if to - from < stay => return None,
            Course::Direct => {
                let costs = &self.graph.depot_costs[self.depot as usize];
                cost += costs.of_length(leaving.metres + reaching.metres) + gap.route_change;
            }
            Course::AtDepot => {}
            Course::BeforeDepot => to = (to - stay).min(from + LONGEST_CHARGE),
            Course::AfterDepot => from = (from + stay).max(to - LONGEST_CHARGE),
        }
        let charger = hub.charger.map(|number| self.charger(number));
        let fits = |own: &Charger| to - from > own.setup && gap.only_at.is_none_or(|stops| stops.contains(&own.place));
        let (before, after) = (leaving.before + reaching.before, leaving.after + reaching.after);
        let pull = leaving.pull + reaching.pull;
        charger.is_none_or(fits).then_some(Passage { hub, cost, before, after, window: [from, to], pull })
    }

    #[inline]
    pub fn dead_head(&self, gap: &Gap, tail: u32, head: u32) -> Option<Passage> {
        let (before, after) = (self.activity(tail), self.activity(head));
        let (drive, seconds) = (self.graph.dead_head(before.exit, after.from), after.departure - before.arrival);
        let fits = |stay| {
            let is_in_time = drive.is_some_and(|drive| i64::from(drive.seconds) + stay <= seconds);
            is_in_time || gap.only_at.is_some() || self.is_waived([tail, head])
        };
        let is_excused = || {
            let is_given = self.charging.is_lenient && self.charging.bonds[tail as usize].is_some();
            is_given && self.hubs().into_iter().all(|hub| self.between(Some(tail), Some(head), hub).is_none())
        };
        if !gap.direct_stay.is_some_and(fits) && !is_excused() {
            return None;
        }
        let (metres, (cost, energy)) = (drive.map_or(0, |drive| drive.metres), self.own(head)?);
        // Trips that overlap have no time between them.
        let after = &Activity { departure: after.departure.max(before.arrival), ..*after };
        let cost = cost + self.graph.direct_cost(self.depot, before, after, metres);
        let before = self.battery.of_length(metres);
        Some(Passage { hub: Hub::DEAD_HEAD, cost, before, after: energy, window: [0; 2], pull: 0 })
    }

    pub fn between(&self, tail: Option<u32>, head: Option<u32>, hub: Hub) -> Option<Passage> {
        let gap = self.gap(tail, head)?;
        match hub {
            Hub::DEAD_HEAD => self.dead_head(&gap, tail?, head?),
            _ => self.join(&gap, hub, &self.leaving(tail, hub)?, &self.reaching(head, hub)?),
        }
    }

    /// What the time costs by which a `hold` makes a pull-in or a pull-out longer.
    #[inline]
    pub fn delay_cost(&self, passage: &Passage, [start, end]: [i64; 2]) -> i64 {
        let seconds = match passage.hub.course {
            Course::BeforeDepot => end - passage.window[0],
            Course::AfterDepot => passage.window[1] - start,
            Course::Direct | Course::AtDepot => return 0,
        };
        self.graph.rates.clock(i64::from(passage.pull) + seconds) - self.graph.rates.clock(passage.pull.into())
    }
}
