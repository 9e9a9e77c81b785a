//! What each problem shows. Every solution has passed its check.

pub mod fleet;
