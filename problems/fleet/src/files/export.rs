//! The empty trips as matrices for a traffic assignment, one for each interval, and travel times that were derived.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use umlauf_engine::Decimal;
use umlauf_formats::omx::{self, Omx};
use umlauf_formats::tables::plain_number;
use umlauf_formats::{Draft, Error, Inputs, defused, quoted, rows};

use super::request::{Export, Files};
use crate::model::{EmptyTrip, Instance, Model, NO_CONNECTION, NO_WAY, ONE_VEHICLE, Plan, vehicles};

const OMX: &str = "empty_trips.omx";
pub const DERIVED_TIMES: &str = "travel_times.csv";

/// Fails before the solve if the result could not be written.
pub(super) fn check_possible(files: &Files, labels: &[String]) -> Result<(), Error> {
    let cause = match labels.iter().find(|label| plain_number::<u32>(label).is_none()) {
        _ if !files.export.contains(&Export::Visum) => return Ok(()),
        Some(label) => format!("Visum's zones are whole numbers, and {} is not", quoted(label)),
        None if files.interval_seconds % 60.0 != 0.0 => {
            "Visum's time ranges are whole minutes, and the interval is not".into()
        }
        None => return Ok(()),
    };
    Err(Error::in_file("--export visum", cause).hint("--export omx has no such rule"))
}

/// Each interval's name, and its trips.
fn by_interval(intervals: usize, plan: &Plan) -> impl Iterator<Item = (String, Vec<&EmptyTrip>)> {
    let mut all = vec![Vec::new(); intervals];
    let digits = (intervals - 1).to_string().len();
    plan.empty_trips.iter().for_each(|trip| all[trip.interval as usize].push(trip));
    all.into_iter().enumerate().map(move |(interval, trips)| (format!("empty_trips_{interval:0digits$}"), trips))
}

fn cells(trips: &[&EmptyTrip], zones: usize) -> Vec<f64> {
    let mut cells = vec![0.0; zones * zones];
    for trip in trips {
        cells[trip.origin as usize * zones + trip.destination as usize] += trip.vehicles as f64 / ONE_VEHICLE as f64;
    }
    cells
}

/// Each file's name and text.
fn visum_files(files: &Files, instance: &Instance, plan: &Plan) -> impl Iterator<Item = (String, String)> {
    by_interval(instance.intervals, plan).enumerate().map(|(interval, (name, trips))| {
        let [from, to] = [interval, interval + 1].map(|interval| {
            let minutes = (interval as f64 * files.interval_seconds / 60.0) as u64;
            format!("{}.{:02}", minutes / 60, minutes % 60)
        });
        let mut text =
            format!("$O;D9\r\n* From  To\r\n{from} {to}\r\n* Factor\r\n1.00\r\n*\r\n* Empty trips, from Umlauf\r\n");
        for trip in trips {
            let [origin, destination] = [trip.origin, trip.destination].map(|zone| &instance.labels[zone as usize]);
            let _ = write!(text, "{origin:>10} {destination:>10} {}\r\n", vehicles(trip.vehicles));
        }
        (name + ".mtx", text)
    })
}

pub fn write_exports(draft: &Draft, files: &Files, instance: &Instance, plan: &Plan) -> Result<(), Error> {
    let zones = instance.labels.len();
    if files.export.contains(&Export::Omx) {
        let matrices = by_interval(instance.intervals, plan).map(|(name, trips)| (name, cells(&trips, zones)));
        omx::write(&draft.path(OMX), &instance.labels, matrices)?;
    }
    if files.export.contains(&Export::Visum) {
        for (path, text) in visum_files(files, instance, plan).map(|(name, text)| (draft.path(&name), text)) {
            fs::write(&path, text).map_err(Error::writing(&path))?;
        }
    }
    Ok(())
}

/// The pairs that have a connection, with the minutes that were derived from records. Without distances those are the costs.
fn derived_times(model: &Model) -> impl Iterator<Item = ([&String; 2], i64)> {
    let labels = model.labels();
    (0..labels.len().pow(2)).filter_map(move |pair| {
        let (is_connected, minutes) = match model {
            Model::ByInterval(Instance { network, .. }) => {
                (network.steps[0][pair] != NO_CONNECTION, network.costs[0][pair])
            }
            Model::Exact(own) => (own.day.travel.seconds[0][pair] != NO_WAY, own.day.travel.costs[0][pair]),
        };
        is_connected.then(|| ([&labels[pair / labels.len()], &labels[pair % labels.len()]], minutes))
    })
}

pub fn write_derived_times(draft: &Draft, model: &Model) -> Result<(), Error> {
    let mut sheet = draft.sheet(DERIVED_TIMES, "origin,destination,minutes")?;
    for ([origin, destination], minutes) in derived_times(model) {
        sheet.text(origin).text(destination).decimal(Decimal::new(minutes, model.cost_places())).end_row()?;
    }
    sheet.finish()
}

pub fn compare_derived_times(folder: &Path, model: &Model) -> Result<(), Error> {
    let mut table = rows::open(folder, DERIVED_TIMES)?;
    let [origins, destinations, times] = table.columns(["origin", "destination", "minutes"])?;
    let cause = "this is not what the records give";
    for (ends, minutes) in derived_times(model) {
        let is_same = table.next_row()?
            && [origins, destinations]
                .into_iter()
                .zip(ends)
                .all(|(own, end)| table.bytes(own) == defused(end).as_bytes())
            && table.exact(times, model.cost_places())? == minutes;
        is_same.then_some(()).ok_or_else(|| table.error(cause))?;
    }
    if table.next_row()? { Err(table.error(cause)) } else { Ok(()) }
}

/// Checks that the matrices in `folder` are those of `plan`.
pub fn compare_exports(folder: &Path, files: &Files, instance: &Instance, plan: &Plan) -> Result<(), Error> {
    let differs = |name: &str| Error::in_file(name, "it does not match empty_trips.csv");
    if files.export.contains(&Export::Omx) {
        let omx = Omx::open(Inputs::local(Default::default()).open(&folder.join(OMX).to_string_lossy())?)?;
        let zones = instance.labels.len();
        if omx.labels(zones, None, |_| true)?.as_ref() != Some(&instance.labels) {
            return Err(differs(&omx.name));
        }
        for (name, trips) in by_interval(instance.intervals, plan) {
            let matrix = omx.matrix(&name, false)?;
            let cells = cells(&trips, zones);
            matrix.for_each_row(|origin, row| {
                if cells.chunks(zones).nth(origin) == Some(row) { Ok(()) } else { Err(differs(&matrix.name)) }
            })?;
        }
    }
    if files.export.contains(&Export::Visum) {
        for (name, text) in visum_files(files, instance, plan) {
            let found = fs::read_to_string(folder.join(&name)).map_err(|error| Error::unreadable(&name, &error))?;
            found.split_whitespace().eq(text.split_whitespace()).then_some(()).ok_or_else(|| differs(&name))?;
        }
    }
    Ok(())
}
