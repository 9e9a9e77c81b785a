//! The files of `blocks`.

pub mod checkpoint;
mod day;
mod depots;
mod drives;
mod generate;
mod gtfs;
mod inp;
mod loaded;
mod options;
mod proof;
mod request;
mod route_types;
mod schedule;
mod trips_table;

use umlauf_formats::{Archive, Error, Inputs, Kind, Table};

pub use generate::Size;
pub use loaded::Loaded;
pub use options::Command;
pub use proof::{read_proof, write_proof};
pub use request::Files;
pub use schedule::{SCHEDULE, Schedule};

pub fn read_instance(files: &Files, inputs: &Inputs) -> Result<Loaded, Error> {
    let inputs = &inputs.in_dialect(&files.tables)?;
    let loaded = read_any(files, inputs)?;
    inputs.check_dialect_used().map(|()| loaded)
}

fn read_any(files: &Files, inputs: &Inputs) -> Result<Loaded, Error> {
    let name = &files.timetable;
    let path = inputs.path(name)?;
    let archive = if path.is_dir() {
        Archive::of_folder(name, path)?
    } else {
        let source = inputs.open(name)?;
        if inp::is_inp(&source) {
            return inp::read(source, files, inputs);
        } else if source.kind() != Kind::Zip {
            if files.date.is_some() {
                return Err(Error::in_file("--date", "only a GTFS feed has a calendar"));
            }
            return trips_table::read(Table::new(source)?)?.into_instance(None, files, inputs);
        }
        Archive::of_zip(source, "stop_times.txt")?
    };
    let (day, feed) = gtfs::read(archive, files, inputs)?;
    day.into_instance(Some(feed), files, inputs)
}
