//! A vehicle's day in full: its trips, and the drives before, between and after them.

use super::instance::{Instance, Links, Run, Vehicle};

const CHECKED: &str = "the schedule has passed its check";

#[derive(Clone, Copy)]
pub enum LegKind {
    PullOut,
    Trip(u32),
    DeadHead,
    PullIn,
}

#[derive(Clone, Copy)]
pub struct Leg {
    pub kind: LegKind,
    pub cost: i64,
    /// A matrix has no places and times.
    pub run: Option<Run>,
}

impl Instance {
    /// What a vehicle of a checked schedule does, in order. It leaves a trip at once, and pulls out at the last moment.
    pub fn legs(&self, vehicle: &Vehicle) -> Vec<Leg> {
        let mut legs = Vec::new();
        let mut drive =
            |from, to, cost: Option<i64>| legs.extend(self.leg(vehicle.depot, from, to, cost.expect(CHECKED)));
        let mut last = None;
        for &trip in &vehicle.trips {
            match last.map(|last| (last, self.connection(vehicle.depot, last, trip).expect(CHECKED))) {
                Some((_, direct)) if !direct.by_depot => drive(last, Some(trip), Some(direct.cost)),
                before => {
                    before.inspect(|&(last, _)| drive(Some(last), None, self.pull_in(vehicle.depot, last)));
                    drive(None, Some(trip), self.pull_out(vehicle.depot, trip));
                }
            }
            last = Some(trip);
            drive(last, last, Some(0));
        }
        last.inspect(|&last| drive(Some(last), None, self.pull_in(vehicle.depot, last)));
        legs
    }

    /// From a trip or the depot to another, or from a trip's start to its own end. None if there is nothing to drive.
    fn leg(&self, depot: u32, from: Option<u32>, to: Option<u32>, cost: i64) -> Option<Leg> {
        let kind = match (from, to) {
            (None, _) => LegKind::PullOut,
            (_, None) => LegKind::PullIn,
            (Some(trip), _) if from == to => LegKind::Trip(trip),
            _ => LegKind::DeadHead,
        };
        let Links::Timetable(timetable) = &self.links else { return Some(Leg { kind, cost, run: None }) };
        let [before, after] = [from, to].map(|trip| trip.map(|trip| timetable.runs[trip as usize]));
        let home = timetable.first_depot.map(|first| first + depot);
        let (from, to) = (before.map(|run| run.to).or(home)?, after.map(|run| run.from).or(home)?);
        let seconds = i64::from(timetable.drives.get(from, to).seconds);
        let departure = before.map(|run| run.arrival).or(after.map(|run| run.departure - seconds))?;
        let run = match kind {
            LegKind::Trip(_) => before,
            LegKind::DeadHead if from == to && cost == 0 => return None,
            _ => Some(Run { from, to, departure, arrival: departure + seconds }),
        };
        Some(Leg { kind, cost, run })
    }
}
