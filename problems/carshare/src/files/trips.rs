//! The trips, their routes and their customers.

use rustc_hash::{FxHashMap, FxHashSet};
use umlauf_engine::Drive;
use umlauf_formats::tables::composed;
use umlauf_formats::{
    Column, DistanceUnit, DriveTable, Error, Labels, Measure, Rules, Selection, Table, Times, quoted,
};

use crate::model::{Route, Run, Trip};

const MAX_METRES: f64 = 1e8;

/// A customer or a route, by its id and the column that has it. One trip's id does not make it part of another's route.
type Key = (String, usize);

#[derive(Default)]
pub(super) struct Bookings {
    pub customers: Vec<String>,
    pub routes: Vec<Route>,
    pub trips: Vec<Trip>,
    customer_numbers: FxHashMap<Key, u32>,
    /// By customer too, since each may number its own from 1.
    route_numbers: FxHashMap<(u32, Key), usize>,
    /// By route: whether its rows name a customer.
    have_customers: FxHashMap<Key, bool>,
    /// The ids of routes that `--where` has left out.
    unwanted: Labels,
    /// The trips that have no distance yet, each with its line.
    unmeasured: Vec<(usize, u64)>,
}

impl Bookings {
    /// A trip without a route is a route of its own, and a route without a customer has its own.
    pub fn read(
        mut table: Table,
        mut place: impl FnMut(&Table, Column) -> Result<u32, Error>,
        times: &mut Times,
    ) -> Result<Self, Error> {
        let [id, origin, destination, start, end] =
            table.columns(["trip_id", "origin", "destination", "start", "end"])?;
        let (customer_id, route_id) = (table.optional_column("customer_id")?, table.optional_column("route_id")?);
        let length = Measure::find_by_rules(&table, &[DistanceUnit::Km])?;
        let selection = Selection::of(&table)?;
        times.begin(&table, Times::TRIP_DATES)?;
        let mut all = Self::default();
        let mut has_warned = false;
        let mut ids = Labels::default();
        while table.next_row()? {
            let route_id = table.stated(route_id).unwrap_or(id);
            if !selection.keeps(&table) {
                all.unwanted.add(&String::from_utf8_lossy(table.bytes(route_id)));
                continue;
            }
            let is_taken_for_blank = |&column: &Column| table.bytes(column) == b"NA" && table.stated(column).is_none();
            if let Some(column) =
                customer_id.filter(is_taken_for_blank).filter(|_| !std::mem::replace(&mut has_warned, true))
            {
                table.control().warn(table.bad_field(column, "is read as a blank, and not as a name").to_string());
            }
            let number = ids.add_new(&table, id)?;
            let route = all.route(&table, route_id, table.stated(customer_id).unwrap_or(route_id))?;
            let metres = length
                .map_or(Ok(None), |length| length.read_stated(&table, MAX_METRES))?
                .map(|metres| metres.round() as i64);
            all.unmeasured.extend(metres.is_none().then_some((number, table.line())));
            let (from, to) = (place(&table, origin)?, place(&table, destination)?);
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
        selection.check_any_kept("trip")?;
        if all.trips.is_empty() { Err(Error::in_file(table.name(), "there are no trips")) } else { Ok(all) }
    }

    /// The number of this row's route, new or not.
    fn route(&mut self, table: &Table, route_id: Column, customer_id: Column) -> Result<usize, Error> {
        let key = |column: Column| {
            let is_corrected = table.rules() >= Rules::CORRECTED_READING;
            table.label(column).map(|id| if is_corrected { (composed(id).into(), column.0) } else { (id.into(), 0) })
        };
        let names_customer = customer_id.0 != route_id.0;
        let is_mixed = *self.have_customers.entry(key(route_id)?).or_insert(names_customer) != names_customer;
        if is_mixed && table.rules() >= Rules::CORRECTED_READING {
            return Err(table.bad_field(route_id, "has a customer_id in some rows, and none in others"));
        }
        let (customer_name, id) = (table.label(customer_id)?, table.label(route_id)?);
        let customer = *self.customer_numbers.entry(key(customer_id)?).or_insert_with(|| {
            self.customers.push(customer_name.into());
            self.customers.len() as u32 - 1
        });
        Ok(*self.route_numbers.entry((customer, key(route_id)?)).or_insert_with(|| {
            self.routes.push(Route { id: id.into(), customer, cost: 0, trips: Vec::new() });
            self.routes.len() - 1
        }))
    }

    /// In millionths. A route that is not listed costs nothing.
    pub fn read_costs(&mut self, mut table: Table, trips: &str) -> Result<(), Error> {
        let [id, cost] = table.columns(["route_id", "cost"])?;
        let customer_id = table.find_column(&["customer_id"])?.map(|(column, _)| column);
        let ids = Labels::from_iter(self.routes.iter().map(|route| &route.id).chain(&self.unwanted.names));
        let mut by_id = vec![Vec::new(); ids.len()];
        for (number, route) in self.routes.iter().enumerate() {
            ids.find(route.id.as_bytes()).into_iter().for_each(|id| by_id[id].push(number));
        }
        let customers = Labels::from_iter(&self.customers);
        let mut listed = FxHashSet::default();
        while table.next_row()? {
            let mut meant = by_id[ids.known(&table, id, "routes", trips)?].clone();
            let may_be_unwanted = self.unwanted.find_loosely(table.bytes(id)).is_some();
            if let Some(column) = table.stated(customer_id).filter(|_| meant.len() > 1 || may_be_unwanted) {
                let customer = customers.find_loosely(table.bytes(column)).map(|number| &customers.names[number]);
                meant.retain(|&route| Some(&self.customers[self.routes[route].customer as usize]) == customer);
            }
            match meant[..] {
                [] if may_be_unwanted => {}
                [] => return Err(table.bad_field(id, "is no route of this customer")),
                [route] if listed.insert(route) => self.routes[route].cost = 1000 * table.money(cost)?,
                [_] => return Err(table.bad_field(id, "comes twice")),
                _ => return Err(table.bad_field(id, "belongs to several customers").hint("add a column customer_id")),
            }
        }
        table.warn_if_cut_off();
        Ok(())
    }

    /// A trip without its distance takes that of the drive between its ends.
    pub fn measure(&mut self, drives: &DriveTable, file: &str) -> Result<(), Error> {
        for &(trip, line) in &self.unmeasured {
            let run = &mut self.trips[trip].run;
            let drive = drives.get(run.from as usize, run.to as usize);
            if drive == Drive::IMPOSSIBLE {
                return Err(Error::at_line(file, line, "this trip needs its km: no drive is listed"));
            }
            run.metres = drive.metres.into();
        }
        Ok(())
    }
}
