//! Drives each car through its duty, and sees that every customer gets exactly one whole route.

use umlauf_engine::{Drive, Rejection, Score, require};

use crate::model::{Battery, Instance, Service, Vehicle};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StepKind {
    DeadHead,
    Charge,
    Trip(u32),
}

/// Each pair holds before and after the step.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub kind: StepKind,
    pub places: [u32; 2],
    pub times: [i64; 2],
    pub charges: [i64; 2],
    pub metres: i64,
}

pub struct Checked {
    pub score: Score,
    /// By vehicle.
    pub steps: Vec<Vec<Step>>,
    /// By customer, unless rejected.
    pub routes: Vec<Option<u32>>,
}

impl Checked {
    pub fn charges(&self) -> usize {
        self.steps.iter().flatten().filter(|step| step.kind == StepKind::Charge).count()
    }
}

struct Journey<'a> {
    instance: &'a Instance,
    id: &'a str,
    battery: Battery,
    /// The last trip.
    trip: Option<usize>,
    place: u32,
    time: i64,
    charge: i64,
    steps: Vec<Step>,
}

impl Journey<'_> {
    fn drive_between(&self, from: u32, to: u32) -> Result<Drive, Rejection> {
        let drive = self.instance.drives.get(from, to);
        let names = &self.instance.places;
        let (id, from, to) = (self.id, &names[from as usize], &names[to as usize]);
        require!(drive != Drive::IMPOSSIBLE, "vehicle {id:?} has no way from {from:?} to {to:?}");
        Ok(drive)
    }

    fn step(&mut self, kind: StepKind, to: u32, until: i64, metres: i64) -> Result<(), Rejection> {
        let battery = self.battery;
        let seconds = if kind == StepKind::Charge { until - self.time } else { 0 };
        let change =
            i128::from(seconds) * i128::from(battery.per_second) - i128::from(metres) * i128::from(battery.per_metre);
        let left = (i128::from(self.charge) + change).min(battery.full.into());
        require!(left >= 0, "vehicle {:?} runs empty on its way to {:?}", self.id, self.instance.places[to as usize]);
        let is_fleeing = self.charge < battery.reserve && self.trip.is_none() && !matches!(kind, StepKind::Trip(_));
        let place = &self.instance.places[to as usize];
        require!(
            left >= battery.reserve.into() || is_fleeing,
            "vehicle {:?} falls below its reserve on its way to {place:?}",
            self.id
        );
        let (places, times, charges) = ([self.place, to], [self.time, until], [self.charge, left as i64]);
        if kind != StepKind::DeadHead || self.place != to || metres > 0 || until > self.time {
            self.steps.push(Step { kind, places, times, charges, metres });
        }
        (self.place, self.time, self.charge) = (to, until, left as i64);
        Ok(())
    }

    /// A car goes to its charger at once, and to its trip at the last moment.
    fn serve(&mut self, service: Service) -> Result<(), Rejection> {
        let Some(trip) = self.instance.trips.get(service.trip as usize) else {
            return Err(Rejection(format!("vehicle {:?} has a trip that does not exist", self.id)));
        };
        let customer = self.instance.customer(service.trip as usize);
        if let Some(last) = self.trip.filter(|&own| self.instance.customer(own) != customer && self.instance.buffer > 0)
        {
            let short = self.instance.buffer - (trip.run.start - self.instance.trips[last].run.end);
            require!(short <= 0, "vehicle {:?} lacks {short} s of the buffer before trip {:?}", self.id, trip.id);
        }
        if let Some(charger) = service.charger {
            let name = self.instance.places.get(charger as usize).map_or("", String::as_str);
            require!(self.instance.chargers.contains(&charger), "vehicle {:?} finds no charger at {name:?}", self.id);
            let drive = self.drive_between(self.place, charger)?;
            self.step(StepKind::DeadHead, charger, self.time + i64::from(drive.seconds), drive.metres.into())?;
        }
        let run = trip.run;
        let drive = self.drive_between(self.place, trip.run.from)?;
        let leaving = run.start - i64::from(drive.seconds);
        let late = self.time - leaving;
        require!(late <= 0, "vehicle {:?} is {late} s late for trip {:?}", self.id, trip.id);
        if let Some(charger) = service.charger {
            let [start, end] = service.session.unwrap_or([self.time, leaving]);
            require!(
                [self.time, start, end, leaving].is_sorted(),
                "vehicle {:?} charges while it is not at the charger",
                self.id
            );
            self.time = start;
            self.step(StepKind::Charge, charger, end, 0)?;
        }
        require!(
            self.charge >= self.battery.reserve,
            "vehicle {:?} sets out for trip {:?} below its reserve",
            self.id,
            trip.id
        );
        (self.time, self.trip) = (leaving, Some(service.trip as usize));
        self.step(StepKind::DeadHead, run.from, run.start, drive.metres.into())?;
        self.step(StepKind::Trip(service.trip), run.to, run.end, run.metres)
    }
}

fn check_points(instance: &Instance, steps: &[Vec<Step>]) -> Result<(), Rejection> {
    let sessions = steps.iter().flatten().filter(|step| step.kind == StepKind::Charge);
    let mut changes = Vec::from_iter(
        sessions.flat_map(|step| [(step.places[0], step.times[0], 1), (step.places[0], step.times[1], -1)]),
    );
    changes.sort_unstable();
    let mut cars = 0i64;
    for (place, time, change) in changes {
        cars += change;
        let (points, name) =
            (instance.points[place as usize].map_or(i64::MAX, i64::from), &instance.places[place as usize]);
        require!(cars <= points, "{cars} cars charge at {name:?} in second {time}, and it has {points} points");
    }
    Ok(())
}

pub fn check(instance: &Instance, duties: &[Vec<Service>]) -> Result<Checked, Rejection> {
    require!(duties.len() == instance.vehicles.len(), "the duties are not those of these vehicles");
    let mut steps = Vec::new();
    let mut is_driven = vec![false; instance.trips.len()];
    for (Vehicle { id, place, available, charge, battery }, duty) in instance.vehicles.iter().zip(duties) {
        let battery = instance.batteries[*battery as usize];
        let mut journey = Journey {
            instance,
            id,
            battery,
            trip: None,
            place: *place,
            time: *available,
            charge: *charge,
            steps: vec![],
        };
        for &service in duty {
            journey.serve(service)?;
            let is_again = std::mem::replace(&mut is_driven[service.trip as usize], true);
            require!(!is_again, "trip {:?} is driven twice", instance.trips[service.trip as usize].id);
        }
        steps.push(journey.steps);
    }
    let mut chosen = vec![None; instance.customers.len()];
    for (number, route) in (0u32..).zip(&instance.routes) {
        let driven = route.trips.iter().filter(|&&trip| is_driven[trip as usize]).count();
        if driven > 0 {
            require!(driven == route.trips.len(), "only some trips of route {:?} are driven", route.id);
            let customer = &instance.customers[route.customer as usize];
            require!(chosen[route.customer as usize].replace(number).is_none(), "customer {customer:?} has two routes");
        }
    }
    check_points(instance, &steps)?;
    let mut route_costs = 0;
    for (route, id) in chosen.iter().zip(&instance.customers) {
        let cost = route.map(|own| instance.routes[own as usize].cost).or(instance.reject_cost);
        route_costs += cost.ok_or_else(|| Rejection(format!("customer {id:?} is not served")))?;
    }
    let vehicles = duties.iter().filter(|duty| !duty.is_empty()).count();
    let cost = vehicles as i64 * instance.vehicle_cost
        + steps.iter().flatten().map(|step| step.metres * instance.metre_cost).sum::<i64>()
        + route_costs;
    Ok(Checked { score: Score { vehicles: vehicles as u32, cost }, steps, routes: chosen })
}

#[cfg(test)]
mod tests {
    use umlauf_engine::CostUnit;

    use super::*;

    #[test]
    fn what_no_file_can_hold_is_rejected_too() {
        let instance = Instance {
            places: vec!["home".into()],
            drives: Default::default(),
            points: vec![None],
            chargers: Vec::new(),
            vehicles: vec![Vehicle { id: "red".into(), place: 0, available: 0, charge: 0, battery: 0 }],
            customers: Vec::new(),
            routes: Vec::new(),
            trips: Vec::new(),
            batteries: Battery::all(&[1], 1, 0.0),
            buffer: 0,
            reject_cost: None,
            vehicle_cost: 1,
            metre_cost: 1,
            unit: CostUnit::shrink(1, []),
        };
        let rejection = |duties: &[Vec<Service>]| check(&instance, duties).err().unwrap().0;
        assert!(check(&instance, &[Vec::new()]).is_ok());
        assert_eq!(rejection(&[]), "the duties are not those of these vehicles");
        let unknown = Service { charger: None, session: None, trip: 0 };
        assert_eq!(rejection(&[vec![unknown]]), "vehicle \"red\" has a trip that does not exist");
    }
}
