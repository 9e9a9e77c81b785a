//! The pairs of zones that are worth pricing often.

use super::network::{Horizon, Neighbour};

/// The far end of a move.
#[derive(Clone, Copy)]
pub(super) struct Partner {
    /// Where the far end lies in a padded table, for a near end in interval 0.
    pub at: u32,
    pub zone: u16,
    pub duration: u16,
    pub cost: i64,
}

/// Which end of a move is the near one.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Direction {
    Leaving,
    Arriving,
}

pub(super) struct Shortlist<'a> {
    pub horizon: &'a Horizon<'a>,
    /// A padded table has so many cells before and after each zone's intervals.
    padding: usize,
    /// By direction, and then by skim and zone.
    partners: [Vec<Vec<Partner>>; 2],
}

impl<'a> Shortlist<'a> {
    /// It begins with each zone's neighbours. Padded tables can be read `margin` cells beyond any move's end.
    pub fn new(horizon: &'a Horizon, margin: usize) -> Self {
        let padding = horizon.moves.longest.min(horizon.intervals) + margin;
        let partners = [(); 2].map(|()| vec![Vec::new(); horizon.network.steps.len() * horizon.zones]);
        let mut shortlist = Self { horizon, padding, partners };
        horizon.moves.neighbours().iter().for_each(|&pair| shortlist.add(pair));
        shortlist
    }

    /// Where a zone's interval 0 lies in a padded table. The table ends at `row(zones)`.
    #[inline]
    pub fn row(&self, zone: usize) -> usize {
        zone * (self.horizon.intervals + 2 * self.padding) + self.padding
    }

    /// `values` with `before` ahead of each zone's intervals, and `after` behind them.
    pub fn padded<T: Copy>(&self, values: impl Fn(usize) -> T, [before, after]: [T; 2]) -> Vec<T> {
        let Horizon { zones, intervals, .. } = *self.horizon;
        let mut table = Vec::with_capacity(self.row(zones));
        for zone in 0..zones {
            table.resize(table.len() + self.padding, before);
            table.extend((zone * intervals..(zone + 1) * intervals).map(&values));
            table.resize(table.len() + self.padding, after);
        }
        table
    }

    #[inline]
    pub fn partners(&self, direction: Direction, skim: usize, zone: usize) -> &[Partner] {
        &self.partners[direction as usize][skim * self.horizon.zones + zone]
    }

    /// The far end of a move that leaves for the zone, or the district, of that `number`, if it ends within the
    /// horizon.
    #[inline]
    pub fn towards(&self, number: usize, duration: u16, cost: i64) -> Option<Partner> {
        let at = self.row(number).wrapping_add(duration.into()) as u32;
        (usize::from(duration) < self.horizon.intervals).then_some(Partner { at, zone: number as u16, duration, cost })
    }

    pub fn has(&self, Neighbour { skim, origin, destination }: Neighbour) -> bool {
        self.partners(Direction::Leaving, skim, origin).iter().any(|partner| usize::from(partner.zone) == destination)
    }

    /// The pair must be new.
    pub fn add(&mut self, Neighbour { skim, origin, destination }: Neighbour) {
        let Horizon { network, zones, intervals, .. } = *self.horizon;
        let duration = network.steps_from(skim, origin)[destination];
        let (cost, steps) = (network.costs_from(skim, origin)[destination], usize::from(duration));
        if steps < intervals {
            let partner = |zone: usize, at: usize| Partner { at: at as u32, zone: zone as u16, duration, cost };
            let ends = [partner(destination, self.row(destination) + steps), partner(origin, self.row(origin) - steps)];
            self.partners[Direction::Leaving as usize][skim * zones + origin].push(ends[0]);
            self.partners[Direction::Arriving as usize][skim * zones + destination].push(ends[1]);
        }
    }
}
