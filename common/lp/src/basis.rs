//! The basis with which one solve of a linear programme ends, and the next begins.

use serde::{Deserialize, Serialize};

/// Where the next solve of a growing linear programme starts.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Basis {
    /// Whether each is basic, of the columns that are there to stay.
    pub columns: Vec<bool>,
    pub rows: Vec<RowStatus>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum RowStatus {
    AtLeast,
    Basic,
    AtMost,
    Free,
}
