//! All the ways between two trips, in as much detail as a bound needs.

use umlauf_engine::Drive;

use super::energy::for_metres;
use super::legs::{Leg, length_cost, pull_in, pull_out, time_cost};
use super::links::{Connection, Terms, route_change, staying_out};
use super::ways::{End, Ways};
use crate::model::{Battery, Energy, LONGEST_CHARGE, Timed};

/// One end of a trip.
pub(super) struct Terminal {
    pub trip: Timed,
    end: End,
    /// The plain pull-in or pull-out.
    pull: Option<Leg>,
    /// By charger: the drive between it and this end, and that between it and the depot.
    drives: Vec<[Option<Drive>; 2]>,
}

impl Terminal {
    pub fn before(ways: &Ways, trip: Timed) -> Self {
        let run = ways.timetable.run(trip);
        let end = End { place: run.from, time: run.departure };
        let drives =
            |own| [ways.drive_from(own, end), ways.home().and_then(|place| ways.drive_to(End { place, ..end }, own))];
        let drives = ways.timetable.chargers.iter().map(drives).collect();
        Self { trip, end, pull: pull_out(ways.instance, ways.depot, trip), drives }
    }

    /// Of a terminal `before` a trip: the fewest metres that a vehicle drives there after any charge.
    pub fn nearest_charger(&self) -> Option<u32> {
        let drives = self.drives.iter().filter_map(|[own, _]| Some(own.as_ref()?.metres));
        drives.chain(self.pull.filter(|leg| leg.run.is_some() && !self.drives.is_empty()).map(|leg| leg.metres)).min()
    }

    pub fn after(ways: &Ways, trip: Timed) -> Self {
        let run = ways.timetable.run(trip);
        let end = End { place: run.to, time: run.arrival };
        let drives =
            |own| [ways.drive_to(end, own), ways.home().and_then(|place| ways.drive_from(own, End { place, ..end }))];
        let drives = ways.timetable.chargers.iter().map(drives).collect();
        Self { trip, end, pull: pull_in(ways.instance, ways.depot, trip), drives }
    }
}

/// When a vehicle can be at a charger.
#[derive(Clone, Copy)]
pub(super) struct Stay {
    pub charger: u32,
    pub window: [i64; 2],
    /// Where the charge makes a pull longer: the seconds of driving in that.
    pub pull: Option<i64>,
}

#[derive(Clone, Copy)]
pub(super) struct Visit {
    /// Without the time of charging in a pull.
    pub cost: i64,
    /// What it uses before any charger, and after.
    pub before: Energy,
    pub after: Energy,
    pub stay: Option<Stay>,
}

/// What the plain pull at one end adds to a way by the depot, and when the vehicle is at the depot.
#[derive(Clone, Copy)]
struct Pull {
    cost: i64,
    energy: Energy,
    time: i64,
}

impl Ways<'_> {
    /// An end that is missing stands for the depot.
    #[inline]
    pub fn visits(&self, battery: &Battery, ends: [Option<&Terminal>; 2], mut visit: impl FnMut(Visit)) {
        let Self { instance, timetable, depot } = *self;
        let pair = ends[0].zip(ends[1]).map(|(before, after)| [before.trip, after.trip]);
        if let Some(Ok(Connection::DeadHead(leg, onward))) =
            pair.map(|pair| staying_out(instance, timetable, depot, pair))
        {
            visit(Visit { cost: leg.cost + onward, before: for_metres(battery, leg.metres), after: 0, stay: None });
        }
        let Ok(terms) = pair.map(|pair| Terms::new(timetable, pair)).transpose() else { return };
        let plain = |end: Option<&Terminal>, is_in: bool| {
            let never = if is_in { i64::MIN / 2 } else { i64::MAX / 2 };
            let Some(end) = end else { return Some(Pull { cost: 0, energy: 0, time: never }) };
            let time = |leg: Leg| leg.run.map_or(end.end.time, |run| if is_in { run.arrival } else { run.departure });
            end.pull.map(|leg| Pull { cost: leg.cost, energy: for_metres(battery, leg.metres), time: time(leg) })
        };
        let rest = terms.map_or(Some(0), |terms| terms.depot_stay(timetable).filter(|_| self.home().is_some()));
        let (back, out) = (plain(ends[0], true).zip(rest), plain(ends[1], false).zip(rest));
        let by_depot = back.zip(out).filter(|((back, rest), (out, _))| out.time - back.time >= *rest).map(
            |((back, _), (out, _))| {
                (
                    Visit { cost: back.cost + out.cost, before: back.energy, after: out.energy, stay: None },
                    [back.time, out.time],
                )
            },
        );
        by_depot.into_iter().for_each(|(own, _)| visit(own));
        let staying = ends[0].zip(ends[1]).zip(terms.zip(pair)).map(|((before, after), (terms, pair))| {
            let time = time_cost(timetable, after.end.time) - time_cost(timetable, before.end.time);
            (before, after, terms, time + route_change(instance, timetable, pair))
        });

        for (number, charger) in timetable.chargers.iter().enumerate().filter(|(_, own)| own.points != Some(0)) {
            let stay = |window @ [from, to]: [i64; 2], pull| {
                (to - from > charger.setup).then_some(Stay { charger: number as u32, window, pull })
            };
            if self.home() == Some(charger.place) {
                let own =
                    by_depot.filter(|_| pair.is_some()).and_then(|(own, window)| Some((own, stay(window, None)?)));
                own.into_iter().for_each(|(own, stay)| visit(Visit { stay: Some(stay), ..own }));
                continue;
            }
            // The two drives, and what comes before and after them.
            let mut detour =
                |stay: Option<Stay>, [first, second]: [Drive; 2], cost: i64, [before, after]: [Energy; 2]| {
                    let Some(Stay { pull, .. }) = stay else { return };
                    let time = pull.map_or(0, |seconds| time_cost(timetable, seconds));
                    let cost = cost + time + length_cost(instance, depot, first.metres + second.metres);
                    let (before, after) =
                        (before + for_metres(battery, first.metres), after + for_metres(battery, second.metres));
                    visit(Visit { cost, before, after, stay });
                };
            let timed = |first: Option<Drive>, second: Option<Drive>| {
                first.zip(second).map(<[Drive; 2]>::from).map(|both| (both, both.map(|own| i64::from(own.seconds))))
            };
            if let Some((before, after, terms, cost)) = staying
                && let Some((drives, [there, on])) = timed(before.drives[number][0], after.drives[number][0])
                && terms.allow(Some(there + on)).is_ok()
                && (!terms.is_in_seat || [before.end.place, after.end.place].contains(&charger.place))
            {
                detour(stay([before.end.time + there, after.end.time - on], None), drives, cost, [0; 2]);
            }
            if let Some((before, (out, rest))) = ends[0].zip(out)
                && let Some((drives, [there, on])) = timed(before.drives[number][0], before.drives[number][1])
            {
                let from = before.end.time + there;
                let window = [from, (out.time - rest - on).min(from + LONGEST_CHARGE)];
                detour(stay(window, Some(there + on)), drives, out.cost, [0, out.energy]);
            }
            if let Some((after, (back, rest))) = ends[1].zip(back)
                && let Some((drives, [there, on])) = timed(after.drives[number][1], after.drives[number][0])
            {
                let to = after.end.time - on;
                let window = [(back.time + rest + there).max(to - LONGEST_CHARGE), to];
                detour(stay(window, Some(there + on)), drives, back.cost, [back.energy, 0]);
            }
        }
    }
}
