//! Distributions and a plane for the generators.

use umlauf_engine::Decimal;

use crate::tables::{Position, Sheet};

const KM_PER_DEGREE: [f64; 2] = [74.0, 111.2];
const CENTRE: [f64; 2] = [11.5, 48.2];

/// Kilometres east and north of the centre.
pub type Point = [f64; 2];

pub fn km(one: Point, other: Point) -> f64 {
    (one[0] - other[0]).hypot(one[1] - other[1])
}

/// Latitude and longitude.
fn degrees(point: Point) -> [Decimal; 2] {
    [1, 0].map(|axis| Decimal::new((1e5 * (CENTRE[axis] + point[axis] / KM_PER_DEGREE[axis])).round() as i64, 5))
}

pub fn position(point: Point) -> Position {
    let [lat, lon] = degrees(point).map(Decimal::to_f64);
    Position::of_degrees(lat, lon)
}

impl Sheet {
    pub fn position(&mut self, point: Point) -> &mut Self {
        degrees(point).into_iter().fold(self, Self::decimal)
    }
}

pub fn normal(random: &mut fastrand::Rng) -> f64 {
    (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (std::f64::consts::TAU * random.f64()).cos()
}
