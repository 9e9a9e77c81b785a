//! What a result says of its batteries: `charging.csv`, `night.csv` and the summary's keys.

use umlauf_engine::{Decimal, Summary};
use umlauf_formats::Rows;
use umlauf_formats::rows::label;

use super::blocks_table::spelt_time;
use super::schedule::Schedule;
use crate::check::{BatteryUse, Night, Session, kwh, number, total_power};
use crate::model::Instance;

pub(super) const CHARGING: &str = "charging.csv";
pub(super) const NIGHT: &str = "night.csv";

impl BatteryUse {
    pub(super) fn describe(&self, summary: Summary, instance: &Instance) -> Summary {
        let peak = total_power(&self.sessions).into_iter().map(|(_, watts)| watts).max().unwrap_or(0);
        let has_depots = instance.timetable().is_some_and(|own| own.first_garage.is_some());
        summary
            .with("kwh", number(kwh(self.used)))
            .with("charges", self.sessions.len())
            .with("charged_kwh", number(kwh(self.sessions.iter().map(|own| own.energy).sum())))
            .with("peak_kw", number(Decimal::new(peak, 3)))
            .with("night_suffices", has_depots.then(|| self.nights.iter().all(Night::suffices)))
    }

    pub(super) fn tables(&self, instance: &Instance, schedule: &Schedule) -> [Rows; 2] {
        let labels = Vec::from_iter(schedule.labelled().map(|(_, label)| label));
        let mut charging = Rows::new(CHARGING, "vehicle,place,point,start,end,kwh");
        let mut sessions = Vec::from_iter(&self.sessions);
        sessions.sort_by_key(|own| (own.vehicle, own.charge.start));
        for (Session { vehicle, charge, point, energy, .. }, timetable) in
            sessions.into_iter().zip(instance.timetable().into_iter().cycle())
        {
            let place = timetable.name_of(&timetable.chargers[charge.charger as usize]);
            let [start, end] = [charge.start, charge.end].map(spelt_time);
            charging.push(&[labels[*vehicle], &label(place), point, &start, &end, &kwh(*energy)]);
        }
        let mut night = Rows::new(NIGHT, "depot_id,vehicles,kwh,suffices,short_by_seconds");
        for own in &self.nights {
            let short_by = own.short_by.map(|seconds| seconds.to_string()).unwrap_or_default();
            let id = label(&instance.depots[own.depot as usize].id);
            night.push(&[&id, &own.vehicles, &kwh(own.energy), &own.suffices(), &short_by]);
        }
        [charging, night]
    }
}
