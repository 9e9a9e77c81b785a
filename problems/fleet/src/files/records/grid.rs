//! Zones for records that have only coordinates: the squares of a grid.
//!
//! The grid is fixed, so a place has the same zone in any file. On the globe its rows count from the equator, and the squares of
//! each row from the prime meridian, as in `N9063W12468`. In a plane they count from the origin, as in `X12Y-4`.

use umlauf_engine::{Decimal, Positions};
use umlauf_formats::tables::Header;
use umlauf_formats::{Column, Error, Position, Rows, Table};

use crate::files::positions::coordinate;

pub const GRID_ZONES: &str = "zones.csv";

/// Of latitude, on a sphere of the earth's mean radius.
const METRES_PER_DEGREE: f64 = 111_195.08;

/// What the names of an origin's columns begin with, and those of a destination's.
const PREFIXES: [&[&str]; 2] = [
    &["origin", "start", "pickup", "from", "start_station", "pickup_centroid"],
    &["destination", "end", "dropoff", "to", "end_station", "dropoff_centroid"],
];

/// What they end with: north and then east, in degrees or in metres.
const DEGREES: [&[&str]; 2] = [&["lat", "latitude"], &["lon", "lng", "long", "longitude"]];
const METRES: [&[&str]; 2] = [&["y"], &["x"]];

pub struct Grid {
    /// The origin's north and east, and then the destination's.
    pub columns: [Column; 4],
    pub are_degrees: bool,
    metres: f64,
}

/// Those that the column at that place among `Grid::columns` may have.
fn names(place: usize, suffixes: [&[&str]; 2]) -> Vec<String> {
    let with_prefix = |prefix| suffixes[place % 2].iter().map(move |suffix| format!("{prefix}_{suffix}"));
    PREFIXES[place / 2].iter().flat_map(with_prefix).collect()
}

fn has_any(header: &Header, names: &[String]) -> bool {
    !matches!(header.find_column(&Vec::from_iter(names.iter().map(String::as_str))), Ok(None))
}

/// Of the row's squares, in degrees of longitude.
fn width(row: i64, metres: f64) -> f64 {
    let latitude = (row as f64 + 0.5) * metres / METRES_PER_DEGREE;
    metres / METRES_PER_DEGREE / latitude.to_radians().cos().max(1e-9)
}

impl Grid {
    pub fn suits(header: &Header) -> bool {
        [DEGREES, METRES].into_iter().any(|suffixes| has_any(header, &names(0, suffixes)))
    }

    pub fn find(header: &Header, metres: f64) -> Result<Self, Error> {
        let are_degrees = has_any(header, &names(0, DEGREES)) || !has_any(header, &names(0, METRES));
        let column = |place| {
            let names = names(place, if are_degrees { DEGREES } else { METRES });
            header.column_among(&Vec::from_iter(names.iter().map(String::as_str)))
        };
        Ok(Self { columns: [column(0)?, column(1)?, column(2)?, column(3)?], are_degrees, metres })
    }

    /// Of this row's origin and destination. None if either is at 0° north and 0° east, which is how meters say that they do not know.
    pub fn labels(&self, table: &Table) -> Result<Option<[String; 2]>, Error> {
        let [north, east, other_north, other_east] = self.columns;
        Ok(self.label(table, north, east)?.zip(self.label(table, other_north, other_east)?).map(Into::into))
    }

    fn label(&self, table: &Table, north: Column, east: Column) -> Result<Option<String>, Error> {
        let square = |place: f64, size: f64| (place / size).floor() as i64;
        if !self.are_degrees {
            let [x, y] = [coordinate(table, east)?, coordinate(table, north)?].map(|own| square(own, self.metres));
            return Ok(Some(format!("X{x}Y{y}")));
        }
        let signed = |number: i64, [up, down]: [char; 2]| {
            if number < 0 { format!("{down}{}", !number) } else { format!("{up}{number}") }
        };
        let degrees = Position::read(table, Some(north), Some(east))?.map(Position::degrees);
        Ok(degrees.filter(|&own| own != [0.0; 2]).map(|[lat, lon]| {
            let row = square(lat * METRES_PER_DEGREE, self.metres);
            signed(row, ['N', 'S']) + &signed(square(lon, width(row, self.metres)), ['E', 'W'])
        }))
    }
}

/// The middles of the squares with these `labels`.
pub fn positions(labels: &[String], metres: f64) -> Positions {
    let middle = |number: i64, size: f64| (number as f64 + 0.5) * size;
    let in_plane = |label: &str| {
        let (x, y) = label.strip_prefix('X')?.split_once('Y')?;
        Some([middle(x.parse().ok()?, metres), middle(y.parse().ok()?, metres)])
    };
    let on_globe = |label: &str| {
        let (north, east) = label.split_at(label.find(['E', 'W'])?);
        let signed = |text: &str| Some(text.get(1..)?.parse::<i64>().ok()? ^ -i64::from(text.starts_with(['S', 'W'])));
        let row = signed(north)?;
        Some([middle(signed(east)?, width(row, metres)), middle(row, metres / METRES_PER_DEGREE)])
    };
    let are_degrees = !labels.iter().any(|label| in_plane(label).is_some());
    Positions {
        points: labels.iter().map(|label| if are_degrees { on_globe(label) } else { in_plane(label) }).collect(),
        are_degrees,
    }
}

/// The squares with their middles.
pub fn zone_rows(labels: &[String], positions: &Positions) -> Rows {
    let mut rows = Rows::new(GRID_ZONES, if positions.are_degrees { "zone,lat,lon" } else { "zone,x,y" });
    for (label, [east, north]) in
        labels.iter().zip(&positions.points).filter_map(|(label, point)| Some((label, (*point)?)))
    {
        let pair = if positions.are_degrees { [north, east] } else { [east, north] };
        let [first, second] = pair.map(|number| Decimal::new((number * 1e6).round() as i128, 6));
        rows.push(&[label, &first, &second]);
    }
    rows
}
