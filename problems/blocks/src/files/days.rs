//! The days to be planned: one, or one for each set of dates that have the same trips.

use std::sync::{Arc, Mutex};

use jiff::civil::Date;
use umlauf_engine::Event;
use umlauf_engine::memory::{Claim, Footprint};
use umlauf_formats::{Error, Inputs, Opened, Table};

use super::date_range::DateRange;
use super::footprint::Extent;
use super::loaded::Loaded;
use super::request::Files;
use super::{gtfs, inp, trips_table};

/// In order of their first dates.
pub fn read_days(files: &Files, inputs: &Inputs) -> Result<Vec<Loaded>, Error> {
    files.check()?;
    let inputs = &inputs.in_dialect(&files.tables)?;
    let days = match files.dates {
        Some(range) => read_range(range, files, inputs)?,
        None => vec![read_day(files, inputs)?],
    };
    Error::unless_granted(&inputs.control, Claim::Whole(footprint(&days)))?;
    let has_blocks = days.iter().any(|day| day.own_blocks.is_some());
    for (is_given, option) in [(files.evaluate_feed, "--evaluate feed"), (files.start_from_feed, "--start feed")] {
        if is_given && !has_blocks {
            return Err(Error::in_file(
                option,
                format_args!("{} gives none of these trips a block_id", files.timetable),
            ));
        }
    }
    inputs.check_dialect_used().map(|()| days)
}

fn footprint(days: &[Loaded]) -> Footprint {
    let mut all = Extent::of(&days[0].instance).footprint();
    for own in days[1..].iter().map(|day| Extent::of(&day.instance).footprint()) {
        (all.coordinator, all.task) = (all.coordinator.saturating_add(own.coordinator), all.task.max(own.task));
    }
    all.size += &if days.len() > 1 { format!(" on the first of {} different days", days.len()) } else { String::new() };
    all
}

fn read_day(files: &Files, inputs: &Inputs) -> Result<Loaded, Error> {
    match inputs.open_feed_or_file(&files.timetable)? {
        Opened::Feed(archive) => {
            let (day, feed) = gtfs::read(archive, files, inputs)?;
            day.into_instance(Some(feed), files, inputs)
        }
        Opened::File(_) if !files.export.is_empty() => {
            Err(Error::in_file("--export tods", "its files add to a GTFS feed"))
        }
        Opened::File(source) if inp::is_inp(&source) => {
            source.refuse_part().and_then(|()| inp::read(*source, files, inputs))
        }
        Opened::File(_) if files.date.is_some() => Err(no_calendar("--date")),
        Opened::File(source) => {
            trips_table::read(Table::new(*source)?, files.vehicle_types.is_some())?.into_instance(None, files, inputs)
        }
    }
}

fn no_calendar(option: &str) -> Error {
    Error::in_file(option, "only a GTFS feed has a calendar")
        .hint("if a table has a column of dates, give --where date=DATE")
}

/// A warning that holds for all days comes once, and any other with its date.
fn read_range(range: DateRange, files: &Files, inputs: &Inputs) -> Result<Vec<Loaded>, Error> {
    let silent = inputs.under(inputs.control.through(|event| !matches!(event, Event::Warning(_))));
    let Opened::Feed(archive) = silent.open_feed_or_file(&files.timetable)? else { return Err(no_calendar("--dates")) };
    let (warnings, mut days) = (Arc::new(Mutex::new(Vec::<(Date, String)>::new())), Vec::new());
    for dates in gtfs::with_same_trips(&archive, range, &silent)? {
        let (date, noted) = (dates[0], warnings.clone());
        let control = inputs.control.through(move |event| {
            let Event::Warning(warning) = event else { return true };
            noted.lock().expect("noting never panics").push((date, warning.clone()));
            false
        });
        let loaded = read_day(&Files { date: Some(date), ..files.clone() }, &inputs.under(control))?;
        days.push(Loaded { dates, ..loaded });
        Error::unless_granted(&inputs.control, Claim::AtLeast(footprint(&days)))?;
    }
    let warnings = warnings.lock().expect("noting never panics");
    for (date, warning) in warnings.iter() {
        match warnings.iter().filter(|(_, other)| other == warning).count() >= days.len() {
            true if *date == days[0].dates[0] => inputs.control.warn(warning),
            true => {}
            false => inputs.control.warn(format!("{date}: {warning}")),
        }
    }
    Ok(days)
}
