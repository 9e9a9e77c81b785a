//! The bytes of tasks and their results. Only equal builds exchange them, or read them back.

use bincode::config::{Configuration, Fixint, Limit, LittleEndian};
use bincode::enc::write::SizeWriter;
use bytes::Bytes;
use serde::Serialize;
use serde::de::DeserializeOwned;

/// The longest message, in bytes.
pub const LIMIT: usize = if usize::BITS > 32 { 8 << 30 } else { usize::MAX / 2 };

const CONFIG: Configuration<LittleEndian, Fixint, Limit<LIMIT>> =
    bincode::config::standard().with_fixed_int_encoding().with_limit();

#[derive(Debug, thiserror::Error)]
#[error("a task or its result cannot be read: {0}")]
pub struct Garbled(bincode::error::DecodeError);

pub fn encode(value: &impl Serialize) -> Bytes {
    bincode::serde::encode_to_vec(value, CONFIG).expect("plain data can be written to memory").into()
}

/// The length that `encode` would give.
pub(crate) fn size(value: &impl Serialize) -> usize {
    let mut counter = SizeWriter::default();
    bincode::serde::encode_into_writer(value, &mut counter, CONFIG).expect("plain data can be counted");
    counter.bytes_written
}

pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Garbled> {
    bincode::serde::decode_from_slice(bytes, CONFIG).map(|(value, _)| value).map_err(Garbled)
}
