//! Readers and writers, in layers. Each uses only those before it: `bytes`, `tables`, `matrices`, `results`.

pub mod bytes;
pub mod matrices;
pub mod results;
pub mod tables;

pub use bytes::{
    Archive, DateOrder, Dialect, Error, FileName, InputError, InputFiles, Inputs, Kind, Mark, Rules, Source, Text,
    begin_entry, file_choices, pack_folder, quoted,
};
pub use matrices::{npy, omx};
pub use results::rows::{self, Rows, read_bound, write_bound};
pub use results::{
    Contents, Draft, Point, REPORT, km, normal, position, read_json, read_request, read_rules, read_summary,
};
pub use tables::clock::{self, parse_time};
pub use tables::dates::{self, parse_date};
pub use tables::{
    Column, Cursor, Estimate, Labels, MAX_PLACES, Meant, Parquet, Position, Role, Scanner, Selection, Sheet, Table,
    Times, Values, defused, float, listed_ends, money_option, out_of_range, push_field, read_listed, short_key,
    warn_of_strays,
};
