//! What each problem shows. Every solution has passed its check.

pub mod blocks;
pub mod fleet;
