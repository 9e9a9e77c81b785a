//! The gRPC protocol, and what both ends need to speak it.

mod dial;
mod token;

pub use dial::{Address, Connection, describe};
pub use prost::bytes::Bytes;
pub use token::Token;

pub mod v1 {
    tonic::include_proto!("umlauf.v1");
}

/// Bytes of a file or task in one message; gRPC refuses more than 4 MiB.
pub const CHUNK: usize = 1 << 20;

/// Bytes in flight on one stream. HTTP/2's default of 64 KiB would throttle uploads.
pub const STREAM_WINDOW: u32 = 8 << 20;

/// A silent peer is pinged after this long, and given up after as long again.
pub const KEEP_ALIVE: std::time::Duration = std::time::Duration::from_secs(20);

/// A worker and its coordinator must agree on this.
pub const BUILD: &str = env!("CARGO_PKG_VERSION");
