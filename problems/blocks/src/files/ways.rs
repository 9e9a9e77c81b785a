//! Reads back from `schedule.csv` how each vehicle with a battery gets from trip to trip.

use umlauf_formats::{Column, Error, Labels, Table, clock};

use crate::model::{Charge, Course, Timetable, Way};

pub(super) struct WayColumns {
    kind: Column,
    place: Column,
    times: [Column; 2],
    /// The places of the chargers.
    chargers: Labels,
}

/// What the rows since a vehicle's last trip have shown.
#[derive(Clone, Copy, Default)]
pub(super) struct PartialWay {
    has_pulled_in: bool,
    has_pulled_out: bool,
    /// With the course that it means if the depot is passed.
    charge: Option<(Charge, Course)>,
}

impl WayColumns {
    pub fn find(table: &Table, timetable: &Timetable) -> Result<Self, Error> {
        let [kind, place, departure, arrival] = table.columns(["kind", "from_stop", "departure", "arrival"])?;
        let chargers = Labels::as_written(timetable.chargers.iter().map(|own| timetable.name_of(own)));
        Ok(Self { kind, place, times: [departure, arrival], chargers })
    }

    /// Takes in the current row.
    pub fn note(&self, table: &Table, way: &mut PartialWay) -> Result<(), Error> {
        match table.bytes(self.kind) {
            b"pull-in" => way.has_pulled_in = true,
            b"pull-out" => way.has_pulled_out = true,
            b"charge" => {
                let charger = self.chargers.known(table, self.place, "chargers", "the instance")? as u32;
                let [start, end] = self.times.map(|column| read_time(table, column));
                let course = match (way.has_pulled_in, way.has_pulled_out) {
                    (_, true) => Course::AfterDepot,
                    (true, false) => Course::AtDepot,
                    (false, false) => Course::BeforeDepot,
                };
                if way.charge.replace((Charge { charger, start: start?, end: end? }, course)).is_some() {
                    return Err(table.error("this is a second charge between two trips"));
                }
            }
            _ => {}
        }
        Ok(())
    }
}

/// One before midnight has a sign, and an apostrophe for spreadsheets.
fn read_time(table: &Table, column: Column) -> Result<i64, Error> {
    let field = table.bytes(column);
    let early = field.strip_prefix(b"'").unwrap_or(field).strip_prefix(b"-").and_then(clock::parse);
    early.map_or_else(|| clock::read(table, column), |seconds| Ok(-seconds))
}

impl PartialWay {
    /// Where vehicles start and end anywhere, the first way and the last have no rows.
    pub fn finish(&mut self, is_at_end: bool) -> Way {
        let Self { has_pulled_in, has_pulled_out, charge } = std::mem::take(self);
        let course = match charge {
            _ if !(has_pulled_in || has_pulled_out || is_at_end) => Course::Direct,
            Some((_, course)) => course,
            None => Course::AtDepot,
        };
        Way { course, charge: charge.map(|(charge, _)| charge) }
    }
}
