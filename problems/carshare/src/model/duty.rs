//! Where a car charges between its legs, and when it holds a point.

use super::calendar::{Calendar, Free, Session};
use super::part::{Duty, Leg, Part, Plan};
use super::roads::{Car, Link, Roads};

/// A way to drive a duty from one of its legs on.
#[derive(Clone, Copy)]
struct Rest {
    need: i64,
    metres: i64,
    charger: Option<u32>,
    next: usize,
}

/// A leg of a duty with the charging stops that the duty has.
#[derive(Clone, Copy)]
pub struct Stage {
    pub start: Car,
    pub link: Link,
    /// The charge after the leg, and the least before it that sees the duty through.
    pub left: i64,
    pub need: i64,
}

impl Part {
    /// The cheapest way for `car` to drive `legs`, if it can. With `free`, it has the sessions that it needs.
    pub fn duty(&self, roads: &Roads, car: usize, legs: Vec<u32>, free: Option<Free>) -> Option<Duty> {
        // Before each link: the most charge, and the charge that the shortest links give.
        let mut start = self.cars[car];
        let mut ways = Vec::new();
        let (mut most, mut cheap) = (start.charge, start.charge);
        for (position, &leg) in legs.iter().enumerate() {
            let mut links = Vec::new();
            self.links(roads, &start, leg, free, &mut links);
            let Leg { used, most: top, is_last, .. } = self.legs[leg as usize];
            let arrival = links.iter().map(|link| link.after(most)).max()?.min(top);
            let shortest = links.iter().min_by_key(|link| (link.metres, -link.gain))?.after(cheap).min(top);
            if arrival < used || is_last && position + 1 < legs.len() {
                return None;
            }
            ways.push((links, most, cheap));
            (start, most, cheap) = (self.legs[leg as usize].left_by(&start), arrival - used, shortest - used);
        }
        let mut rests = vec![Rest { need: 0, metres: 0, charger: None, next: 0 }];
        let mut front = 0..1;
        for (&leg, (links, most, cheap)) in legs.iter().zip(&ways).rev() {
            let Leg { used, most: top, .. } = self.legs[leg as usize];
            let mut all = Vec::new();
            for next in front.filter(|&next| rests[next].need + used <= top) {
                let by = |link: &Link| Rest {
                    need: link.before(rests[next].need + used).max(*cheap),
                    metres: rests[next].metres + link.metres,
                    charger: link.charger,
                    next,
                };
                all.extend(links.iter().map(by).filter(|rest| rest.need <= *most));
            }
            all.sort_by_key(|rest| (rest.need, rest.metres));
            let first = rests.len();
            let mut least = i64::MAX;
            for rest in all {
                if rest.metres < least {
                    least = rest.metres;
                    rests.push(rest);
                }
            }
            front = first..rests.len();
        }
        let best = rests[front.last()?];
        let chargers = std::iter::successors(Some(best), |rest| Some(rests[rest.next])).map(|rest| rest.charger);
        let fixed = if legs.is_empty() { 0 } else { self.cars[car].cost };
        let cost = fixed + best.metres * roads.instance.metre_cost;
        let duty = Duty { chargers: chargers.take(legs.len()).collect(), legs, cost, sessions: Vec::new() };
        Some(Duty { sessions: free.map_or(Vec::new(), |free| self.sessions(roads, car, &duty, free)), ..duty })
    }

    /// With `free`, the car charges for as long as a point is.
    pub fn stages(&self, roads: &Roads, car: usize, duty: &Duty, free: Option<Free>) -> Vec<Stage> {
        let (mut start, mut stages) = (self.cars[car], Vec::new());
        for (leg, &charger) in duty.legs.iter().map(|&leg| &self.legs[leg as usize]).zip(&duty.chargers) {
            let by_charger = |charger: u32| {
                let span = roads.charging(charger, roads.stay(&start, charger, &leg.run), free);
                roads.link(&start, charger, &leg.run, span[1] - span[0])
            };
            let link =
                charger.map(by_charger).or_else(|| roads.straight(&start, &leg.run)).expect("a duty can be driven");
            let left = link.after(start.charge).min(leg.most) - leg.used;
            stages.push(Stage { start, link, left, need: leg.used });
            start = Car { charge: left, ..leg.left_by(&start) };
        }
        stages.iter_mut().rfold(0, |later, stage| {
            stage.need += later;
            stage.link.before(stage.need)
        });
        stages
    }

    /// Each is as short as the rest of the duty allows, which leaves the points to others.
    fn sessions(&self, roads: &Roads, car: usize, duty: &Duty, free: Free) -> Vec<Session> {
        let (mut charge, per_second, mut sessions) =
            (self.cars[car].charge, roads.battery(&self.cars[car]).per_second, Vec::new());
        for (&leg, Stage { start, mut link, need, .. }) in
            duty.legs.iter().zip(self.stages(roads, car, duty, Some(free)))
        {
            let Leg { run, most, used, .. } = &self.legs[leg as usize];
            if let Some(charger) = link.charger.filter(|&own| roads.instance.points[own as usize].is_some()) {
                let lack = need - charge - roads.link(&start, charger, run, 0).gain;
                let (first, seconds) =
                    (free(charger, roads.stay(&start, charger, run))[0], (lack.max(0) + per_second - 1) / per_second);
                sessions.push(Session { leg, charger, span: [first, first + seconds] });
                link = roads.link(&start, charger, run, seconds);
            }
            charge = link.after(charge).min(*most) - used;
        }
        sessions
    }

    /// The cheapest duty that the `calendar` has room for, which is then booked.
    pub fn book(&self, roads: &Roads, car: usize, legs: Vec<u32>, calendar: &mut Calendar) -> Option<Duty> {
        let free = |charger, stay| calendar.free(&roads.instance, charger, stay);
        let duty = self.duty(roads, car, legs, self.has_points.then_some(&free))?;
        calendar.book(&duty.sessions);
        Some(duty)
    }

    /// The plan in which each car drives its `legs`, if that is one. The first cars have the first choice of points.
    pub fn plan_of(&self, roads: &Roads, legs: Vec<Vec<u32>>) -> Option<Plan> {
        let mut calendar = Calendar::default();
        self.plan(
            legs.into_iter()
                .enumerate()
                .map(|(car, legs)| self.book(roads, car, legs, &mut calendar))
                .collect::<Option<_>>()?,
        )
    }
}
