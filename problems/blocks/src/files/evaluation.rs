//! Blocks that are the user's: the instance that keeps them whole, and the tables about them.

use std::collections::BTreeMap;
use std::sync::Arc;

use umlauf_formats::rows::label;
use umlauf_formats::{Error, Inputs, Labels, Rows, quoted};

use super::day::Day;
use crate::check::{Violation, beyond_range, broken_limits, can_link, violations};
use crate::model::{Bond, Duty, Instance, Links, Timetable};

pub const VIOLATIONS: &str = "violations.csv";
const HEADER: &str = "block_id,from_trip,to_trip,rule,short_by_seconds";

/// Each block's id, and its trips in their order.
pub(super) type GivenBlocks = Vec<(String, Vec<u32>)>;

/// A table of `block_id,trip_id` about `day`, which is in order. If that is one of several, it `may_be_idle`.
pub(super) fn read_blocks(name: &str, day: &Day, may_be_idle: bool, inputs: &Inputs) -> Result<GivenBlocks, Error> {
    let mut table = inputs.table(name)?;
    let (block_id, [trip_id]) = (table.column_among(&["block_id", "vehicle"])?, table.columns(["trip_id"])?);
    let ids = || day.journeys.iter().map(|journey| &journey.id);
    let (plain, written) = (Labels::from_iter(ids()), Labels::as_written(ids()));
    let (mut labels, mut blocks) = (Labels::loose(table.rules()), vec![None; day.journeys.len()]);
    let (retimed, mut is_retimed) = (table.optional_column("retimed_seconds")?, false);
    while table.next_row()? {
        is_retimed |= table.filled(retimed).is_some_and(|column| table.bytes(column) != b"0");
        let Some((id, block)) = table.filled(trip_id).zip(table.stated(block_id)) else { continue };
        let found = plain.find_loosely(table.bytes(id)).or_else(|| written.find(table.bytes(id)));
        // It may run on another day.
        let Some(trip) = found.map_or_else(|| day.heir(&table, id), |trip| Ok(Some(trip)))? else { continue };
        let block = labels.add(table.label(block)?);
        if *blocks[trip].get_or_insert(block) != block {
            return Err(table.bad_field(id, "is in another block already"));
        }
    }
    table.warn_if_cut_off();
    if is_retimed {
        table.warn(
            "retimed_seconds plays no part; to cost moved trips, give the result's gtfs.zip with --evaluate feed",
        );
    }
    if labels.is_empty() && !may_be_idle {
        return Err(Error::in_file(name, "none of its rows gives a block to one of these trips"));
    }
    let mut given = Vec::from_iter(labels.names.into_iter().map(|id| (id, Vec::new())));
    (0..).zip(&blocks).for_each(|(trip, block)| block.iter().for_each(|&block| given[block].1.push(trip)));
    let mut missing = ids().zip(&blocks).filter(|(_, block)| block.is_none());
    if let Some((first, _)) = missing.next() {
        let count = 1 + missing.count();
        table.warn(format!("{count} trips have no block, such as {}, so each is one by itself", quoted(first)));
    }
    Ok(given)
}

pub struct Evaluation {
    /// Its forced links are those of the blocks, and all others that leave the blocks whole.
    pub instance: Arc<Instance>,
    pub(super) blocks: GivenBlocks,
    /// The first and the last trip of each that no battery lasts for. If there is any, `instance` has no batteries.
    beyond_range: Vec<[u32; 2]>,
}

impl Evaluation {
    /// None for a matrix.
    pub(super) fn new(rules: &Instance, blocks: GivenBlocks) -> Option<Self> {
        let mut instance = Instance { most_vehicles: None, ..rules.clone() };
        let Instance { links: Links::Timetable(timetable), trips, groups, .. } = &mut instance else { return None };
        let bond = |pair: &[u32]| {
            let forced = timetable.forced.get(&pair[0]).filter(|(next, _)| *next == pair[1]);
            (pair[0], forced.copied().unwrap_or((pair[1], Bond::Given)))
        };
        let mut forced = BTreeMap::from_iter(blocks.iter().flat_map(|(_, trips)| trips.windows(2)).map(bond));
        let mut is_follower = vec![false; trips.len()];
        forced.values().for_each(|&(next, _)| is_follower[next as usize] = true);
        for (&first, &link) in
            timetable.forced.iter().filter(|(first, (next, _))| next > first && !is_follower[*next as usize])
        {
            forced.entry(first).or_insert(link);
        }
        // A block has the class of its first trip, and the depots that can run most of it, within the rules if any can.
        let links = forced.iter().map(|(&one, &(other, _))| [one as usize, other as usize]);
        for pair @ [one, other] in links.clone() {
            let [first, second] = pair.map(|trip| &groups[trips[trip].group as usize]);
            let mut common = Vec::from_iter(first.iter().copied().filter(|depot| second.contains(depot)));
            let is_lawful = |&depot: &u32| can_link(rules, depot, pair.map(|trip| trip as u32));
            if common.len() > 1 && common.iter().any(is_lawful) {
                common.retain(is_lawful);
            }
            (trips[other].class, trips[other].group) = (trips[one].class, trips[one].group);
            if (1..first.len()).contains(&common.len()) {
                trips[other].group = groups.len() as u32;
                groups.push(common);
            }
        }
        links.rev().for_each(|[one, other]| trips[one].group = trips[other].group);
        (timetable.forced, timetable.is_lenient) = (forced, true);
        outlast_overlaps(timetable);
        timetable.fix_times();
        let beyond_range = Vec::from_iter(beyond_range(&instance).iter().map(|own| [own[0], own[own.len() - 1]]));
        let instance = if beyond_range.is_empty() { instance } else { instance.without_batteries() };
        Some(Self { instance: instance.into(), blocks, beyond_range })
    }

    /// The rules of `instance` that the checked `vehicles` break.
    pub(super) fn broken(&self, instance: &Instance, vehicles: &[Duty]) -> Vec<Violation> {
        let of_battery = |&trips| Violation { trips: Some(trips), rule: "battery", seconds: None };
        self.beyond_range.iter().map(of_battery).chain(violations(instance, vehicles)).collect()
    }

    /// The instance that `vehicles` are a schedule of. It has no limits if they break some.
    pub fn instance_for(&self, vehicles: &[Duty]) -> Arc<Instance> {
        let has_depots = vehicles.iter().all(|vehicle| (vehicle.depot as usize) < self.instance.depots.len());
        match has_depots && !broken_limits(&self.instance, vehicles).is_empty() {
            true => self.instance.without_limits().into(),
            false => self.instance.clone(),
        }
    }

    /// The same as a table.
    pub(super) fn violations(&self, instance: &Instance, vehicles: &[Duty]) -> Rows {
        let mut block_ids = vec![""; instance.trips.len()];
        for (id, trips) in &self.blocks {
            trips.iter().for_each(|&trip| block_ids[trip as usize] = id);
        }
        let mut rows = Rows::new(VIOLATIONS, HEADER);
        for Violation { trips, rule, seconds } in self.broken(instance, vehicles) {
            let block = trips.map_or("", |[first, _]| block_ids[first as usize]);
            let [from, to] = trips.map_or([""; 2], |pair| pair.map(|trip| &*instance.trips[trip as usize].id));
            let seconds = seconds.map(|seconds| seconds.to_string()).unwrap_or_default();
            rows.push(&[&label(block), &label(from), &label(to), &rule, &seconds]);
        }
        rows
    }
}

/// A block whose trips overlap is not over before all of them are, so its last gets a layover that long.
fn outlast_overlaps(timetable: &mut Timetable) {
    for chain in timetable.forced_chains() {
        let arrival = |trip: &u32| timetable.runs[*trip as usize].arrival;
        let (Some(&latest), Some(&last)) = (chain.iter().max_by_key(|trip| arrival(trip)), chain.last()) else {
            continue;
        };
        if latest != last {
            let layover = arrival(&latest) - arrival(&last) + timetable.layovers[latest as usize];
            timetable.layovers[last as usize] = layover.max(timetable.layovers[last as usize]);
            timetable.waived.retain(|&[first, _]| first != last);
        }
    }
}
