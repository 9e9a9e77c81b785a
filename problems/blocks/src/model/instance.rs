//! The instance.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use umlauf_engine::{Decimal, Drive, Drives};

use super::battery::{Battery, Charger, Demand};
use super::limits::Quota;

/// The dearest dead-head or link. With `MAX_TRIPS`, it keeps every sum of costs within 64 bits.
pub const MAX_COST: u32 = Drive::MAX_METRES;
pub const MAX_TRIPS: usize = 1_000_000;

/// Decimal places of a trip's price in cost, and in vehicles.
pub const COST_PLACES: u32 = 3;
pub const VEHICLE_PLACES: u32 = 6;

/// One unit of cost, and one vehicle, in the units of prices.
pub const COST_UNIT: i64 = 10i64.pow(COST_PLACES);
pub const VEHICLE_UNIT: i64 = 10i64.pow(VEHICLE_PLACES);

#[derive(Clone)]
pub struct Instance {
    /// A trip can follow only trips that come before it here, unless they are moved. A timetable's are in order of time.
    pub trips: Vec<Trip>,
    /// Where vehicles start and end anywhere, there is one depot with a blank id.
    pub depots: Vec<Depot>,
    /// Limits that several depots share. A depot is in that of its garage or has its own, and is in that of its type.
    pub quotas: Vec<Quota>,
    /// With this, the aim is the least cost with at most so many vehicles.
    pub most_vehicles: Option<u32>,
    /// The depot groups, each in ascending order.
    pub groups: Vec<Vec<u32>>,
    pub routes: Vec<String>,
    pub links: Links,
}

impl Instance {
    /// Without shared limits.
    pub fn new(trips: Vec<Trip>, depots: Vec<Depot>, groups: Vec<Vec<u32>>, routes: Vec<String>, links: Links) -> Self {
        Self { trips, depots, quotas: Vec::new(), most_vehicles: None, groups, routes, links }
    }

    /// Of the depots that `fit`, the one that may run `trip`, or else the first. A garage can have one for each route type.
    pub fn depot_for(&self, trip: u32, fit: impl Fn(&Depot) -> bool) -> Option<u32> {
        let allowed = self.groups[self.trips[trip as usize].group as usize].iter().copied();
        allowed.chain(0..self.depots.len() as u32).find(|&depot| fit(&self.depots[depot as usize]))
    }

    /// The decimals of a cost as the user sees it.
    pub fn cost_places(&self) -> u32 {
        match self.timetable().map(|timetable| timetable.costing) {
            Some(Costing::Minutes { places } | Costing::Priced { places }) => places,
            _ => 0,
        }
    }

    /// Whether moved minutes go before the cost.
    pub(crate) fn ranks_minutes(&self) -> bool {
        self.timetable().is_some_and(|timetable| timetable.ranks_minutes)
    }

    pub fn timetable(&self) -> Option<&Timetable> {
        if let Links::Timetable(timetable) = &self.links { Some(timetable) } else { None }
    }

    pub fn has_limits(&self) -> bool {
        !self.quotas.is_empty()
            || self.timetable().is_some_and(|own| own.chargers.iter().any(|charger| charger.points > Some(0)))
            || self.depots.iter().any(|depot| depot.min_vehicles > 0 || depot.max_vehicles.is_some())
    }

    /// The same with any number of vehicles anywhere, also at each charger that has a point.
    pub fn without_limits(&self) -> Self {
        let free = |depot: &Depot| Depot { min_vehicles: 0, max_vehicles: None, ..depot.clone() };
        let depots = self.depots.iter().map(free).collect();
        let mut instance = Self { depots, quotas: Vec::new(), most_vehicles: None, ..self.clone() };
        if let Links::Timetable(timetable) = &mut instance.links {
            timetable.chargers.iter_mut().for_each(|own| own.points = own.points.filter(|&points| points == 0));
        }
        instance
    }

    pub fn shown(&self, cost: i64) -> Decimal {
        Decimal::new(cost, self.cost_places())
    }
}

#[derive(Clone)]
pub struct Trip {
    pub id: String,
    pub route: u32,
    /// A vehicle keeps to one class: a route type, or a route where interlining is off.
    pub class: u32,
    pub group: u32,
}

/// Vehicles that are alike and have one home. A garage with several types of vehicle is a depot for each.
#[derive(Clone)]
pub struct Depot {
    /// The garage's.
    pub id: String,
    /// Its place comes so many after `Timetable::first_garage`.
    pub garage: u32,
    /// Blank if there are no types.
    pub type_id: String,
    pub min_vehicles: u32,
    pub max_vehicles: Option<u32>,
    /// What an empty kilometre costs, and a vehicle that is used.
    pub per_km: i64,
    pub per_vehicle: i64,
    pub battery: Option<Arc<Battery>>,
}

impl Depot {
    /// Without limits, and with a cost of 1 for each metre.
    pub fn new(id: String, garage: u32) -> Self {
        let type_id = String::new();
        Self { id, garage, type_id, min_vehicles: 0, max_vehicles: None, per_km: 1000, per_vehicle: 0, battery: None }
    }

    /// For messages, with quotes.
    pub fn name(&self) -> String {
        match (&*self.id, &*self.type_id) {
            (id, "") => format!("{id:?}"),
            ("", type_id) => format!("of type {type_id:?}"),
            (id, type_id) => format!("{id:?} with type {type_id:?}"),
        }
    }
}

#[derive(Clone)]
#[expect(clippy::large_enum_variant, reason = "an instance has one")]
pub enum Links {
    /// Links follow from times and places, and are never stored.
    Timetable(Timetable),
    Matrix(Matrix),
}

/// What the cost counts.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Costing {
    /// Those of the empty drives.
    #[default]
    Metres,
    /// With so many decimals. The drives have them in the place of their `metres`.
    Minutes { places: u32 },
    /// The user's money, with so many decimals.
    Priced { places: u32 },
}

/// What all depots pay alike.
///
/// Costs are whole numbers. A drive's length, a trip's time and the time of a pull-out or pull-in are each rounded to the
/// nearest. The time between two trips costs the difference of two such rounded amounts, which count from midnight. So
/// it makes no difference how that time is divided into drives and waits.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Rates {
    pub hour: i64,
    pub route_change: i64,
    /// For each minute by which a trip is moved.
    pub retime: i64,
}

/// By the place left and the one reached: the drives that replace the usual one at some times. The first that holds counts.
/// The time is the arrival of the trip before, and for a pull-out the departure of the trip after.
pub type TimedDrives = BTreeMap<[u32; 2], Vec<(Range<i64>, Drive)>>;

/// None if the usual one holds at that `time`.
#[inline]
pub(super) fn timed_drive(drives: &TimedDrives, ends: [u32; 2], time: i64) -> Option<Drive> {
    drives.get(&ends)?.iter().find(|(hours, _)| hours.contains(&time)).map(|&(_, drive)| drive)
}

/// Why one trip must follow another.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Bond {
    /// Passengers stay aboard, whatever the drive, the layover and the longest wait say.
    InSeat,
    /// The drive must fit, but the layover and the longest wait do not count.
    Forced,
    /// It is the user's link, to which all rules apply.
    Given,
}

#[derive(Clone)]
pub struct Timetable {
    /// By trip.
    pub runs: Vec<Run>,
    pub layovers: Vec<i64>,
    /// By trip, unless none may move: by how many minutes it may leave earlier, and later.
    pub leeway: Vec<[u32; 2]>,
    /// Whether the fewest moved minutes go before the least cost.
    pub ranks_minutes: bool,
    /// The stops at which trips begin or end, then the other places of chargers, and then the garages.
    pub places: Vec<String>,
    /// The first garage's place, unless vehicles start and end anywhere.
    pub first_garage: Option<u32>,
    pub drives: Arc<Drives>,
    pub timed_drives: TimedDrives,
    pub max_wait: Option<i64>,
    pub min_depot_stay: i64,
    pub costing: Costing,
    pub rates: Rates,
    /// By trip: the one that the same vehicle runs next. It has the same class and group. No two have the same.
    pub forced: BTreeMap<u32, (u32, Bond)>,
    /// Pairs of trips that no vehicle runs in a row, not even by way of its depot.
    pub forbidden: BTreeSet<[u32; 2]>,
    /// Pairs for which the drive, the layover and the longest wait do not count, as long as the trips do not overlap.
    pub waived: BTreeSet<[u32; 2]>,
    /// Whether a forced link that breaks a rule is driven all the same, by its dead-head.
    pub is_lenient: bool,
    /// No two have one place.
    pub chargers: Vec<Charger>,
    /// By trip, if any vehicle has a battery.
    pub demands: Vec<Demand>,
}

impl Timetable {
    /// Lets no trip move.
    pub(crate) fn fix_times(&mut self) {
        (self.leeway, self.ranks_minutes) = (Vec::new(), false);
    }

    /// With no rule but the drives, which are its cost.
    pub fn new(runs: Vec<Run>, places: Vec<String>, first_garage: Option<u32>, drives: Drives) -> Self {
        Self {
            layovers: vec![0; runs.len()],
            runs,
            leeway: Vec::new(),
            ranks_minutes: false,
            places,
            first_garage,
            drives: drives.into(),
            timed_drives: BTreeMap::new(),
            max_wait: None,
            min_depot_stay: 0,
            costing: Costing::Metres,
            rates: Rates::default(),
            forced: BTreeMap::new(),
            forbidden: BTreeSet::new(),
            waived: BTreeSet::new(),
            is_lenient: false,
            chargers: Vec::new(),
            demands: Vec::new(),
        }
    }

    pub fn run(&self, Timed { trip, minutes }: Timed) -> Run {
        let (run, seconds) = (self.runs[trip as usize], 60 * i64::from(minutes));
        Run { departure: run.departure + seconds, arrival: run.arrival + seconds, ..run }
    }

    /// The minutes by which `trip` may leave later.
    pub fn shifts(&self, trip: u32) -> RangeInclusive<i32> {
        self.leeway.get(trip as usize).map_or(0..=0, |&[earlier, later]| -(earlier as i32)..=later as i32)
    }

    /// The most minutes by which any trip may move.
    pub fn longest_shift(&self) -> u32 {
        self.leeway.iter().flatten().copied().max().unwrap_or(0)
    }

    /// The trips that forced links tie together, in order of their first. A circle of links is none.
    pub fn forced_chains(&self) -> Vec<Vec<u32>> {
        let next = |trip: &u32| self.forced.get(trip).map(|&(next, _)| next);
        let followers = BTreeSet::from_iter(self.forced.keys().filter_map(next));
        let firsts = self.forced.keys().filter(|trip| !followers.contains(trip));
        firsts.map(|&first| std::iter::successors(Some(first), next).collect()).collect()
    }

    /// Those, and then each other trip by itself.
    pub(crate) fn all_chains(&self) -> Vec<Vec<u32>> {
        let mut chains = self.forced_chains();
        let tied = BTreeSet::from_iter(chains.iter().flatten().copied());
        chains.extend((0..self.runs.len() as u32).filter(|trip| !tied.contains(trip)).map(|trip| vec![trip]));
        chains
    }

    /// The name of its place.
    pub(crate) fn name_of(&self, charger: &Charger) -> &String {
        &self.places[charger.place as usize]
    }

    pub fn has_lengths(&self) -> bool {
        !matches!(self.costing, Costing::Minutes { .. })
    }

    /// The drive that holds at `time`, unless there is no way.
    #[inline]
    pub fn drive(&self, from: u32, to: u32, time: i64) -> Option<Drive> {
        let timed = timed_drive(&self.timed_drives, [from, to], time);
        Some(timed.unwrap_or(self.drives.get(from, to))).filter(|drive| *drive != Drive::IMPOSSIBLE)
    }
}

/// Times are seconds from the start of the service day.
#[derive(Clone, Copy)]
pub struct Run {
    pub from: u32,
    pub to: u32,
    pub departure: i64,
    pub arrival: i64,
}

/// The cost of every link, by the depot or trip left and then the one reached. Depots come first.
#[derive(Clone)]
pub struct Matrix {
    pub size: usize,
    /// Negative where there is no link.
    pub costs: Vec<i32>,
}

/// A trip, and how many minutes after its timetabled time it runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Timed {
    pub trip: u32,
    pub minutes: i32,
}

impl From<u32> for Timed {
    fn from(trip: u32) -> Self {
        Self { trip, minutes: 0 }
    }
}
