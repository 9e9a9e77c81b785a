//! Where and when each trip begins and ends, and how often it repeats.

use umlauf_engine::Control;
use umlauf_formats::{Column, Error, Table, clock};

use crate::files::day::Day;
use crate::model::{MAX_TRIPS, Run};

/// A trip's first or last call so far.
#[derive(Clone, Copy)]
struct Call {
    sequence: usize,
    stop: Option<u32>,
    time: Option<i64>,
}

/// Rows about trips that `trips.txt` does not have. Real feeds have them, and no day runs them.
#[derive(Default)]
struct OrphanRows {
    rows: usize,
    first: Option<Error>,
}

impl OrphanRows {
    fn note(&mut self, table: &Table, trip: Column) {
        self.rows += 1;
        self.first.get_or_insert_with(|| table.bad_field(trip, "is not in trips.txt"));
    }

    fn warn(self, control: &Control) {
        self.first.into_iter().for_each(|first| control.warn(format!("{first}; {} such rows are ignored", self.rows)));
    }
}

/// A trip's run, or why it cannot be scheduled.
type Course = Result<Run, &'static str>;

/// By trip. Rows may come in any order.
pub(super) fn read_ends(mut table: Table, day: &Day, control: &Control) -> Result<Vec<Course>, Error> {
    let [trip_id, stop_id, sequence, arrival, departure] =
        table.columns(["trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time"])?;
    let mut ends = vec![None::<[Call; 2]>; day.trips.len()];
    let mut trip = 0;
    let mut orphans = OrphanRows::default();
    while table.next_row()? {
        let Some(found) = day.trips.find_near(table.bytes(trip_id), trip) else {
            orphans.note(&table, trip_id);
            continue;
        };
        trip = found;
        let stop = table.filled(stop_id).map(|stop| day.stops.known(&table, stop, "stops", "stops.txt")).transpose()?;
        let time = |column| table.filled(column).map(|column| clock::read(&table, column)).transpose();
        let (arrives, departs) = (time(arrival)?, time(departure)?);
        let number = table.whole(sequence, u32::MAX as usize)?;
        let call = |time| Call { sequence: number, stop: stop.map(|stop| stop as u32), time };
        let (as_first, as_last) = (call(departs.or(arrives)), call(arrives.or(departs)));
        match &mut ends[trip] {
            Some([first, last]) if number == first.sequence || number == last.sequence => {
                return Err(table.bad_field(sequence, "comes twice in this trip"));
            }
            Some([first, _]) if number < first.sequence => *first = as_first,
            Some([_, last]) if number > last.sequence => *last = as_last,
            Some(_) => {}
            unseen => *unseen = Some([as_first, as_last]),
        }
    }
    orphans.warn(control);
    Ok(ends.into_iter().map(run).collect())
}

fn run(ends: Option<[Call; 2]>) -> Course {
    let [first, last] =
        ends.filter(|[first, last]| first.sequence < last.sequence).ok_or("has fewer than two stops")?;
    let (from, to) = first.stop.zip(last.stop).ok_or("has no stop at one end")?;
    let departure = first.time.ok_or("has no time at its first stop")?;
    let arrival = last.time.ok_or("has no time at its last stop")?;
    if arrival < departure { Err("arrives before it departs") } else { Ok(Run { from, to, departure, arrival }) }
}

/// Returns each trip's departures, in order; none for a trip that runs once, at its stop times.
pub(super) fn read_frequencies(table: Option<Table>, day: &Day, control: &Control) -> Result<Vec<Vec<i64>>, Error> {
    let mut departures = vec![Vec::new(); day.trips.len()];
    let Some(mut table) = table else { return Ok(departures) };
    let [trip, start, end, headway] = table.columns(["trip_id", "start_time", "end_time", "headway_secs"])?;
    let mut total = 0;
    let mut orphans = OrphanRows::default();
    let mut ranges = vec![Vec::new(); day.trips.len()];
    let mut overlap = None;
    while table.next_row()? {
        let (first, until) = (clock::read(&table, start)?, clock::read(&table, end)?);
        let step = table.whole(headway, u32::MAX as usize)?;
        if step == 0 {
            return Err(table.bad_field(headway, "must be above zero"));
        } else if until < first {
            return Err(table.bad_field(end, "is before start_time"));
        }
        // Nothing leaves at the end time, unless that is the start time too.
        let times = (first..until.max(first + 1)).step_by(step);
        total += times.size_hint().0;
        if total > 20 * MAX_TRIPS {
            return Err(table.error(format_args!("the frequencies up to here make {total} trips, which is too many")));
        }
        match day.trips.find(table.bytes(trip)) {
            Some(trip) => {
                if ranges[trip].iter().rev().take(100).any(|&(from, to)| from < until && first < to) {
                    overlap.get_or_insert_with(|| table.error("this row overlaps an earlier one of its trip"));
                }
                ranges[trip].push((first, until));
                departures[trip].extend(times);
            }
            None => orphans.note(&table, trip),
        }
    }
    orphans.warn(control);
    if let Some(row) = overlap {
        control.warn(format!("{row}; both run, and a time that they share counts once"));
    }
    for times in &mut departures {
        times.sort_unstable();
        times.dedup();
    }
    Ok(departures)
}
