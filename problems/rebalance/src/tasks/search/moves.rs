//! The moves. Each brings a random visit next to one at a nearby station.

use std::ops::Range;

use super::pieces::Change;
use super::state::State;
use crate::model::DEPOT;
use crate::tasks::routes::{AT_DEPOT, Visit};

/// A line and a position in it.
pub(super) type Position = (usize, usize);

/// Replaces some visits of a line.
pub(super) struct Edit {
    pub line: usize,
    pub range: Range<usize>,
    pub with: Insert,
}

pub(super) enum Insert {
    Visit(Visit),
    Span { line: usize, range: Range<usize>, is_reversed: bool },
}

pub(super) const NOTHING: Insert = Insert::Span { line: 0, range: 0..0, is_reversed: false };

impl State<'_> {
    pub(super) fn at(&self, (line, position): Position) -> Visit {
        self.lines[line].visits[position]
    }

    pub(super) fn end(&self, line: usize) -> usize {
        self.lines[line].visits.len()
    }

    #[inline]
    pub(super) fn neighbour(&mut self, station: u32) -> u32 {
        let near = &self.near[station as usize];
        near[(self.random.f32().powi(2) * near.len() as f32) as usize % near.len()]
    }

    /// A visit near `station`. At the depot it is the start of a line, or with `is_before` its end.
    #[inline]
    fn near(&mut self, station: u32, is_before: bool) -> Option<Position> {
        let other = self.neighbour(station);
        if other == DEPOT || self.random.u8(..32) == 0 {
            let line = self.random.usize(..self.lines.len());
            return Some((line, if is_before { self.end(line) - 1 } else { 0 }));
        }
        self.random.choice(&self.visits[other as usize]).copied()
    }

    /// A few visits from `spot` on, or up to it. They leave the line's ends alone.
    #[inline]
    fn string(&mut self, (line, position): Position, is_up_to: bool) -> Option<Range<usize>> {
        let length = match self.random.u8(..8) {
            0..4 => 1,
            4..7 => self.random.usize(2..=4),
            _ => self.random.usize(2..=16),
        };
        let range =
            if is_up_to { (position + 1).saturating_sub(length)..position + 1 } else { position..position + length };
        Some(range.start.max(1)..range.end.min(self.end(line) - 1)).filter(|range| !range.is_empty())
    }

    /// Fails if the two overlap.
    #[inline]
    pub(super) fn edit(&self, change: &mut Change, one: Edit, other: Edit) -> Option<()> {
        let key = |edit: &Edit| (edit.line, edit.range.start, edit.range.end);
        let (first, second) = if key(&one) <= key(&other) { (one, other) } else { (other, one) };
        let insert = |change: &mut Change, with: Insert| match with {
            Insert::Visit(visit) => _ = change.visit(visit),
            Insert::Span { line, range, is_reversed } => _ = change.span(line, range, is_reversed),
        };
        insert(change.clear().span(first.line, 0..first.range.start, false), first.with);
        if first.line == second.line {
            (first.range.end <= second.range.start).then_some(())?;
            change.span(first.line, first.range.end..second.range.start, false);
        } else {
            change.span(first.line, first.range.end..self.end(first.line), false);
            change.next_line().span(second.line, 0..second.range.start, false);
        }
        insert(change, second.with);
        change.span(second.line, second.range.end..self.end(second.line), false);
        Some(())
    }

    /// Fills `change`, unless the move that it draws is not possible.
    #[inline]
    pub(super) fn propose(&mut self, change: &mut Change) -> Option<()> {
        if self.has_waypoints && self.random.u8(..5) == 0 {
            return self.reroute(change);
        }
        let station = self.active[self.random.usize(..self.active.len())];
        let is_before = self.random.bool();
        let kind = self.random.u8(..100);
        let target = self.near(station, is_before)?;
        // The visit goes here, before the target or after it.
        let (line, gap) = (target.0, target.1 + usize::from(!is_before));
        if self.map.instance.is_flexible && self.random.u8(..3) == 0 {
            return self.reload(change, station, (line, gap));
        }
        let Some(&spot) = self.random.choice(&self.visits[station as usize]) else {
            return if self.may_transfer { self.park(change, station, (line, gap)) } else { None };
        };
        match kind {
            0..40 => {
                let is_reversed = kind < 10;
                let range = match kind {
                    28.. => self.long_string(spot, (line, gap), is_before)?,
                    _ => self.string(spot, is_before != is_reversed)?,
                };
                let is_idle = line == spot.0 && !is_reversed && (range.start == gap || range.end == gap);
                let with = Insert::Span { line: spot.0, range: range.clone(), is_reversed };
                (!is_idle).then_some(())?;
                self.edit(change, Edit { line: spot.0, range, with: NOTHING }, Edit { line, range: gap..gap, with })
            }
            40..58 => {
                let own = self.string(spot, is_before)?;
                let other = self.string((line, if is_before { gap - 1 } else { gap }), is_before)?;
                let span =
                    |line, range: &Range<usize>, is_reversed| Insert::Span { line, range: range.clone(), is_reversed };
                let here = Edit { line: spot.0, with: span(line, &other, kind < 44), range: own.clone() };
                self.edit(change, here, Edit { line, with: span(spot.0, &own, false), range: other })
            }
            58..76 => self.cross(change, (spot.0, spot.1 + usize::from(is_before)), (line, gap), is_before),
            76..97 if station >= self.map.first_stretch => None,
            76..79 if self.may_transfer => self.park(change, station, (line, gap)),
            76..86 => self.split(change, spot, (line, gap)),
            86..97 => self.shift(change, spot),
            _ => self.pass_depot(change, spot, line),
        }
    }

    /// Takes a waypoint away, or adds one, or both.
    fn reroute(&mut self, change: &mut Change) -> Option<()> {
        let line = self.random.usize(..self.lines.len());
        let end = Some(self.end(line)).filter(|&end| end > 2)?;
        let position = self.random.usize(1..end);
        let is_removed = position + 1 < end && self.at((line, position)).loaded == 0 && self.random.u8(..4) > 0;
        change.clear().span(line, 0..position, false);
        if !is_removed || self.random.bool() {
            let station = self.random.u32(self.map.places());
            let is_new = [position - 1, position].iter().all(|&own| self.at((line, own)).station != station);
            is_new.then(|| change.waypoint(station))?;
        }
        change.span(line, position + usize::from(is_removed)..end, false);
        Some(())
    }

    /// The visits from `spot` to one that is near the other side of the gap.
    fn long_string(&mut self, spot: Position, (line, gap): Position, is_before: bool) -> Option<Range<usize>> {
        let (own, position) = self.near(self.at((line, if is_before { gap - 1 } else { gap })).station, is_before)?;
        let range = if is_before { position..spot.1 + 1 } else { spot.1..position + 1 };
        (own == spot.0 && !range.is_empty() && range.start > 0 && range.end < self.end(own)).then_some(range)
    }

    /// Two lines swap what follows two gaps. In one line, what lies between is turned round.
    fn cross(&self, change: &mut Change, (own, cut): Position, (line, gap): Position, is_before: bool) -> Option<()> {
        if own == line {
            let (one, other) = if is_before { (cut - 1, gap) } else { (cut + 1, gap) };
            let range = one.min(other)..one.max(other);
            (range.len() > 1).then_some(())?;
            change.clear().span(own, 0..range.start, false).span(own, range.clone(), true);
            change.span(own, range.end..self.end(own), false);
        } else {
            change.clear().span(own, 0..cut, false).span(line, gap..self.end(line), false);
            change.next_line().span(line, 0..gap, false).span(own, cut..self.end(own), false);
        }
        Some(())
    }

    /// Some of the visit's vehicles; with transfers, any number.
    fn amount(&mut self, loaded: i64) -> i64 {
        if self.may_transfer && self.random.u8(..3) == 0 {
            let amount = self.random.i64(1..=self.map.instance.capacity);
            let amount = self.random.i64(1..=amount);
            return if self.random.bool() { amount } else { -amount };
        }
        loaded.signum() * self.random.i64(1..=loaded.abs().max(1))
    }

    fn changed(&self, spot: Position, more: i64) -> Edit {
        let visit = self.at(spot);
        let with = Insert::Visit(Visit { loaded: visit.loaded + more, ..visit });
        Edit { line: spot.0, range: spot.1..spot.1 + 1, with }
    }

    /// A further visit takes over some of the work.
    fn split(&mut self, change: &mut Change, spot: Position, (line, gap): Position) -> Option<()> {
        let visit = self.at(spot);
        let [taken, dropped] = self.lines[line].room(self.map, gap - 1);
        let loaded = if self.random.bool() { self.amount(visit.loaded) } else { visit.loaded.clamp(-dropped, taken) };
        let is_beside = [gap - 1, gap].iter().any(|&position| self.at((line, position)).station == visit.station);
        let with = (loaded != 0 && !is_beside).then_some(Insert::Visit(Visit { loaded, ..visit }))?;
        self.edit(change, self.changed(spot, -loaded), Edit { line, range: gap..gap, with })
    }

    /// Another visit to the same station takes over some of the work, or all.
    fn shift(&mut self, change: &mut Change, spot: Position) -> Option<()> {
        let visit = self.at(spot);
        let other = *self.random.choice(&self.visits[visit.station as usize]).filter(|&&other| other != spot)?;
        let loaded = if self.random.bool() { visit.loaded } else { self.amount(visit.loaded) };
        self.edit(change, self.changed(spot, -loaded), self.changed(other, loaded))
    }

    /// Takes or leaves vehicles at a station for a while, with two new visits.
    fn park(&mut self, change: &mut Change, station: u32, (line, gap): Position) -> Option<()> {
        let (other, position) = self.near(station, false)?;
        let loaded = self.amount(1);
        let visit = |line, gap, loaded| Edit { line, range: gap..gap, with: Insert::Visit(Visit { station, loaded }) };
        self.edit(change, visit(line, gap, loaded), visit(other, position + 1, -loaded))
    }

    /// Adds a visit to an open depot after `spot`, or takes one away, or joins two lines by one.
    fn pass_depot(&mut self, change: &mut Change, (own, position): Position, line: usize) -> Option<()> {
        let (instance, end) = (&self.map.instance, self.end(own));
        let next = position + 1;
        let depot = (next..end - 1).find(|&later| self.at((own, later)).station == DEPOT);
        match self.random.u8(..3) {
            0 => _ = change.clear().span(own, 0..depot?, false).span(own, depot? + 1..end, false),
            _ if !instance.is_depot_open || instance.carrier_cost == 0 && instance.carriers.is_none() => return None,
            1 if self.at((own, next)).station != DEPOT => {
                _ = change.clear().span(own, 0..next, false).visit(AT_DEPOT).span(own, next..end, false)
            }
            _ if line != own && self.end(line) > 2 => {
                change.clear().span(own, 0..end - 1, false).visit(AT_DEPOT).span(line, 1..self.end(line), false);
                change.next_line().span(line, 0..1, false).span(own, end - 1..end, false);
            }
            _ => return None,
        }
        Some(())
    }
}
