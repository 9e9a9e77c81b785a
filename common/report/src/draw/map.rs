//! Places on a plane, with north at the top. There is no base map, since a page loads nothing.

use maud::{Markup, html};
use umlauf_engine::{Drive, Drives, Positions};

use super::axis::round_step;
use super::svg::{Px, picture, through};
use crate::text::number;

const KM_PER_DEGREE: f64 = 111.195;
const MARGIN: f64 = 26.0;

pub struct Map {
    /// By place.
    pixels: Vec<Option<[f64; 2]>>,
    size: [f64; 2],
    pixels_per_km: Option<f64>,
}

/// Kilometres east and north of the first place, in a projection that is true at its latitude.
fn projected(points: &[Option<[f64; 2]>]) -> Vec<Option<[f64; 2]>> {
    let [first_lon, first_lat] = points.iter().flatten().next().copied().unwrap_or_default();
    let east = |lon: f64| ((lon - first_lon + 180.0).rem_euclid(360.0) - 180.0) * first_lat.to_radians().cos();
    let km = |[lon, lat]: [f64; 2]| [east(lon), lat - first_lat].map(|degrees| degrees * KM_PER_DEGREE);
    points.iter().map(|point| point.map(km)).collect()
}

impl Map {
    /// It is as wide as `most` says, and no higher.
    pub fn new(positions: &Positions, most: [f64; 2]) -> Self {
        let points = if positions.are_degrees { projected(&positions.points) } else { positions.points.clone() };
        let ends = [0, 1].map(|side| {
            let values = points.iter().flatten().map(|point| point[side]);
            [values.clone().reduce(f64::min), values.reduce(f64::max)].map(Option::unwrap_or_default)
        });
        let [wide, high] = ends.map(|[low, high]| (high - low).max(1e-3));
        let scale = ((most[0] - 2.0 * MARGIN) / wide).min((most[1] - 2.0 * MARGIN) / high);
        let size = [most[0], (scale * high + 2.0 * MARGIN).max(most[1] / 3.0)];
        let [east, north] = ends.map(|[low, high]| low.midpoint(high));
        let pixel = |[x, y]: [f64; 2]| [size[0] / 2.0 + scale * (x - east), size[1] / 2.0 - scale * (y - north)];
        let pixels = points.iter().map(|point| point.map(pixel)).collect();
        Self { pixels, size, pixels_per_km: positions.are_degrees.then_some(scale) }
    }

    /// Nothing, if the place has no position.
    pub fn dot(&self, place: usize, class: &str, radius: f64, note: Option<String>) -> Markup {
        html! {
            @if let Some([x, y]) = self.pixels[place] {
                circle class=(class) cx=(Px(x)) cy=(Px(y)) r=(Px(radius)) { @if let Some(note) = note { title { (note) } } }
            }
        }
    }

    pub fn line(&self, places: impl Iterator<Item = usize>, class: &str, note: &str) -> Markup {
        let outline = through(places.filter_map(|place| self.pixels[place]));
        html! { path class={ "line " (class) } d=(outline) { title { (note) } } }
    }

    /// A wedge that is `width` wide at the first place, and points to the second. Nothing, if either has no position.
    pub fn wedge(&self, ends: [usize; 2], class: &str, width: f64, note: &str) -> Markup {
        let [Some([x, y]), Some(tip @ [to_x, to_y])] = ends.map(|place| self.pixels[place]) else { return html! {} };
        let scale = width / 2.0 / (to_x - x).hypot(to_y - y).max(1.0);
        let [right, down] = [(to_y - y) * scale, (x - to_x) * scale];
        let outline = through([[x + right, y + down], tip, [x - right, y - down]]);
        html! { path class={ "area " (class) } fill-opacity=".6" d=(outline) { title { (note) } } }
    }

    pub fn frame(&self, name: &str, marks: Markup) -> Markup {
        let y = self.size[1] - 10.0;
        let all = html! {
            (marks)
            @if let Some(scale) = self.pixels_per_km {
                @let km = round_step(40.0 / scale);
                path.line.depot d=(through([[10.0, y], [10.0 + km * scale, y]])) {}
                text x=(Px(15.0 + km * scale)) y=(Px(y + 4.0)) { (number(km)) " km" }
            }
        };
        picture(name, Some("map"), self.size, all)
    }
}

/// Positions whose distances are roughly those of the drives (Faloutsos and Lin's FastMap). Each
/// coordinate is a projection on the line between two places that lie far apart.
pub fn sketch(drives: &Drives) -> Positions {
    let longest = drives.all.iter().map(|drive| drive.metres).max().unwrap_or(0);
    let metres = |from: usize, to: usize| match drives.get(from as u32, to as u32) {
        Drive::IMPOSSIBLE => f64::from(longest),
        drive => f64::from(drive.metres),
    };
    let places = 0..drives.places;
    let mut points = vec![[0.0f64; 2]; drives.places];
    for side in 0..2 {
        let square = |one: usize, other: usize| {
            (metres(one, other).min(metres(other, one)).powi(2) - (points[one][0] - points[other][0]).powi(2)).max(0.0)
        };
        let farthest = |from| places.clone().max_by(|&one, &other| square(from, one).total_cmp(&square(from, other)));
        let one = farthest(0).unwrap_or(0);
        let other = farthest(one).unwrap_or(0);
        let base = square(one, other).max(1.0);
        let along = |place| (square(one, place) + base - square(other, place)) / (2.0 * base.sqrt());
        let values = Vec::from_iter(places.clone().map(along));
        points.iter_mut().zip(values).for_each(|(point, value)| point[side] = value);
    }
    Positions { points: points.into_iter().map(Some).collect(), are_degrees: false }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn distance([x, y]: [f64; 2], [other_x, other_y]: [f64; 2]) -> f64 {
        (x - other_x).hypot(y - other_y)
    }

    #[test]
    fn a_sketch_of_straight_drives_has_their_lengths() {
        let truth = [[0.0, 0.0], [4000.0, 0.0], [0.0, 3000.0], [900.0, 700.0], [3500.0, 2500.0]];
        let drives =
            truth.iter().flat_map(|&from| truth.map(|to| Drive { seconds: 1, metres: distance(from, to) as u32 }));
        let drives = Drives { places: truth.len(), all: drives.collect() };
        let points = Vec::from_iter(sketch(&drives).points.into_iter().flatten());
        for (pair, drive) in drives.all.iter().enumerate() {
            assert!((distance(points[pair / 5], points[pair % 5]) - f64::from(drive.metres)).abs() < 5.0);
        }
    }

    #[test]
    fn north_is_up_and_the_date_line_splits_no_city() {
        let points = vec![Some([179.9, 60.0]), Some([-179.9, 60.1])];
        let map = Map::new(&Positions { points, are_degrees: true }, [500.0, 500.0]);
        let [[x, y], [other_x, other_y]] = [0, 1].map(|place| map.pixels[place].unwrap());
        assert!(other_x > x && (other_x - x - (y - other_y)).abs() < 0.01);
    }
}
