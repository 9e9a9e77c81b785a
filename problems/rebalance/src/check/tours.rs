//! Follows each carrier's load and each station's stock through time.

use umlauf_engine::{Drive, Rejection, Score, require};

use crate::model::{DEPOT, Instance, Station, Stop, Tour};

pub struct Checked {
    pub score: Score,
    pub unmet: i64,
    /// By place: the vehicles that carriers take, less those that they leave.
    pub taken: Vec<i64>,
}

/// When the handling is over. It takes no time at the depot.
pub fn departure(instance: &Instance, stop: &Stop) -> i64 {
    let is_work = stop.station != DEPOT && stop.loaded != 0;
    stop.time + if is_work { instance.stop_time + instance.handling * stop.loaded.abs() } else { 0 }
}

/// Returns the tour's cost.
fn check_tour(instance: &Instance, number: usize, tour: &Tour) -> Result<i128, Rejection> {
    let ends = [tour.first(), tour.last()].map(|stop| stop.map(|stop| stop.station));
    require!(tour.len() > 1 && ends == [Some(DEPOT); 2], "carrier {number} does not begin and end at the depot");
    let mut load = 0;
    let mut cost = i128::from(instance.carrier_cost);
    let mut previous = None::<&Stop>;
    for stop in tour {
        let Some(station) = instance.stations.get(stop.station as usize) else {
            return Err(Rejection(format!("carrier {number} stops at a station that does not exist")));
        };
        let id = &station.id;
        let mut earliest = 0;
        if let Some(previous) = previous {
            let drive = instance.drives.get(previous.station, stop.station);
            require!(drive != Drive::IMPOSSIBLE, "carrier {number} has no way to {id:?}");
            earliest = departure(instance, previous) + i64::from(drive.seconds);
            cost += i128::from(instance.metre_cost) * i128::from(drive.metres)
                + i128::from(instance.riding_cost) * i128::from(load * i64::from(drive.seconds));
        }
        require!(stop.time >= earliest, "carrier {number} is at {id:?} {} s before it can be", earliest - stop.time);
        require!(instance.shift.is_none_or(|shift| stop.time <= shift), "carrier {number} is out after the shift");
        load += stop.loaded;
        require!((0..=instance.capacity).contains(&load), "carrier {number} has a load of {load} after {id:?}");
        if stop.station == DEPOT {
            require!(instance.is_depot_open || stop.loaded == 0, "carrier {number} changes its load at the depot");
        } else {
            let is_plain = instance.goals[stop.station as usize].allows(stop.loaded.signum());
            require!(instance.is_preemptive || is_plain, "carrier {number} works against the surplus of {id:?}");
        }
        previous = Some(stop);
    }
    require!(load == 0, "carrier {number} ends with a load of {load}");
    Ok(cost)
}

/// What carriers do at one station at the same second counts together: they can hand vehicles over.
pub fn check(instance: &Instance, tours: &[Tour]) -> Result<Checked, Rejection> {
    let most = instance.carriers.map_or(usize::MAX, |own| own as usize);
    require!(tours.len() <= most, "there are {} carriers, and --carriers is {most}", tours.len());
    let costs = tours.iter().enumerate().map(|(number, tour)| check_tour(instance, number + 1, tour));
    let cost = i64::try_from(costs.sum::<Result<i128, _>>()?).map_err(|_| Rejection("the cost is too large".into()))?;
    let mut stops: Vec<_> = tours.iter().flatten().filter(|stop| stop.station != DEPOT).collect();
    stops.sort_by_key(|stop| (stop.station, stop.time));
    let mut taken = vec![0; instance.stations.len()];
    for together in stops.chunk_by(|one, other| (one.station, one.time) == (other.station, other.time)) {
        let Stop { station, time, .. } = *together[0];
        taken[station as usize] += together.iter().map(|stop| stop.loaded).sum::<i64>();
        let (station, taken) = (&instance.stations[station as usize], taken[station as usize]);
        let id = &station.id;
        let stock = station.stock - taken;
        require!((0..=station.capacity).contains(&stock), "station {id:?} has a stock of {stock} after {time} s");
    }
    for own in stops.chunk_by(|one, other| one.station == other.station).filter(|_| !instance.is_preemptive) {
        let is_mixed = [-1, 1].iter().all(|&sign| own.iter().any(|stop| stop.loaded.signum() == sign));
        require!(
            !is_mixed,
            "carriers both take and leave vehicles at {:?}",
            instance.stations[own[0].station as usize].id
        );
    }
    let mut unmet = 0;
    for ((Station { id, surplus, .. }, goal), &taken) in instance.stations.iter().zip(&instance.goals).zip(&taken) {
        require!(
            instance.is_flexible || taken == *surplus,
            "station {id:?} is left with a surplus of {}",
            surplus - taken
        );
        require!(goal.allows(taken), "carriers take station {id:?} out of its range, or further from it");
        unmet += goal.unmet(taken);
    }
    Ok(Checked { score: Score { vehicles: tours.len() as u32, cost }, unmet, taken })
}

/// Each of the user's own `routes` must be the stations of one tour, and there may be no other tour.
pub fn check_routes(instance: &Instance, tours: &[Tour], routes: &[Vec<u32>]) -> Result<(), Rejection> {
    let twin = instance.open_twin();
    let places = |mut stations: Vec<u32>| {
        stations.iter_mut().filter(|own| Some(**own) == twin).for_each(|own| *own = DEPOT);
        stations.dedup();
        stations
    };
    let mut left = Vec::from_iter(routes.iter().cloned().map(places));
    for (number, tour) in (1..).zip(tours) {
        let own = places(tour.iter().map(|stop| stop.station).collect());
        let found = left.iter().position(|route| *route == own);
        left.remove(found.ok_or_else(|| Rejection(format!("carrier {number} does not keep to a given route")))?);
    }
    require!(left.is_empty(), "no carrier drives {} of the given routes", left.len());
    Ok(())
}

#[cfg(test)]
mod tests {
    use umlauf_engine::{CostUnit, Drives};

    use super::*;
    use crate::model::Goal;

    #[test]
    fn what_no_file_can_hold_is_rejected_too() {
        let instance = Instance {
            stations: vec![Station { id: "depot".into(), ..Station::default() }],
            goals: vec![Goal::default()],
            unmet_unit: CostUnit::shrink(1, []),
            is_flexible: false,
            carriers: None,
            drives: Drives { places: 1, all: vec![Drive::NONE_NEEDED] }.into(),
            capacity: 1,
            shift: None,
            handling: 0,
            stop_time: 0,
            carrier_cost: i64::MAX,
            metre_cost: 0,
            riding_cost: 0,
            unit: CostUnit::shrink(1, []),
            is_depot_open: false,
            is_preemptive: false,
        };
        let tour = |middle| [DEPOT, middle, DEPOT].map(|station| Stop { station, loaded: 0, time: 0 }).to_vec();
        let rejection = |tours: &[Tour]| check(&instance, tours).err().unwrap().0;
        assert!(check(&instance, &[tour(DEPOT)]).is_ok());
        assert_eq!(rejection(&[tour(1)]), "carrier 1 stops at a station that does not exist");
        assert_eq!(rejection(&[tour(DEPOT), tour(DEPOT)]), "the cost is too large");
    }
}
