//! The ways of a car to its next trip, as the bound sees them. No charger is ever taken.

use multiversion::multiversion;
use umlauf_engine::Drive;

use crate::model::{Battery, Instance, Run};

/// A car as it becomes free. Its charges count from the reserve, so the first may be negative.
#[derive(Clone, Copy)]
pub(super) struct Start {
    pub place: u32,
    pub time: i64,
    pub customer: Option<u32>,
    pub battery: Battery,
    /// The least and the most that it may have.
    pub charges: [i64; 2],
}

/// A car that sets out with at least `least` arrives with `gain` more, and with no more than `cap`.
pub(super) struct Way {
    pub metres: i64,
    pub least: i64,
    pub gain: i64,
    pub cap: i64,
}

impl Start {
    /// To a trip of that `customer`.
    pub fn ways<'a>(&'a self, instance: &'a Instance, run: &'a Run, customer: u32) -> impl Iterator<Item = Way> + 'a {
        let (Self { place, battery, charges, .. }, gap) = (*self, run.start - self.time);
        let top = battery.top();
        let is_free = gap >= instance.buffer || self.customer.is_none_or(|own| own == customer);
        let straight =
            Some(instance.drives.get(place, run.from)).filter(|own| i64::from(own.seconds) <= gap).map(|own| {
                let used = battery.used(own.metres.into());
                Way { metres: own.metres.into(), least: used, gain: -used, cap: top }
            });
        let by_charger = instance.chargers.iter().filter_map(move |&charger| {
            let out = Some(instance.drives.get(place, charger)).filter(|own| i64::from(own.seconds) <= gap)?;
            let onward = instance.drives.get(charger, run.from);
            let idle = Some(gap - i64::from(out.seconds) - i64::from(onward.seconds)).filter(|&own| own >= 0)?;
            let [first, second] = [out, onward].map(|own| battery.used(own.metres.into()));
            let least = first - if charges[1] < 0 { battery.reserve } else { 0 };
            let metres = i64::from(out.metres) + i64::from(onward.metres);
            Some(Way { metres, least, gain: battery.gained(idle) - first - second, cap: top - second })
        });
        straight.into_iter().chain(by_charger).filter(move |own| is_free && own.least <= charges[1])
    }
}

/// By origin of a trip: the least metres and the least seconds of any way there.
pub(super) type Least = [Vec<f32>; 2];

/// What a way from one place can do at best.
pub(super) struct Outlook {
    pub straight: Least,
    pub charging: Least,
}

#[multiversion(targets = "simd")]
fn lower(least: &mut [f32], first: f32, onward: &[f32]) {
    for (least, onward) in least.iter_mut().zip(onward) {
        *least = if first + onward < *least { first + onward } else { *least };
    }
}

fn figures(drive: Drive) -> [f32; 2] {
    if drive == Drive::IMPOSSIBLE { [f32::INFINITY; 2] } else { [drive.metres as f32, drive.seconds as f32] }
}

/// The places at which trips begin.
pub(super) struct Origins<'a> {
    instance: &'a Instance,
    pub places: Vec<u32>,
    /// By charger.
    onward: Vec<Least>,
}

impl<'a> Origins<'a> {
    pub fn new(instance: &'a Instance) -> Self {
        let mut places = Vec::from_iter(instance.trips.iter().map(|trip| trip.run.from));
        places.sort_unstable();
        places.dedup();
        let origins = Self { instance, places, onward: Vec::new() };
        Self { onward: instance.chargers.iter().map(|&own| origins.straight(own)).collect(), ..origins }
    }

    fn straight(&self, from: u32) -> Least {
        [0, 1].map(|kind| self.places.iter().map(|&to| figures(self.instance.drives.get(from, to))[kind]).collect())
    }

    pub fn outlook(&self, from: u32) -> Outlook {
        let mut charging = [(); 2].map(|()| vec![f32::INFINITY; self.places.len()]);
        for (&charger, onward) in self.instance.chargers.iter().zip(&self.onward) {
            let first = figures(self.instance.drives.get(from, charger));
            (0..2).for_each(|kind| lower(&mut charging[kind], first[kind], &onward[kind]));
        }
        Outlook { straight: self.straight(from), charging }
    }
}
