//! Binary files of matrices.

pub mod npy;
pub mod omx;
