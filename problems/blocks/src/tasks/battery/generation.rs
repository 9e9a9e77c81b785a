//! Column generation: rounds of descent on the master programme, and of pricing in all layers.

use umlauf_engine::Halt;

use super::master::Master;
use super::messages::{Market, Objective, Priced, Pricing, Renewal};
use crate::model::{ChargedDay, Layer};

/// Of the multipliers in a round.
const STEPS: u32 = 12;

/// With more trips the days at hand lag ever further behind the prices, so the steps get shorter, by this power of the ratio.
const TRIPS_AT_FULL_STEP: f64 = 600.0;
const DAMPING_POWER: f64 = 1.3;

/// The days without a share that are kept for each trip.
const IDLE_DAYS: usize = 3;

/// Of charge, in each of which a trip keeps a label.
const BANDS: i64 = 12;

/// From one renewal of the working sets to the next.
pub const ROUNDS_PER_RENEWAL: u32 = 12;

/// A relaxation's penalty begins at this share of a vehicle's weight. It is at the first multiple of the scale when the
/// number of vehicles is settled, and ends at the second.
const FIRST_PENALTY: f64 = 0.5;
const LATER_PENALTIES: [f64; 2] = [1.0, 0.1];

/// The same multiples from beginning to end, where the prices are good already.
const WARM_PENALTIES: [f64; 2] = [0.1, 0.025];

/// A rough relaxation may have this much of a vehicle too many.
const VEHICLE_TOLERANCE: f64 = 0.1;

/// Has each layer priced, here or on workers.
pub type Pricers<'a> = dyn FnMut(Market, Vec<Pricing>) -> Result<Vec<Priced>, Halt> + 'a;

pub struct Generation<'a> {
    pub master: Master<'a>,
    pricers: &'a mut Pricers<'a>,
    pub bands: i64,
    pub random: fastrand::Rng,
    rounds: u32,
}

impl<'a> Generation<'a> {
    /// Begins from `days`, which share no trip.
    pub fn new(mut master: Master<'a>, days: &[ChargedDay], pricers: &'a mut Pricers<'a>, seed: u64) -> Self {
        days.iter().for_each(|day| master.add(day.clone(), 1.0));
        Self { master, pricers, bands: BANDS, random: fastrand::Rng::with_seed(seed), rounds: 0 }
    }

    pub fn round(&mut self) -> Result<(), Halt> {
        let renewal = match self.rounds % (2 * ROUNDS_PER_RENEWAL) {
            _ if self.rounds == 0 => Renewal::Both,
            0 => Renewal::Forward,
            ROUNDS_PER_RENEWAL => Renewal::Backward,
            _ => Renewal::None,
        };
        self.rounds += 1;
        self.descend();
        self.price(renewal).map(drop)
    }

    pub fn descend(&mut self) {
        let trips = self.master.part.trips.len();
        let share = (TRIPS_AT_FULL_STEP / trips as f64).powf(DAMPING_POWER).min(1.0);
        self.master.programme.descend(STEPS, share, &mut self.random);
        self.master.programme.purge(IDLE_DAYS * trips);
    }

    /// Returns each layer's least reduced cost, without the price of a vehicle.
    pub fn price(&mut self, renewal: Renewal) -> Result<Vec<Option<i64>>, Halt> {
        let (master, graph) = (&self.master, self.master.graph);
        let pricing = |(number, layer): (usize, &Layer)| {
            let class = |trips: &[u32]| graph.activities[trips[0] as usize].class;
            let used = master.used().take_while(|_| renewal != Renewal::None).map(|(day, _)| day);
            let days = used.filter(|day| day.depot == layer.depot && class(&day.trips) == class(&layer.trips));
            let (prices, limit) = (master.layer_prices(number), master.vehicle_price(layer));
            let reach = (limit + master.objective.scale.max(master.programme.penalty)) as i64;
            Pricing { prices, limit: limit as i64, reach, renewal, bands: self.bands, days: days.cloned().collect() }
        };
        let all = (self.pricers)(master.market(), master.part.layers.iter().enumerate().map(pricing).collect())?;
        let least = all.iter().map(|own| own.least).collect();
        all.into_iter().flat_map(|own| own.days).for_each(|day| self.master.add(day, 0.0));
        Ok(least)
    }

    /// So many rounds, in which the penalty falls from one value to the other.
    pub fn anneal(&mut self, [from, to]: [f64; 2], rounds: u32) -> Result<(), Halt> {
        for number in 1..=rounds {
            self.master.programme.penalty = from * (to / from).powf(f64::from(number) / f64::from(rounds));
            self.round()?;
        }
        Ok(())
    }

    /// Solves the relaxation roughly, and then again for the next whole number of vehicles.
    pub fn relax(&mut self, rounds: u32) -> Result<(), Halt> {
        let objective @ Objective { vehicle, scale, fleet: [least, most], .. } = self.master.objective;
        let later = LATER_PENALTIES.map(|multiple| multiple * scale);
        self.anneal([FIRST_PENALTY * vehicle, later[0]], rounds / 2)?;
        let whole = (self.master.vehicles() - VEHICLE_TOLERANCE).ceil() as u32;
        if whole > most {
            self.master.aim_at(Objective { fleet: [if least == most { whole } else { least }, whole], ..objective });
        }
        self.anneal(later, rounds / 2)
    }

    /// The same from good prices, for the fleet as it is.
    pub fn refine(&mut self, rounds: u32) -> Result<(), Halt> {
        self.anneal(WARM_PENALTIES.map(|multiple| multiple * self.master.objective.scale), rounds)
    }
}
