//! Makes a table of potentials feasible: no move or wait gains more than it costs.
//!
//! All arcs lead forward in time. So one pass backwards raises each potential just as far as it must go, and one pass
//! forwards lowers it. The mean of the two is feasible as well, and nearer to where it began.

use super::pricing::Pricer;
use super::segments;
use super::shortlist::{Direction, Shortlist};

/// How often `centre` looks for pairs beyond the shortlist.
const EXTENSIONS: usize = 2;

/// Potentials near `guess` that are feasible for nearly all pairs.
pub(super) fn centre(pricer: &mut Pricer, mut guess: Vec<i64>) -> Vec<i64> {
    for _ in 0..EXTENSIONS {
        extend(pricer, &guess, pricer.shortlist.horizon.moves.typical_cost());
        let shortlist = &pricer.shortlist;
        let (raised, lowered) = rayon::join(|| raised(shortlist, &guess), || lowered(shortlist, &guess));
        guess = raised.iter().zip(lowered).map(|(high, low)| (high + low) / 2).collect();
    }
    guess
}

/// The least potentials above `potentials` and zero that are feasible for all pairs. Any such bound the cost.
pub(super) fn feasible(pricer: &mut Pricer, mut potentials: Vec<i64>) -> Vec<i64> {
    loop {
        potentials = raised(&pricer.shortlist, &potentials);
        if !extend(pricer, &potentials, 0) {
            return potentials;
        }
    }
}

fn extend(pricer: &mut Pricer, potentials: &[i64], margin: i64) -> bool {
    let segments = segments::of(pricer.shortlist.horizon, potentials);
    let values = Vec::from_iter(segments.iter().map(|segment| segment.potential));
    pricer.set_segments(&segments);
    pricer.set_potentials(&segments, &values, values.iter().copied().max().unwrap_or(0));
    pricer.extend(margin)
}

fn raised(shortlist: &Shortlist, potentials: &[i64]) -> Vec<i64> {
    let horizon = shortlist.horizon;
    let mut table = shortlist.padded(|cell| potentials[cell], [0; 2]);
    for interval in (0..horizon.intervals).rev() {
        let (table, skim) = (&mut table[interval..], horizon.skim(interval));
        for zone in 0..horizon.zones {
            let (own, partners) = (shortlist.row(zone), shortlist.partners(Direction::Leaving, skim, zone));
            let offers = partners.iter().map(|partner| table[partner.at as usize].wrapping_sub(partner.cost));
            table[own] = offers.fold(table[own].max(table[own + 1]), i64::max);
        }
    }
    unpadded(shortlist, &table)
}

/// Just after a change of skim it overlooks the moves that left before it.
fn lowered(shortlist: &Shortlist, potentials: &[i64]) -> Vec<i64> {
    let horizon = shortlist.horizon;
    let mut table = shortlist.padded(|cell| potentials[cell], [i64::MAX / 2; 2]);
    for interval in 1..horizon.intervals {
        let (table, skim) = (&mut table[interval..], horizon.skim(interval - 1));
        let since =
            horizon.changes.iter().rfind(|&&change| change < interval).map_or(interval, |change| interval - change);
        for zone in 0..horizon.zones {
            let (own, partners) = (shortlist.row(zone), shortlist.partners(Direction::Arriving, skim, zone));
            let partners = partners.iter().filter(|partner| usize::from(partner.duration) <= since);
            let offers = partners.map(|partner| table[partner.at as usize].wrapping_add(partner.cost));
            table[own] = offers.fold(table[own].min(table[own - 1]), i64::min);
        }
    }
    unpadded(shortlist, &table)
}

fn unpadded(shortlist: &Shortlist, table: &[i64]) -> Vec<i64> {
    let horizon = shortlist.horizon;
    Vec::from_iter((0..horizon.zones).map(|zone| &table[shortlist.row(zone)..][..horizon.intervals])).concat()
}
