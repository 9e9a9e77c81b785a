//! The table of stations, the depot, and the drives between them.

use std::collections::BTreeMap;

use umlauf_engine::Drive;
use umlauf_formats::{
    Column, DriveTable, Error, Estimate, Inputs, Labels, Position, Rules, Selection, Source, Table, quoted,
    warn_of_strays,
};

use super::options::Files;
use crate::model::{MAX_STATIONS, MAX_VEHICLES, Station};

/// A station further than this from the median one, in metres and in usual distances, lies in another town.
const OTHER_TOWN: f64 = 50_000.0;
const OTHER_TOWN_FACTOR: f64 = 10.0;

/// What any of the formats gives. The depot comes first.
pub(super) struct System {
    pub stations: Vec<Station>,
    pub drives: Vec<Drive>,
    pub capacity: Option<u32>,
    pub left_out: usize,
    /// The ids of those and of the stations that `--where` does not keep.
    pub absent: Labels,
}

#[derive(Default)]
pub(super) struct Listing {
    pub stations: Vec<Station>,
    /// The ids of those that are out of service, or lack their figures.
    pub left_out: Vec<String>,
    /// The ids of those that `--where` does not keep.
    pub unwanted: Vec<String>,
    /// By id, at least for those two kinds, which can still be the depot.
    pub positions: BTreeMap<String, [f64; 2]>,
}

/// Without a stock, a station holds its surplus and no more. Without a capacity, it has no room to spare.
pub(super) fn read(source: Source) -> Result<Listing, Error> {
    let mut table = Table::new(source)?;
    let mut ids = Labels::default();
    let mut stations = Vec::new();
    let [id, surplus_column] = table.columns(["station_id", "surplus"])?;
    let [capacity, stock, lat, lon] = ["capacity", "stock", "lat", "lon"].map(|name| table.optional_column(name));
    let [capacity, stock, lat, lon] = [capacity?, stock?, lat?, lon?];
    let name = table.optional_column("name").ok().flatten();
    let selection = Selection::of(&table)?;
    let mut listing = Listing::default();
    while table.next_row()? {
        if !table.bytes(id).eq_ignore_ascii_case(b"depot") && !selection.keeps(&table) {
            let id = String::from_utf8_lossy(table.bytes(id)).into_owned();
            let position = Position::read(&table, lat, lon).ok().flatten();
            listing.positions.extend(position.map(|position| (id.clone(), position.degrees())));
            listing.unwanted.push(id);
            continue;
        }
        ids.add_new(&table, id)?;
        let surplus = table.number(surplus_column)?;
        let is_valid = surplus.fract() == 0.0 && surplus.abs() <= MAX_VEHICLES as f64;
        let cause = format_args!("is not a whole number from -{MAX_VEHICLES} to {MAX_VEHICLES}");
        let surplus = is_valid.then_some(surplus as i64).ok_or_else(|| table.bad_field(surplus_column, cause))?;
        let count = |column| {
            table.stated(column).map(|column| Ok::<_, Error>(table.whole(column, 1_000_000_000)? as i64)).transpose()
        };
        let stock = count(stock)?.unwrap_or(surplus.max(0));
        let most = stock.max(stock - surplus);
        let is_capacity_known = table.stated(capacity).is_some();
        let capacity = count(capacity)?.unwrap_or(most);
        if stock < surplus {
            return Err(table.bad_field(surplus_column, format_args!("is more than the stock of {stock}")));
        } else if most > capacity {
            let cause = format_args!("the station would hold {most} vehicles, and its capacity is {capacity}");
            return Err(table.error(cause));
        }
        let position = Position::read(&table, lat, lon)?.map(Position::degrees);
        let name = name.map(|own| String::from_utf8_lossy(table.bytes(own)).into()).unwrap_or_default();
        stations.push(Station {
            id: table.label(id)?.into(),
            name,
            surplus,
            stock,
            capacity,
            is_capacity_known,
            position,
        });
    }
    table.warn_if_cut_off();
    selection.check_any_kept("station")?;
    Ok(Listing { stations, ..listing })
}

/// The mean position, without any station that lies in another town.
fn middle(stations: &[Station], rules: Rules) -> [f64; 2] {
    let median = |mut all: Vec<f64>| {
        all.sort_by(f64::total_cmp);
        all.get(all.len() / 2).copied().unwrap_or(0.0)
    };
    let mut positions = Vec::from_iter(stations.iter().filter_map(|station| station.position));
    let [lat, lon] = [0, 1].map(|axis| median(positions.iter().map(|at| at[axis]).collect()));
    let metres = |at: &[f64; 2]| Position::of_degrees(lat, lon).great_circle(Position::of_degrees(at[0], at[1]));
    let reach = OTHER_TOWN.max(OTHER_TOWN_FACTOR * median(positions.iter().map(metres).collect()));
    positions.retain(|at| metres(at) <= reach || rules < Rules::CORRECTED_READING);
    let mean = |axis: usize| positions.iter().map(|at| at[axis]).sum::<f64>() / positions.len() as f64;
    [0, 1].map(|axis| (1e6 * mean(axis)).round() / 1e6)
}

/// The depot's id and position.
fn depot(listing: &Listing, files: &Files, rules: Rules) -> Result<(String, Option<[f64; 2]>), Error> {
    let stations = &listing.stations;
    let ids = Labels::from_iter(stations.iter().map(|station| &station.id));
    let absent = |text: &str| {
        let id = listing
            .left_out
            .iter()
            .chain(&listing.unwanted)
            .find(|id| *id == text && rules >= Rules::CORRECTED_READING)?;
        Some((id.clone(), listing.positions.get(id).copied()))
    };
    let at = |station: &Station| (station.id.clone(), station.position);
    let apart = |position| {
        let id =
            (0..).map(|marks| "depot".to_owned() + &"*".repeat(marks)).find(|id| ids.find(id.as_bytes()).is_none());
        (id.unwrap_or_default(), Some(position))
    };
    let Some(text) = &files.depot else {
        return Ok(match stations.iter().find(|station| station.id.eq_ignore_ascii_case("depot")) {
            None if files.status.is_some() => absent("depot").unwrap_or_else(|| apart(middle(stations, rules))),
            named => at(named.unwrap_or(&stations[0])),
        });
    };
    let degrees = |text: &str, most: f64| text.trim().parse().ok().filter(|value: &f64| value.abs() <= most);
    let position = || text.split_once(',').and_then(|(lat, lon)| Some([degrees(lat, 90.0)?, degrees(lon, 180.0)?]));
    ids.find_loosely(text.as_bytes())
        .map(|number| at(&stations[number]))
        .or_else(|| absent(text))
        .or_else(|| position().map(apart))
        .ok_or_else(|| {
            let cause = format_args!("{} is neither a station nor a position such as 48.14,11.58", quoted(text));
            Error::in_file("--depot", cause).hint(ids.suggest(text.as_bytes(), "stations", &files.stations))
        })
}

/// Puts the depot first. A station there that can hold nothing is the depot itself.
pub(super) fn with_depot(mut stations: Vec<Station>, id: String, position: Option<[f64; 2]>) -> Vec<Station> {
    let name = stations.iter().find(|station| station.id == id).map(|own| own.name.clone()).unwrap_or_default();
    stations.retain(|station| station.id != id || station.capacity > 0);
    stations.insert(0, Station { id, name, position, ..Station::default() });
    stations
}

pub(super) fn placed(listing: Listing, files: &Files, inputs: &Inputs) -> Result<System, Error> {
    let stations = &listing.stations;
    if !(1..=MAX_STATIONS).contains(&stations.len()) {
        let cause = format_args!("there are {} stations; it takes 1 to {MAX_STATIONS}", stations.len());
        return Err(Error::in_file(&files.stations, cause));
    } else if let Some(station) = stations.iter().find(|station| station.position.is_none() && files.travel.is_none()) {
        let cause = format_args!("station {} has no position", quoted(&station.id));
        return Err(Error::in_file(&files.stations, cause).hint("give lat and lon, or a table travel.csv"));
    }
    let (id, position) = depot(&listing, files, inputs.rules())?;
    let absent = Labels::from_iter(listing.left_out.iter().chain(&listing.unwanted));
    let stations = with_depot(listing.stations, id, position);
    let positions: Vec<_> =
        stations.iter().map(|one| one.position.map(|[lat, lon]| Position::of_degrees(lat, lon))).collect();
    let name = |place: usize| format!("{}: {}", files.stations, quoted(&stations[place].id));
    warn_of_strays(&positions, positions.len(), name, inputs);
    let estimate = Estimate::new(files.detour, files.speed_kmh)?;
    let mut drives = DriveTable::estimated(&estimate, &positions, inputs)?;
    if let Some(name) = &files.travel {
        let own = Labels::from_iter(stations[1..].iter().map(|one| &one.id));
        let known = Labels::from_iter(stations.iter().map(|one| &one.id).chain(&absent.names));
        let places = |table: &Table, end: Column| {
            let id = &known.names[known.known(table, end, "stations", &files.stations)?];
            let depot = (*id == stations[0].id).then_some(0);
            Ok(own.find(id.as_bytes()).map(|number| number + 1).into_iter().chain(depot))
        };
        drives.read_listed(inputs.table(name)?, places)?;
    }
    let mut drives = drives.into_drives(inputs);
    stay_for_free(&stations, &mut drives);
    Ok(System { stations, drives, capacity: None, left_out: listing.left_out.len(), absent })
}

/// Whatever a table says of the way from a place to itself.
pub(super) fn stay_for_free(stations: &[Station], drives: &mut [Drive]) {
    let twin = (1..stations.len()).find(|&place| stations[place].id == stations[0].id).unwrap_or(0);
    for pair in (0..drives.len()).step_by(stations.len() + 1).chain([twin, twin * stations.len()]) {
        drives[pair] = Drive::NONE_NEEDED;
    }
}
