//! The legs by which a vehicle with a battery gets to a trip, or home.

use umlauf_engine::Drive;

use super::legs::{Leg, LegKind, length_cost, pull_in, pull_out, time_cost};
use super::links::{Connection, Terms, both_ways, route_change, staying_out};
use crate::model::{Charge, Charger, Course, Instance, LONGEST_CHARGE, Run, Timed, Timetable, Way};

/// With what the wait after them and any change of route cost.
type Legs = (Vec<Leg>, i64);

/// Those of one depot's vehicles.
#[derive(Clone, Copy)]
pub(super) struct Ways<'a> {
    pub instance: &'a Instance,
    pub timetable: &'a Timetable,
    pub depot: u32,
}

/// One of the two drives beside a charger: its other place, and the time that says which dead-head holds.
#[derive(Clone, Copy)]
pub(super) struct End {
    pub place: u32,
    pub time: i64,
}

impl Ways<'_> {
    pub fn home(&self) -> Option<u32> {
        Some(self.timetable.first_garage? + self.instance.depots[self.depot as usize].garage)
    }

    pub fn drive_to(&self, from: End, charger: &Charger) -> Option<Drive> {
        match from.place == charger.place {
            true => Some(Drive::NONE_NEEDED),
            false => self.timetable.drive(from.place, charger.place, from.time),
        }
    }

    pub fn drive_from(&self, charger: &Charger, to: End) -> Option<Drive> {
        self.timetable.drive(charger.place, to.place, to.time)
    }

    /// A trip that is missing stands for the depot. The error says which rule is broken.
    pub fn legs(&self, ends: [Option<Timed>; 2], Way { course, charge }: Way) -> Result<Legs, String> {
        let Some(charge) = charge else { return self.plain(ends, course) };
        let charger = self.timetable.chargers.get(charge.charger as usize).ok_or("there is no such charger")?;
        if charge.end - charge.start <= charger.setup {
            return Err("its charge is over before the set-up is".into());
        } else if (course == Course::AtDepot) != (self.home() == Some(charger.place)) {
            return Err("it charges at its depot if and only if it has pulled in".into());
        }
        let terms = ends[0].zip(ends[1]).map(|pair| Terms::new(self.timetable, pair.into()));
        let terms = terms.transpose().map_err(|breach| breach.to_string())?;
        match (course, ends, terms) {
            (Course::Direct, [Some(before), Some(after)], Some(terms)) => self.direct([before, after], terms, charge),
            (Course::AtDepot, [Some(_), Some(_)], _) => {
                let (mut legs, _) = self.plain(ends, course)?;
                let [back, out] = [legs[0], legs[1]].map(|leg| leg.run.expect("there are depots"));
                legs.insert(1, charge_leg(charger, charge));
                keeps_to(charge, [back.arrival, out.departure]).map(|()| (legs, 0))
            }
            (Course::BeforeDepot, [Some(_), _], _) | (Course::AfterDepot, [_, Some(_)], _) => {
                self.beside_depot(ends, terms, course, charge)
            }
            _ => Err("a day begins with a pull-out, and ends with a pull-in".into()),
        }
    }

    fn plain(&self, ends: [Option<Timed>; 2], course: Course) -> Result<Legs, String> {
        let Self { instance, timetable, depot } = *self;
        let connection = match (ends, course) {
            ([Some(before), Some(after)], Course::Direct) => {
                staying_out(instance, timetable, depot, [before, after]).map_err(|breach| breach.to_string())?
            }
            ([Some(before), Some(after)], _) => {
                both_ways(instance, timetable, depot, [before, after]).1.ok_or("there is no time for the depot")?
            }
            _ => {
                let (back, out) = (ends[0].map(|own| pull_in(instance, depot, own)), ends[1]);
                let pull = back.or(out.map(|own| pull_out(instance, depot, own))).flatten();
                return Ok((vec![pull.ok_or("there is no way between it and the depot")?], 0));
            }
        };
        Ok(match connection {
            Connection::DeadHead(leg, onward) => (vec![leg], onward),
            Connection::ByDepot(legs) => (legs.into(), 0),
        })
    }

    fn direct(&self, pair: [Timed; 2], terms: Terms, charge: Charge) -> Result<Legs, String> {
        let [before, after] = pair.map(|trip| self.timetable.run(trip));
        let ends = [End { place: before.to, time: before.arrival }, End { place: after.from, time: after.departure }];
        let (mut legs, [first, second]) = self.detour(ends, Some(before.arrival), charge)?;
        terms.allow(Some(first + second)).map_err(|breach| breach.to_string())?;
        if terms.is_in_seat
            && !ends.iter().any(|end| end.place == self.timetable.chargers[charge.charger as usize].place)
        {
            return Err("it has passengers aboard, and makes a detour".into());
        }
        keeps_to(charge, [before.arrival + first, after.departure - second])?;
        let wait = self.add_time(&mut legs, 0, after.departure);
        Ok((legs.into(), wait + route_change(self.instance, self.timetable, pair)))
    }

    /// The charge is part of the pull-in, or of the pull-out.
    fn beside_depot(
        &self,
        ends: [Option<Timed>; 2],
        terms: Option<Terms>,
        course: Course,
        charge: Charge,
    ) -> Result<Legs, String> {
        let home = self.home().ok_or("it has no depot")?;
        let stay = terms.map_or(Some(0), |terms| terms.depot_stay(self.timetable)).ok_or("it has passengers aboard")?;
        let is_first = course == Course::BeforeDepot;
        let [own, other] = if is_first { ends } else { [ends[1], ends[0]] };
        let run = self.timetable.run(own.expect("the charge has a trip beside it"));
        let other = other
            .map(|trip| self.plain(if is_first { [None, Some(trip)] } else { [Some(trip), None] }, Course::AtDepot));
        let other = other.transpose()?.map(|(legs, _)| legs[0]);
        let other_run = other.and_then(|leg| leg.run);
        if is_first {
            let ends = [run.to, home].map(|place| End { place, time: run.arrival });
            let (mut legs, [first, second]) = self.detour(ends, Some(run.arrival), charge)?;
            let (from, latest) = (run.arrival + first, other_run.map_or(i64::MAX, |out| out.departure - stay - second));
            keeps_to(charge, [from, latest.min(from + LONGEST_CHARGE)])?;
            self.add_time(&mut legs, run.arrival, charge.end + second);
            legs[2].kind = LegKind::PullIn;
            return Ok((legs.into_iter().chain(other).collect(), 0));
        }
        let ends = [home, run.from].map(|place| End { place, time: run.departure });
        let (mut legs, [first, second]) = self.detour(ends, None, charge)?;
        let (to, earliest) = (run.departure - second, other_run.map_or(i64::MIN, |back| back.arrival + stay + first));
        keeps_to(charge, [earliest.max(to - LONGEST_CHARGE), to])?;
        let wait = self.add_time(&mut legs, charge.start - first, run.departure);
        legs[0].kind = LegKind::PullOut;
        Ok((other.into_iter().chain(legs).collect(), wait))
    }

    /// The drive to a charger, the charge and the drive on, with the cost of their length as that of one drive. And the
    /// seconds of both drives. Without a `departure`, the first arrives as the charge begins.
    fn detour(
        &self,
        [from, to]: [End; 2],
        departure: Option<i64>,
        charge: Charge,
    ) -> Result<([Leg; 3], [i64; 2]), String> {
        let charger = &self.timetable.chargers[charge.charger as usize];
        let drives = self.drive_to(from, charger).zip(self.drive_from(charger, to));
        let (first, second) = drives.ok_or("there is no way to its charger and on")?;
        let seconds = [first, second].map(|drive| i64::from(drive.seconds));
        let [near, far] =
            [first.metres, first.metres + second.metres].map(|own| length_cost(self.instance, self.depot, own));
        let leg = |[from, to]: [u32; 2], departure: i64, drive: Drive, cost| {
            let run = Run { from, to, departure, arrival: departure + i64::from(drive.seconds) };
            Leg { kind: LegKind::DeadHead, cost, metres: drive.metres, run: Some(run) }
        };
        let there = leg([from.place, charger.place], departure.unwrap_or(charge.start - seconds[0]), first, near);
        let onward = leg([charger.place, to.place], charge.end, second, far - near);
        Ok(([there, charge_leg(charger, charge), onward], seconds))
    }

    /// Has each leg pay for the time up to its end, which counts from `origin`. Returns the cost of the rest, until `end`.
    fn add_time(&self, legs: &mut [Leg; 3], origin: i64, end: i64) -> i64 {
        let until = |time: i64| time_cost(self.timetable, time - origin);
        let mut paid = legs[0].run.map_or(0, |run| until(run.departure));
        for leg in legs {
            let now = leg.run.map_or(paid, |run| until(run.arrival));
            leg.cost += now - std::mem::replace(&mut paid, now);
        }
        until(end) - paid
    }
}

fn charge_leg(&Charger { place, .. }: &Charger, Charge { charger, start, end }: Charge) -> Leg {
    let run = Run { from: place, to: place, departure: start, arrival: end };
    Leg { kind: LegKind::Charge(charger), cost: 0, metres: 0, run: Some(run) }
}

fn keeps_to(charge: Charge, [from, to]: [i64; 2]) -> Result<(), String> {
    match (from - charge.start, charge.end - to) {
        (early @ 1.., _) => Err(format!("its charge begins {early} s before it can be there")),
        (_, late @ 1..) => Err(format!("its charge ends {late} s after it must leave")),
        _ => Ok(()),
    }
}
