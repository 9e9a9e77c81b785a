//! Which rules a result was made by.

use serde::{Deserialize, Serialize};

/// They rise whenever the same files and options come to mean another instance, so that an older result is still checked
/// against the one that it solved. Reading what was once refused needs no new rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Rules(pub(crate) u32);

impl Rules {
    pub const FIRST: Self = Self(1);
    /// A trip record holds its vehicle until its own arrival, and the summary says what rounding costs.
    pub const OWN_ARRIVALS: Self = Self(2);
    /// The readings that docs/compatibility.md lists.
    pub const CORRECTED_READING: Self = Self(3);
    /// The tables of a timetable's rules have more columns that count, and so has its result.
    pub const OPERATING_RULES: Self = Self(4);
    /// Results for shared vehicles store the prices of their bounds. Tours have names and clock times, and shared cars and
    /// their chargers have limits of their own.
    pub const PRICED_SHARING: Self = Self(5);
    pub const LATEST: Self = Self::PRICED_SHARING;
}

impl Default for Rules {
    fn default() -> Self {
        Self::LATEST
    }
}
