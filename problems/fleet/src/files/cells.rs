//! The cells of the demand, for what its balances do not tell. Trips that are spread evenly are kept once for their whole run.

use std::ops::Range;

use umlauf_engine::Control;
use umlauf_engine::memory::Claim;

use crate::model::{Demand, Rides};

/// Memory is claimed for so many bytes at a time.
const CLAIMED_AT_ONCE: usize = 1 << 22;

/// Some trips from one origin in one interval.
#[derive(Clone, Copy)]
pub(super) struct Cell {
    pub destination: u16,
    pub steps: u16,
    /// The part of an interval by which those were rounded up.
    pub rounding: f32,
    pub amount: i64,
}

/// Cells that hold in each interval of a run.
struct Stripe {
    origin: u16,
    run: Range<u16>,
    length: u32,
}

#[derive(Default)]
pub(super) struct Cells {
    /// Those of each stripe in turn.
    cells: Vec<Cell>,
    stripes: Vec<Stripe>,
    /// The bytes that have been claimed and not yet used.
    room: usize,
}

impl Cells {
    pub fn add(
        &mut self,
        origin: usize,
        run: &Range<usize>,
        cells: impl Iterator<Item = Cell>,
        control: &Control,
    ) -> Result<(), String> {
        let (before, origin, run) = (self.cells.len(), origin as u16, run.start as u16..run.end as u16);
        self.cells.extend(cells.filter(|cell| cell.amount > 0));
        let length = (self.cells.len() - before) as u32;
        // A list may be twice as long as it must be, and is copied once.
        let mut bytes = 3 * size_of::<Cell>() * length as usize;
        match self.stripes.last_mut().filter(|last| last.origin == origin && last.run == run && last.length < 1 << 30) {
            Some(last) => last.length += length,
            None => {
                bytes += 3 * size_of::<Stripe>() + 2 * size_of::<Range<usize>>() * run.len();
                self.stripes.push(Stripe { origin, run, length });
            }
        }
        while self.room < bytes {
            control.claim(Claim::Held(CLAIMED_AT_ONCE as u64)).map_err(|halt| halt.to_string())?;
            self.room += CLAIMED_AT_ONCE;
        }
        self.room -= bytes;
        Ok(())
    }

    pub fn append(&mut self, other: Self) {
        self.cells.extend(other.cells);
        self.stripes.extend(other.stripes);
    }

    pub fn into_rows(self, zones: usize, intervals: usize) -> Rows {
        let (mut spans, mut first) = (vec![Vec::new(); zones * intervals], 0);
        for Stripe { origin, run, length } in self.stripes {
            let span = first..first + length as usize;
            first = span.end;
            run.for_each(|interval| spans[usize::from(origin) * intervals + usize::from(interval)].push(span.clone()));
        }
        Rows { cells: self.cells, spans }
    }
}

/// A *row* has the trips of one origin in one interval. They are laid out by zone, and then interval.
pub(super) struct Rows {
    cells: Vec<Cell>,
    spans: Vec<Vec<Range<usize>>>,
}

impl Rows {
    pub fn len(&self) -> usize {
        self.spans.len()
    }

    /// With the cells that are alike added up.
    pub fn demand(&self) -> Demand {
        let (mut demand, mut cells) = (Demand::default(), Vec::new());
        for row in 0..self.len() {
            if row == 0 || self.spans[row] != self.spans[row - 1] {
                self.fill(row, &mut cells);
                let alike = cells.chunk_by(|one, next| (one.destination, one.steps) == (next.destination, next.steps));
                let rides = |own: &[Cell]| Rides {
                    destination: own[0].destination,
                    steps: own[0].steps,
                    amount: own.iter().map(|cell| cell.amount).sum(),
                };
                demand.lists.push(alike.map(rides).collect());
            }
            demand.rows.push(demand.lists.len() as u32 - 1);
        }
        demand
    }

    /// Fills `cells` with those of a row, in an order that the files' own order has no part in.
    pub fn fill(&self, row: usize, cells: &mut Vec<Cell>) {
        cells.clear();
        self.spans[row].iter().for_each(|span| cells.extend_from_slice(&self.cells[span.clone()]));
        if !cells.is_sorted_by(|one, next| one.destination < next.destination) {
            cells.sort_unstable_by_key(|cell| (cell.destination, cell.steps, cell.amount, cell.rounding.to_bits()));
        }
    }
}
