//! Bisection on whole numbers.

use std::ops::RangeInclusive;

/// The least of `range` that `is_enough`, as all above it are. The last if none is.
#[inline]
pub fn least_enough(range: RangeInclusive<i64>, is_enough: impl Fn(i64) -> bool) -> i64 {
    let (mut least, mut most) = range.into_inner();
    while least < most {
        let middle = least + (most - least) / 2;
        if is_enough(middle) { most = middle } else { least = middle + 1 }
    }
    least
}
