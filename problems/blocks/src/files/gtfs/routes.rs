//! A feed's routes.

use std::collections::BTreeSet;

use umlauf_engine::Control;
use umlauf_formats::{Error, Labels, Rules, Selection, Table, quoted};

use super::faults::Faults;
use crate::files::day::Day;
use crate::files::route_types::basic_type;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Route {
    pub route_type: usize,
    /// By `--where`.
    pub is_wanted: bool,
    agency: Option<usize>,
}

#[derive(Default)]
pub(super) struct Routes {
    pub all: Vec<Route>,
    pub faults: Faults,
    /// Whether `--where` has a condition on routes.
    pub are_selected: bool,
    agencies: Labels,
}

impl Routes {
    pub fn read(mut table: Table, day: &mut Day) -> Result<Self, Error> {
        let [id, route_type] = table.columns(["route_id", "route_type"])?;
        let agency = table.optional_column("agency_id")?;
        let selection = Selection::where_possible(&table)?;
        let mut routes = Self { are_selected: selection.columns().next().is_some(), ..Self::default() };
        while table.next_row()? {
            let Some(id) = table.filled(id) else { continue };
            let number = day.routes.add(table.label(id)?);
            let own = routes.faults.defer(number, table.whole(route_type, u32::MAX as usize));
            let basic = own.map(|own| if table.rules() >= Rules::CORRECTED_READING { basic_type(own) } else { own });
            let alias = basic.map(|basic| basic.to_string());
            let route = Route {
                route_type: basic.unwrap_or(0),
                is_wanted: selection.keeps_with(&table, alias.as_deref().map(|alias| (route_type, alias))),
                agency: table.filled(agency).map(|id| routes.agencies.add(&String::from_utf8_lossy(table.bytes(id)))),
            };
            match routes.all.get_mut(number) {
                None => routes.all.push(route),
                Some(first) => {
                    first.is_wanted |= route.is_wanted;
                    if first.route_type != route.route_type {
                        routes.faults.note(number, table.bad_field(id, "comes twice, with another route_type"));
                    }
                }
            }
        }
        Ok(routes)
    }

    /// Only trips of one route type can share a vehicle.
    pub fn warn_of_agencies(&self, day: &Day, control: &Control) {
        let routes = day.journeys.iter().map(|journey| self.all[journey.route]);
        let pairs = BTreeSet::from_iter(routes.filter_map(|route| Some((route.route_type, route.agency?))));
        let pairs = Vec::from_iter(pairs);
        if let Some(pair) = pairs.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            let [one, other] = [pair[0].1, pair[1].1].map(|agency| quoted(&self.agencies.names[agency]));
            control.warn(format!(
                "{}: one vehicle may serve several agencies, such as {one} and {other}; choose with --where agency_id=ID",
                day.name
            ));
        }
    }
}
