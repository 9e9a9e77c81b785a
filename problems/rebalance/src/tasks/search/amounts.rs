//! The moves that change how much is done at a station, where that is free.

use super::moves::{Edit, Insert, NOTHING, Position};
use super::pieces::Change;
use super::state::State;
use crate::model::DEPOT;
use crate::tasks::routes::Visit;

/// The other end of a pair of changes lies up to so many visits away.
const REACH: usize = 6;

/// A visit, or with nothing loaded a new one before that position.
#[derive(Clone, Copy)]
struct Slot {
    spot: Position,
    visit: Visit,
}

impl State<'_> {
    /// The least and the most that its load may change by.
    fn leeway(&self, Slot { visit, .. }: Slot) -> [i64; 2] {
        let (instance, taken) = (&self.map.instance, self.taken[visit.station as usize]);
        let [least, most] = instance.goals[visit.station as usize].allowed.map(|own| own - taken);
        let [least, most] = [least.max(-instance.capacity - visit.loaded), most.min(instance.capacity - visit.loaded)];
        // Without a transfer, all visits to a station go one way.
        match taken.signum() {
            _ if self.may_transfer || taken == visit.loaded => [least, most],
            1 => [least.max(-visit.loaded), most],
            _ => [least, most.min(-visit.loaded)],
        }
    }

    /// Often as much as brings the station into its range, or all that the visit has.
    fn change_within(&mut self, Slot { visit, .. }: Slot, [least, most]: [i64; 2]) -> Option<i64> {
        let goal = &self.map.instance.goals[visit.station as usize];
        let more = match self.random.u8(..8) {
            0..3 => goal.surplus() - self.taken[visit.station as usize],
            3 => -visit.loaded,
            4 => [least, most][self.random.usize(..2)],
            5 => self.random.i64(least.min(most)..=most),
            _ => self.random.i64(-2..=2),
        };
        Some(more.max(least).min(most)).filter(|&own| own != 0 && least <= most)
    }

    fn edit_of(&self, Slot { spot: (line, position), visit }: Slot, more: i64) -> Edit {
        let with = Insert::Visit(Visit { loaded: visit.loaded + more, ..visit });
        Edit { line, range: position..position + usize::from(visit.loaded != 0), with }
    }

    /// A visit near `slot` in its line, or a new one there.
    fn partner(&mut self, Slot { spot: (line, position), visit }: Slot) -> Option<Slot> {
        let reach = if self.random.u8(..8) == 0 { self.end(line) } else { self.random.usize(1..=REACH) };
        let other = self.random.usize(position.saturating_sub(reach).max(1)..self.end(line).min(position + reach + 1));
        let old = self.at((line, other));
        if old.loaded != 0 && self.random.bool() {
            return Some(Slot { spot: (line, other), visit: old });
        }
        let side = other - self.random.usize(..2);
        let beside = if other == position { visit.station } else { self.at((line, side)).station };
        let station = match self.random.u8(..8) {
            0 => self.active[self.random.usize(..self.active.len())],
            _ => self.neighbour(beside),
        };
        Some(Slot { spot: (line, other), visit: Visit { station, loaded: 0 } })
    }

    /// Does more or less at `station`, and mostly the opposite at another on the same tour. A new visit comes before `gap`.
    pub(super) fn reload(&mut self, change: &mut Change, station: u32, gap: Position) -> Option<()> {
        let is_own = |own: u32| own != DEPOT && own < self.map.first_stretch;
        is_own(station).then_some(())?;
        let old = self.random.choice(&self.visits[station as usize]).copied().filter(|&own| self.at(own).loaded != 0);
        let slot = match old.filter(|_| self.random.u8(..4) > 0) {
            Some(spot) => Slot { spot, visit: self.at(spot) },
            None => Slot { spot: gap, visit: Visit { station, loaded: 0 } },
        };
        let [least, most] = self.leeway(slot);
        if self.random.u8(..4) == 0 {
            let more = self.change_within(slot, [least, most])?;
            let none = Edit { line: slot.spot.0, range: slot.spot.1..slot.spot.1, with: NOTHING };
            self.edit(change, none, self.edit_of(slot, more))?;
            change.taken.push((station, more));
            return Some(());
        }
        let first_stretch = self.map.first_stretch;
        let other = self
            .partner(slot)
            .filter(|own| ![DEPOT, station].contains(&own.visit.station) && own.visit.station < first_stretch)?;
        let [lowest, highest] = self.leeway(other);
        let more = self.change_within(slot, [least.max(-highest), most.min(-lowest)])?;
        // Of two new visits in one gap, that which takes comes first.
        let edits = [self.edit_of(slot, more), self.edit_of(other, -more)];
        let [first, second] = if more > 0 {
            edits
        } else {
            let [one, other] = edits;
            [other, one]
        };
        self.edit(change, first, second)?;
        change.taken.extend([(station, more), (other.visit.station, -more)]);
        Some(())
    }
}
