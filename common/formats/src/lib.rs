//! Readers and writers.

mod archive;
pub mod blocks;
mod clock;
mod error;
pub mod fleet;
mod folder;
mod inputs;
mod labels;
mod npy;
mod random;
mod request;
mod sheet;
mod table;

pub use archive::pack_folder;
pub use error::{Error, InputError};
pub use folder::{Contents, Draft, read_request, read_summary};
pub use inputs::Inputs;
pub use request::Request;
