//! Gives the types of a small random timetable batteries, and some of its places chargers. Times are minutes.

use std::fmt::Write;

use fastrand::Rng;

use crate::blocks::ruled::{Rule, Ruled};
use crate::support::Scratch;

pub const KWH_PER_KM: f64 = 0.25;

#[derive(Clone, Debug)]
pub struct Battery {
    pub capacity: f64,
    pub reserve: f64,
    /// From each charge on: the most kWh a minute.
    pub curve: Vec<(f64, f64)>,
}

#[derive(Clone, Copy, Debug)]
pub struct Charger {
    pub place: usize,
    pub per_minute: f64,
    pub points: Option<usize>,
    pub setup: i64,
}

pub struct Electric {
    pub ruled: Ruled,
    /// By type.
    pub batteries: Vec<Option<Battery>>,
    pub chargers: Vec<Charger>,
    /// By trip.
    pub kwh: Vec<f64>,
}

/// Adds the columns of `header` to a table, with `fields` by row.
fn widen(scratch: &Scratch, name: &str, header: &str, fields: impl Iterator<Item = String>) {
    let text = scratch.read(name);
    let lines = text.lines().zip([header.to_owned()].into_iter().chain(fields));
    scratch.write(name, String::from_iter(lines.map(|(line, more)| format!("{line},{more}\n"))));
}

impl Electric {
    /// The first charger `has_one_point`, or else no limit.
    pub fn new(random: &mut Rng, scratch: &Scratch, count: usize, rules: &[Rule], has_one_point: bool) -> Self {
        let mut ruled = Ruled::new(random, scratch, count, rules);
        let name = |name: &str| Some(scratch.path(name).to_string_lossy().into());
        if !rules.contains(&Rule::Types) {
            scratch.write("types.csv", "type_id\nv0\n");
        }
        let kwh = Vec::from_iter((0..count).map(|_| f64::from(random.u8(8..20))));
        widen(scratch, "trips.csv", "kwh", kwh.iter().map(f64::to_string));

        let (mut batteries, mut fields, mut curves) = (Vec::new(), Vec::new(), "type_id,share,kw\n".to_owned());
        for id in 0..ruled.types.len() {
            let (capacity, reserve) = (f64::from(4 * random.u8(6..9)), f64::from(random.u8(0..4)));
            let mut curve = vec![(0.0, [1.0, 2.0, 9.0][random.usize(..3)])];
            let is_diesel = id > 0 && random.bool();
            if random.bool() && !is_diesel {
                let (share, per_minute) = ([0.25, 0.5][random.usize(..2)], [0.0, 0.25, 0.5][random.usize(..3)]);
                writeln!(curves, "v{id},{share},{}", 60.0 * per_minute).unwrap();
                curve.push((share * capacity, per_minute));
            }
            fields.push(if is_diesel {
                ",,,".into()
            } else {
                format!("{capacity},{reserve},{KWH_PER_KM},{}", 60.0 * curve[0].1)
            });
            batteries.push((!is_diesel).then_some(Battery { capacity, reserve, curve }));
        }
        widen(scratch, "types.csv", "battery_kwh,reserve_kwh,kwh_per_km,max_kw", fields.into_iter());
        scratch.write("curves.csv", curves);

        let stops = ruled.trips.iter().flat_map(|trip| trip.stops);
        let mut places = Vec::from_iter(stops.chain(ruled.depots.iter().filter_map(|row| row.place)));
        places.sort_unstable();
        places.dedup();
        random.shuffle(&mut places);
        let (mut chargers, mut text) = (Vec::new(), "place,kw,points,setup_minutes\n".to_owned());
        for place in places.into_iter().take(random.usize(1..3)) {
            let (per_minute, setup) = (f64::from(random.u8(1..4)), random.i64(0..3));
            let points = (has_one_point && chargers.is_empty()).then_some(1);
            writeln!(text, "p{place},{},{},{setup}", 60.0 * per_minute, if points.is_some() { "1" } else { "" })
                .unwrap();
            chargers.push(Charger { place, per_minute, points, setup });
        }
        scratch.write("chargers.csv", text);
        let files = &mut ruled.files;
        (files.vehicle_types, files.charging_curve, files.chargers) =
            (name("types.csv"), name("curves.csv"), name("chargers.csv"));
        Self { ruled, batteries, chargers, kwh }
    }
}
