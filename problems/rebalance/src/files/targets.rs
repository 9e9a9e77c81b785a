//! `--targets`: the ranges of stock that will do, and `unmet.csv`, which has the stations that end outside theirs.

use umlauf_engine::CostUnit;
use umlauf_formats::rows::label;
use umlauf_formats::{Error, Labels, Rows, Table, quoted};

use super::stations::System;
use crate::model::{Goal, Instance, MAX_VEHICLES, Station};

pub const UNMET: &str = "unmet.csv";

/// Priorities count to a thousandth.
const ONE: i64 = 1000;
const MAX_PRIORITY: f64 = 1e6;

/// By place, with the unit of their priorities. The stations' surpluses follow them.
pub(super) fn goals(system: &mut System, table: Option<Table>, file: &str) -> Result<(Vec<Goal>, CostUnit), Error> {
    let plain = |own: &Station| Goal::new([own.surplus; 2], own.capacity - own.stock, ONE);
    let mut goals = Vec::from_iter(system.stations.iter().map(plain));
    table.into_iter().try_for_each(|table| read(table, system, &mut goals, file))?;
    system.stations.iter_mut().zip(&goals).for_each(|(station, goal)| station.surplus = goal.surplus());
    let unit = CostUnit::shrink(ONE, goals.iter_mut().map(|own| &mut own.priority));
    Ok((goals, unit))
}

fn read(mut table: Table, system: &mut System, goals: &mut [Goal], file: &str) -> Result<(), Error> {
    let System { stations, absent, .. } = system;
    let ([id, min, max], priority) = (table.columns(["station_id", "min", "max"])?, table.optional_column("priority")?);
    let others = absent.names.iter().chain([&stations[0].id]);
    let ids = Labels::from_iter(stations[1..].iter().map(|own| &own.id).chain(others));
    let (mut is_listed, mut passed_over) = (vec![false; ids.len()], Vec::new());
    while table.next_row()? {
        let number = ids.known(&table, id, "stations", file)?;
        let [least, most] = [table.whole(min, MAX_VEHICLES)? as i64, table.whole(max, MAX_VEHICLES)? as i64];
        let weight = table.stated(priority).map_or(Ok(1.0), |own| table.amount(own, MAX_PRIORITY))?;
        if std::mem::replace(&mut is_listed[number], true) {
            return Err(table.bad_field(id, "comes twice"));
        } else if least > most {
            return Err(table.bad_field(min, format_args!("is more than the max of {most}")));
        }
        let Some(station) = stations.get_mut(number + 1) else {
            passed_over.push(number);
            continue;
        };
        if !station.is_capacity_known {
            station.capacity = station.capacity.max(most);
        } else if least > station.capacity {
            table.warn_of_row(format_args!("station {} holds only {}", quoted(&station.id), station.capacity));
        }
        let wanted = [station.stock - most, station.stock - least];
        goals[number + 1] = Goal::new(wanted, station.capacity - station.stock, (weight * ONE as f64).round() as i64);
    }
    if let Some(&first) = passed_over.first() {
        let (count, first) = (passed_over.len(), quoted(&ids.names[first]));
        table.warn(format_args!("{count} rows are about stations that are not planned for, such as {first}"));
    }
    table.warn_if_cut_off();
    Ok(())
}

/// `taken` is by place.
pub fn unmet_rows(instance: &Instance, taken: &[i64]) -> Rows {
    let mut rows = Rows::new(UNMET, "station_id,name,stock,min,max,unmet");
    for ((station, goal), &taken) in instance.stations.iter().zip(&instance.goals).zip(taken) {
        if goal.distance(taken) > 0 {
            let [stock, min, max] = [taken, goal.wanted[1], goal.wanted[0]].map(|own| station.stock - own);
            let unmet = instance.unmet_unit.number(goal.unmet(taken) as f64);
            rows.push(&[&label(&station.id), &label(&station.name), &stock, &min, &max, &unmet]);
        }
    }
    rows
}
