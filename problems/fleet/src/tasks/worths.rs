//! The potentials of the trips alone, from optimal ones in which a trip's price outweighs all costs.
//!
//! Those are rounded to whole prices. The border between rounding up and down lies in the widest gap among their remainders, which
//! is wider than any move's cost. So both ends of a move round alike, and what was feasible or tight stays so.

use crate::model::{Price, Shortfall, Unserved};

/// In a horizon that repeats, a vehicle may be worth a fraction of a trip. It has at most so many parts.
const FINEST: i128 = 1 << 10;

/// `price` is that of a vehicle, at which the cheapest flow changes its fleet. The `potentials` count in its parts.
pub fn shortfall(unserved: Vec<Unserved>, potentials: &[i64], price: Price, trip_price: i64) -> Shortfall {
    let (trip, vehicle) = (i128::from(trip_price) * i128::from(price.parts), i128::from(price.units));
    let nearest = |parts: i128| (vehicle * parts + trip / 2) / trip;
    let parts = (1..FINEST).find(|&own| (nearest(own) * trip - vehicle * own).abs() <= trip / FINEST).unwrap_or(FINEST);
    let runs = || potentials.chunk_by(i64::eq).map(|run| (i128::from(run[0]) * parts, run.len()));
    let mut remainders = Vec::from_iter(runs().map(|(own, _)| own % trip).chain([0, trip]));
    remainders.sort_unstable();
    let (gap, below) = remainders.windows(2).map(|pair| (pair[1] - pair[0], pair[0])).max().unwrap_or_default();
    let rounded = |own: i128| (own / trip) as i64 + i64::from(own % trip > below + gap / 2);
    let worths = runs().flat_map(|(own, count)| std::iter::repeat_n(rounded(own), count)).collect();
    Shortfall {
        unserved,
        worths,
        vehicle_worth: Price { units: nearest(parts) as i64, parts: parts as i64 },
        trip_price,
    }
}
