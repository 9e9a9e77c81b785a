//! Readers and writers, in layers. Each uses only those before it: `bytes`, `tables`, `matrices`, `results`.

pub mod bytes;
pub mod matrices;
pub mod results;
pub mod tables;

pub use bytes::{DateOrder, Dialect, Error, FileName, InputError, InputFiles, Inputs, Mark, file_choices, pack_folder};
pub use results::rows::{Rows, read_bound, write_bound};
pub use results::{Contents, Draft, REPORT, read_request, read_summary};
pub use tables::clock::parse_time;
pub use tables::dates::parse_date;
