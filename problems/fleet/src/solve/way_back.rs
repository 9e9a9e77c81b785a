//! Whether a horizon can repeat at all.
//!
//! Among zones that can all reach each other, vehicles get anywhere if they wait for long enough. So it can repeat unless
//! trips leave such a group, and then some group gains or loses vehicles in each round.

use std::collections::BTreeSet;

use umlauf_engine::Stop;

use crate::model::{Instance, NO_CONNECTION, vehicles};

/// The reason why it cannot. None also if it need not, or the stop comes first.
pub fn no_way_back(instance: &Instance, stop: &Stop) -> Option<String> {
    let Instance { labels, network, intervals, .. } = instance.carried.map(|_| instance)?;
    let skims = BTreeSet::from_iter((0..*intervals).map(|interval| network.skim(interval)));
    let is_connected =
        |from: usize, to: usize| skims.iter().any(|&skim| network.steps_from(skim, from)[to] != NO_CONNECTION);
    let gains = Vec::from_iter(instance.balances.chunks(*intervals).map(|row| row.iter().sum::<i64>()));
    let mut open = Vec::from_iter(0..labels.len());
    while let Some(&first) = open.iter().find(|&&zone| gains[zone] != 0) {
        let onward = reached(first, open.clone(), is_connected, stop)?;
        let group = BTreeSet::from_iter(reached(first, onward, |to, from| is_connected(from, to), stop)?);
        let gain = group.iter().map(|&zone| gains[zone]).sum::<i64>();
        if gain != 0 {
            let more =
                if group.len() > 1 { format!(" and {} zones around it", group.len() - 1) } else { String::new() };
            let (trips, way) = (vehicles(gain.abs()), if gain > 0 { "go to" } else { "come from" });
            return Some(format!("at least {trips} trips {way} zone {:?}{more}, and have no way back", labels[first]));
        }
        open.retain(|zone| !group.contains(zone));
    }
    None
}

/// Those of the `open` zones that `first` leads to.
fn reached(
    first: usize,
    mut open: Vec<usize>,
    leads: impl Fn(usize, usize) -> bool,
    stop: &Stop,
) -> Option<Vec<usize>> {
    open.retain(|&zone| zone != first);
    let (mut found, mut done) = (vec![first], 0);
    while let Some(&from) = found.get(done).filter(|_| !open.is_empty()) {
        (!stop.is_due()).then_some(())?;
        found.extend(open.extract_if(.., |&mut to| leads(from, to)));
        done += 1;
    }
    Some(found)
}
