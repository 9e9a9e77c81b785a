//! Binary files of matrices.

pub mod npy;
pub mod omx;

pub use npy::Header;
pub use omx::Omx;
