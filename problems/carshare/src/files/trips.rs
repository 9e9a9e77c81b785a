//! The trips, their routes and their customers.

use umlauf_engine::{Drive, Drives};
use umlauf_formats::{Error, Labels, Table, Times, quoted};

use super::places::Places;
use crate::model::{Route, Run, Trip};

const MAX_KM: f64 = 1e5;

#[derive(Default)]
pub(super) struct Bookings {
    pub customers: Labels,
    pub routes: Vec<Route>,
    pub trips: Vec<Trip>,
    route_ids: Labels,
    /// The trips that have no distance yet, each with its line.
    unmeasured: Vec<(usize, u64)>,
}

impl Bookings {
    /// A trip without a route is a route of its own, and a route without a customer has its own.
    pub fn read(mut table: Table, places: &mut Places, times: &mut Times) -> Result<Self, Error> {
        let [id, origin, destination, start, end] =
            table.columns(["trip_id", "origin", "destination", "start", "end"])?;
        let (customer_id, route_id) = (table.optional_column("customer_id")?, table.optional_column("route_id")?);
        let km = table.optional_column("km")?;
        let mut all = Self::default();
        let mut ids = Labels::default();
        while table.next_row()? {
            let number = ids.add_new(&table, id)?;
            let route_id = table.filled(route_id).unwrap_or(id);
            let customer = all.customers.add(table.label(table.filled(customer_id).unwrap_or(route_id))?) as u32;
            let route = all.route_ids.add(table.label(route_id)?);
            if route == all.routes.len() {
                all.routes.push(Route { id: table.label(route_id)?.into(), customer, cost: 0, trips: Vec::new() });
            } else if all.routes[route].customer != customer {
                let other = quoted(&all.customers.names[all.routes[route].customer as usize]);
                return Err(table.bad_field(route_id, format_args!("belongs to customer {other}")));
            }
            let metres =
                table.filled(km).map(|km| table.amount(km, MAX_KM)).transpose()?.map(|km| (1e3 * km).round() as i64);
            all.unmeasured.extend(metres.is_none().then_some((number, table.line())));
            let (from, to) = (places.used(&table, origin)?, places.used(&table, destination)?);
            let (departure, arrival) = (times.read(&table, start)?, times.read(&table, end)?);
            let run = Run { from, to, start: departure, end: arrival, metres: metres.unwrap_or(0) };
            if run.end <= run.start {
                return Err(table.bad_field(end, "is not after the start").hint("after midnight, go on: 24:10:00"));
            }
            let others = &mut all.routes[route].trips;
            let mut earlier = others.iter().map(|&other| &all.trips[other as usize]);
            if let Some(other) = earlier.find(|other| other.run.start < run.end && run.start < other.run.end) {
                return Err(table.error(format_args!("this trip overlaps trip {} of its route", quoted(&other.id))));
            }
            let position = others.partition_point(|&other| all.trips[other as usize].run.start < run.start);
            others.insert(position, number as u32);
            all.trips.push(Trip { id: table.label(id)?.into(), route: route as u32, run });
        }
        table.warn_if_cut_off();
        if all.trips.is_empty() { Err(Error::in_file(table.name(), "there are no trips")) } else { Ok(all) }
    }

    /// In millionths. A route that is not listed costs nothing.
    pub fn read_costs(&mut self, mut table: Table, trips: &str) -> Result<(), Error> {
        let [id, cost] = table.columns(["route_id", "cost"])?;
        let mut listed = Labels::default();
        while table.next_row()? {
            listed.add_new(&table, id)?;
            self.routes[self.route_ids.known(&table, id, "routes", trips)?].cost = 1000 * table.money(cost)?;
        }
        table.warn_if_cut_off();
        Ok(())
    }

    /// A trip without its distance takes that of the drive between its ends.
    pub fn measure(&mut self, drives: &Drives, file: &str) -> Result<(), Error> {
        for &(trip, line) in &self.unmeasured {
            let run = &mut self.trips[trip].run;
            let drive = drives.get(run.from, run.to);
            if drive == Drive::IMPOSSIBLE {
                return Err(Error::at_line(file, line, "this trip needs its km: no drive is listed"));
            }
            run.metres = drive.metres.into();
        }
        Ok(())
    }
}
