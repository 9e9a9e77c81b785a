//! Route types that mean the same vehicle.

/// The basic type of GTFS for an extended one. Coaches and taxis have none, and go by the first of their own.
pub(super) fn basic_type(route_type: usize) -> usize {
    match route_type {
        900..=906 => 0,
        400..=404 | 500 | 600 => 1,
        100..=117 | 300 => 2,
        700..=716 => 3,
        1000..=1021 | 1200 => 4,
        1300..=1307 => 6,
        1400..=1402 => 7,
        800 => 11,
        405 => 12,
        200..=209 => 200,
        1500..=1507 => 1500,
        other => other,
    }
}
