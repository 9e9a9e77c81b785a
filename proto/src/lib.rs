//! The gRPC protocol, and what both ends need to speak it.

mod dial;
mod token;

pub use prost::bytes::Bytes;

pub use dial::{Address, Connection, Credentials, KEEP_ALIVE, STREAM_WINDOW, describe, is_passing, root_cause};
pub use token::Token;

pub mod v1 {
    tonic::include_proto!("umlauf.v1");
}

/// Bytes of a file or task in one message; gRPC refuses more than 4 MiB.
pub const CHUNK: usize = 1 << 20;

/// The chunks of `bytes` but the last, and that one.
pub fn chunks(bytes: &Bytes) -> (impl Iterator<Item = Bytes>, Bytes) {
    let last = bytes.len().saturating_sub(1) / CHUNK * CHUNK;
    (bytes[..last].chunks(CHUNK).map(|chunk| bytes.slice_ref(chunk)), bytes.slice(last..))
}

/// Puts them together again, and leaves `earlier` empty.
pub fn joined(earlier: &mut Vec<u8>, last: Bytes) -> Bytes {
    if earlier.is_empty() {
        return last;
    }
    earlier.extend_from_slice(&last);
    std::mem::take(earlier).into()
}

/// The most characters in a job's name or key.
pub const MAX_LABEL: usize = 200;

/// Heartbeats that each side sends in the time of one lease.
pub const HEARTBEATS: u32 = 5;

/// The job API, as reflection serves it.
pub const JOBS_DESCRIPTOR: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/jobs.bin"));

/// A text that nobody else will draw, of 12 letters and digits.
pub fn random_id() -> String {
    use std::hash::{BuildHasher, RandomState};
    const LETTERS: &[u8; 32] = b"0123456789abcdefghjkmnpqrstvwxyz";
    // The operating system seeds these.
    let bits = RandomState::new().hash_one(0);
    (0..12).map(|place| char::from(LETTERS[(bits >> (5 * place)) as usize % 32])).collect()
}

impl v1::JobState {
    /// As people read it, such as `running`.
    pub fn word(self) -> String {
        self.as_str_name().trim_start_matches("JOB_STATE_").to_lowercase()
    }
}

/// The time of a job's `submitted` or `ended`.
pub fn moment(seconds: i64) -> std::time::SystemTime {
    std::time::UNIX_EPOCH + std::time::Duration::from_secs(seconds.clamp(0, u32::MAX.into()) as u64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bytes_of_any_length_come_through_in_the_fewest_chunks() {
        for length in [0, 1, CHUNK, CHUNK + 1, 3 * CHUNK] {
            let bytes = Bytes::from_iter((0..length).map(|place| (place % 251) as u8));
            let (earlier, last) = chunks(&bytes);
            let earlier = Vec::from_iter(earlier);
            assert_eq!(earlier.len() + 1, length.div_ceil(CHUNK).max(1));
            assert!(earlier.iter().chain([&last]).all(|chunk| chunk.len() <= CHUNK));
            let mut received = earlier.concat();
            assert!(joined(&mut received, last) == bytes && received.is_empty());
        }
    }
}
