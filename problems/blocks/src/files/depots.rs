//! The table of depots, and the limits that follow from it and from the vehicle types.
//!
//! What that table calls a depot is a *garage* here. It has a row for each route type or vehicle type, or one for all. The
//! instance has a depot for each row and each type that the row is about.

use umlauf_formats::{Column, Error, Inputs, Labels, Position, Rules, Table};

use super::amounts::read_limit;
use super::day::Day;
use super::request::Files;
use super::route_types::vehicle_kind;
use super::vehicle_types::{VehicleType, VehicleTypes};
use crate::model::{Depot, Quota, VehicleRange};

/// None stands for any.
#[derive(Clone)]
pub(super) struct Row {
    pub garage: usize,
    pub route_type: Option<String>,
    pub vehicle_type: Option<usize>,
    pub range: VehicleRange,
}

impl Row {
    /// Whether one vehicle could count in both.
    fn overlaps(&self, other: &Self) -> bool {
        self.garage == other.garage
            && self.route_type.as_ref().zip(other.route_type.as_ref()).is_none_or(|(own, other)| own == other)
            && self.vehicle_type.zip(other.vehicle_type).is_none_or(|(own, other)| own == other)
    }
}

pub(super) struct Depots {
    /// Of the garages. There are none where vehicles start and end anywhere.
    pub labels: Labels,
    pub positions: Vec<Option<Position>>,
    pub types: VehicleTypes,
    /// In order of garage.
    rows: Vec<Row>,
}

impl Depots {
    pub fn read(files: &Files, inputs: &Inputs) -> Result<Self, Error> {
        let types = VehicleTypes::read(files, inputs)?;
        let mut all = Self { labels: Labels::default(), positions: Vec::new(), types, rows: Vec::new() };
        match &files.depots {
            Some(name) => all.read_rows(inputs.table(name)?, files)?,
            None if files.depot_groups.is_some() => {
                return Err(Error::in_file("--depot-groups", "depot groups need --depots"));
            }
            None => all.rows.push(Row { garage: 0, route_type: None, vehicle_type: None, range: VehicleRange::ANY }),
        }
        all.rows.sort_by_key(|row| row.garage);
        Ok(all)
    }

    fn read_rows(&mut self, mut table: Table, files: &Files) -> Result<(), Error> {
        let [lat, lon] = match files.deadheads {
            Some(_) => [table.optional_column("lat")?, table.optional_column("lon")?],
            None => table.columns(["lat", "lon"])?.map(Some),
        };
        let [id] = table.columns(["depot_id"])?;
        let (least, most) = (table.optional_column("min_vehicles")?, table.optional_column("max_vehicles")?);
        let [route_type, type_id] = match table.rules() >= Rules::OPERATING_RULES {
            true => [table.optional_column("route_type")?, table.optional_column("type_id")?],
            false => [None; 2],
        };
        let mut unplaced = Vec::new();
        while table.next_row()? {
            let garage = self.labels.add(table.label(id)?);
            let range =
                VehicleRange { least: read_limit(&table, least)?.unwrap_or(0), most: read_limit(&table, most)? };
            if let Some(most) = range.most.filter(|&most| most < range.least) {
                return Err(table.error(format_args!("min_vehicles {} is above max_vehicles {most}", range.least)));
            }
            let kind = |column| Ok::<_, Error>(vehicle_kind(table.label(column)?, table.rules()).into_owned());
            let vehicle_type =
                Day::named(&table, type_id, &self.types.labels).map(|column| self.type_of(&table, column, files));
            let row = Row {
                garage,
                route_type: table.stated(route_type).map(kind).transpose()?,
                vehicle_type: vehicle_type.transpose()?,
                range,
            };
            if garage < self.positions.len() && self.rows.iter().any(|other| other.overlaps(&row)) {
                let error = table.bad_field(id, "comes twice");
                return Err(if route_type.or(type_id).is_some() {
                    error.hint("its rows must differ in route_type or type_id, and a blank stands for all")
                } else {
                    error
                });
            }
            self.rows.push(row);
            self.positions.resize(self.labels.len(), None);
            match Position::read(&table, lat, lon)? {
                Some(position) if *self.positions[garage].get_or_insert(position) != position => {
                    return Err(table.bad_field(id, "was given another position before"));
                }
                None if files.deadheads.is_none() => unplaced.push((garage, table.bad_field(id, "has no lat and lon"))),
                _ => {}
            }
        }
        table.warn_if_cut_off();
        match unplaced.into_iter().find(|(garage, _)| self.positions[*garage].is_none()) {
            Some((_, error)) => Err(error.hint("give them, or list its drives in --deadheads")),
            None if self.rows.is_empty() => Err(Error::in_file(table.name(), "there are no depots")),
            None => Ok(()),
        }
    }

    /// Without a table of types, those that the depots name are all there are.
    fn type_of(&mut self, table: &Table, column: Column, files: &Files) -> Result<usize, Error> {
        if let Some(name) = &files.vehicle_types {
            return self.types.labels.known(table, column, "types", name);
        }
        let number = self.types.labels.add(table.label(column)?);
        self.types.all.resize(self.types.labels.len(), VehicleType::default());
        Ok(number)
    }

    /// By depot of the instance: the number of its row, and that row for its type alone.
    pub fn each(&self) -> impl Iterator<Item = (usize, Row)> {
        self.rows.iter().enumerate().flat_map(|(number, row)| {
            let is_open = row.vehicle_type.is_none() && !self.types.all.is_empty();
            let types = if is_open { (0..self.types.all.len()).map(Some).collect() } else { vec![row.vehicle_type] };
            types.into_iter().map(move |vehicle_type| (number, Row { vehicle_type, ..row.clone() }))
        })
    }

    /// The instance's, with the costs of metres.
    pub fn limited(&self) -> (Vec<Depot>, Vec<Quota>) {
        let rows = Vec::from_iter(self.each());
        let depot = |(_, row): &(usize, Row)| Depot {
            type_id: row.vehicle_type.map(|own| self.types.labels.names[own].clone()).unwrap_or_default(),
            battery: row.vehicle_type.and_then(|own| self.types.all[own].battery.clone()),
            ..Depot::new(self.labels.names.get(row.garage).cloned().unwrap_or_default(), row.garage as u32)
        };
        let (mut depots, mut quotas) = (Vec::from_iter(rows.iter().map(depot)), Vec::new());
        let members = |fits: &dyn Fn(&(usize, Row)) -> bool| {
            Vec::from_iter((0..).zip(&rows).filter(|(_, row)| fits(row)).map(|(depot, _)| depot))
        };
        let of_rows = self.rows.iter().enumerate().filter(|(_, row)| row.range.is_limited());
        let of_rows = of_rows.map(|(number, row)| (members(&|(own, _)| *own == number), row.range, false));
        let of_types = self.types.all.iter().enumerate().map(|(number, own)| {
            (
                members(&|(_, row)| row.vehicle_type == Some(number)),
                VehicleRange { least: 0, most: own.max_vehicles },
                true,
            )
        });
        for (members, range, is_of_type) in
            of_rows.chain(of_types).filter(|(members, range, _)| range.is_limited() && !members.is_empty())
        {
            match members[..] {
                [only] if !is_of_type || self.labels.is_empty() => {
                    let depot: &mut Depot = &mut depots[only as usize];
                    (depot.min_vehicles, depot.max_vehicles) = (range.least, range.most);
                }
                _ => quotas.push(Quota { number: quotas.len() as u32, depots: members, range, is_of_type }),
            }
        }
        (depots, quotas)
    }

    /// By garage: the sum of its rows' limits.
    pub fn garage_limits(&self) -> Vec<VehicleRange> {
        let sum = |rows: &[Row]| VehicleRange {
            least: rows.iter().fold(0, |sum, row| sum.saturating_add(row.range.least)),
            most: rows.iter().try_fold(0u32, |sum, row| Some(sum.saturating_add(row.range.most?))),
        };
        self.rows.chunk_by(|one, next| one.garage == next.garage).map(sum).collect()
    }
}
