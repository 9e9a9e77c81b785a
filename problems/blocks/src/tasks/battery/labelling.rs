//! The cheapest days of one layer that never run empty.
//!
//! Notation: *nodes* are the positions of the layer's activities, and one more for the depot. A forward *label* is a way
//! from the depot to the end of a node, with its reduced cost and what it has left. A backward one is a way from there to the
//! depot, with what it needs. Both are kept as a `need`, which forward is the negative of the level, so one loop serves both.
//!
//! Method: nodes are taken in the order of time. Each arc is first tried with the best of all its tail's labels in either
//! respect, which rules out most. A quick pass thins each node's labels out to one for each band of charge. A pass for
//! a bound keeps all, and rounds in the vehicle's favour.

use std::ops::Range;

use umlauf_flow::Front;

use super::supply::{Offer, Supply};
use crate::model::{BOUND_LEVELS, Energy, Passage, Passages, Way};

#[derive(Clone, Copy)]
pub struct Label {
    pub need: Energy,
    pub cost: i64,
    /// The label that it goes on from, and its entry in `Labels::steps`.
    parent: u32,
    step: u32,
}

impl umlauf_flow::Label for Label {
    type Cost = i64;

    #[inline]
    fn need(&self) -> i64 {
        self.need
    }

    #[inline]
    fn cost(&self) -> i64 {
        self.cost
    }
}

/// Which labels a pass keeps.
#[derive(Clone, Copy, PartialEq)]
pub enum Care {
    /// The fullest, and the cheapest in each of so many bands.
    Bands(i64),
    /// All that a bound needs. Their holds are not real ones.
    Bound,
}

pub struct Labels {
    all: Vec<Label>,
    /// By node. The depot's has the one label with which all begin.
    spans: Vec<Range<u32>>,
    /// The parent's node, and the way from there.
    steps: Vec<(u32, Way)>,
}

impl Labels {
    #[inline]
    pub fn of(&self, node: u32) -> &[Label] {
        let Range { start, end } = self.spans[node as usize];
        &self.all[start as usize..end as usize]
    }

    /// The steps that have led to `label`, the latest first.
    pub fn path(&self, label: Label) -> impl Iterator<Item = (u32, Way)> {
        let labels = std::iter::successors(Some(label), |own| (own.parent > 0).then(|| self.all[own.parent as usize]));
        labels.map(|own| self.steps[own.step as usize])
    }
}

/// One pass, whose nodes are begun and ended in order.
pub struct Pass<'a, const IS_FORWARD: bool> {
    passages: &'a Passages<'a>,
    supply: &'a Supply,
    filling: &'a [i64],
    care: Care,
    pub labels: Labels,
    /// Of the current node.
    pub front: Front<Label>,
    offers: Vec<Offer>,
    /// The least need that there can be, and the most.
    needs: [Energy; 2],
    pub work: u64,
}

impl<'a, const IS_FORWARD: bool> Pass<'a, IS_FORWARD> {
    /// `filling` is that of `filling_times`, and the layer has so many `activities`.
    pub fn new(passages: &'a Passages, supply: &'a Supply, filling: &'a [i64], activities: usize, care: Care) -> Self {
        let battery = passages.battery;
        let needs =
            if IS_FORWARD { [-battery.capacity, -battery.reserve] } else { [battery.reserve, battery.capacity] };
        let mut spans = vec![0..0; activities + 1];
        spans[activities] = 0..1;
        let labels =
            Labels { all: vec![Label { need: needs[0], cost: 0, parent: 0, step: 0 }], spans, steps: Vec::new() };
        Self { passages, supply, filling, care, labels, front: Front::default(), offers: Vec::new(), needs, work: 0 }
    }

    /// One without activities, that begins with these `labels`.
    pub fn after(mut self, labels: &[Label]) -> Self {
        (self.labels.all, self.labels.spans[0]) = (labels.into(), 0..labels.len() as u32);
        self
    }

    /// Whether no arc from `other` that costs at least `cost` can give a label that costs less than `limit`. It uses at least
    /// `plain` without a charger, and `charged` on this side of one.
    #[inline]
    pub fn is_hopeless(&self, other: u32, [cost, limit]: [i64; 2], [plain, charged]: [Energy; 2]) -> bool {
        let labels = self.labels.of(other);
        let (Some(fullest), Some(cheapest)) = (labels.first(), labels.last()) else { return true };
        let need = (fullest.need + plain).min(self.needs[0].saturating_add(charged));
        cheapest.cost + cost >= limit || self.front.beats(need, cheapest.cost + cost)
    }

    /// Gives the current node the labels that `passage` brings from `other`. `price` is that of its head.
    #[inline]
    pub fn extend(&mut self, other: u32, passage: &Passage, price: i64) {
        let labels = self.labels.of(other);
        let (Some(fullest), Some(cheapest)) = (labels.first(), labels.last()) else { return };
        let [first, second] =
            if IS_FORWARD { [passage.before, passage.after] } else { [passage.after, passage.before] };
        let (cost, [least, most]) = (passage.cost * self.supply.weight - price, self.needs);
        let gain = passage.hub.charger.map_or(0, |number| {
            let charger = self.passages.charger(number);
            charger.watts.saturating_mul(passage.window[1] - passage.window[0] - charger.setup)
        });
        let Some((_, before)) = self.supply.lend(fullest.need + first, most) else { return };
        let Some((_, best)) = self.supply.lend(before.saturating_sub(gain).max(least) + second, most) else { return };
        if !self.front.beats(best, cheapest.cost + cost) {
            self.extend_all(other, passage, cost, [first, second]);
        }
    }

    fn extend_all(&mut self, other: u32, passage: &Passage, cost: i64, [first, second]: [Energy; 2]) {
        let Self { passages, supply, needs: [least, most], .. } = *self;
        let battery = passages.battery;
        // Of days that cost the same, that with the fewest charges is best.
        let cost = cost + i64::from(self.care != Care::Bound && passage.hub.charger.is_some());
        let mut offers = std::mem::take(&mut self.offers);
        let charger = passage.hub.charger.map(|number| {
            let fill = if self.care == Care::Bound { Supply::ideal_offers } else { Supply::offers };
            fill(supply, passages, passage, number, self.filling[number as usize], &mut offers);
            passages.charger(number)
        });
        if charger.is_none() {
            offers.clear();
            offers.push(Offer { hold: [0; 2], price: 0 });
        }
        // Labels that an earlier offer has filled have no use for a dearer one.
        let mut parents = self.labels.spans[other as usize].clone();
        for offer in &offers {
            let (step, mut is_used) = (self.labels.steps.len() as u32, false);
            for parent in parents.clone().rev() {
                let label = self.labels.all[parent as usize];
                let Some((early, before)) = supply.lend(label.need + first, most) else { continue };
                let after = match charger.map(|own| (own.watts, offer.seconds() - own.setup)) {
                    Some((watts, seconds)) if IS_FORWARD => -battery.charged(-before, watts, seconds),
                    Some((watts, seconds)) => battery.needed(before, watts, seconds).max(least),
                    None => before,
                };
                if let Some((late, need)) = supply.lend(after + second, most) {
                    let cost = label.cost + cost + offer.price + early + late;
                    is_used |= self.front.add(Label { need, cost, parent, step });
                }
                if after == least {
                    parents.start = parent + 1;
                    break;
                }
            }
            self.work += parents.len() as u64 + 1;
            self.labels.steps.extend(is_used.then(|| (other, passage.hub.way(offer.hold))));
        }
        self.offers = offers;
    }

    /// Forgets `node` and all that were ended after it.
    pub fn go_back_to(&mut self, node: u32) {
        self.labels.all.truncate(self.labels.spans[node as usize].start as usize);
        self.labels.steps.truncate(self.labels.all.iter().map(|own| own.step as usize + 1).max().unwrap_or(0));
    }

    /// A label is of no use if a cheaper one can borrow the difference for less.
    fn drop_dearer_than_loans(&mut self, per_joule: f64) {
        let (labels, mut least) = (&mut self.front.0, f64::INFINITY);
        labels.reverse();
        labels.retain(|label| {
            let (value, before) = (label.cost as f64 + per_joule * label.need as f64, least);
            least = least.min(value);
            value < before
        });
        labels.reverse();
    }

    /// Makes the front that of `node`.
    pub fn end_node(&mut self, node: u32) {
        if let Some(penalties) = self.supply.penalties {
            self.drop_dearer_than_loans(penalties.per_joule);
        }
        let (Labels { all, spans, .. }, [least, most]) = (&mut self.labels, self.needs);
        let (start, labels) = (all.len() as u32, &self.front.0);
        match self.care {
            Care::Bands(bands) if labels.len() as i64 > bands => {
                let band = |label: &Label| (label.need - least) * bands / (most - least + 1);
                let cheapest = labels[1..].chunk_by(|one, next| band(one) == band(next)).filter_map(<[_]>::last);
                all.extend(labels[..1].iter().chain(cheapest));
            }
            Care::Bound if labels.len() as i64 > BOUND_LEVELS => {
                let grain = (most - least) / BOUND_LEVELS + 1;
                let rounded = |label: &Label| label.need - (label.need - least) % grain;
                let cheapest = labels.chunk_by(|one, next| rounded(one) == rounded(next)).filter_map(<[_]>::last);
                all.extend(cheapest.map(|label| Label { need: rounded(label), ..*label }));
            }
            _ => all.extend(labels),
        }
        spans[node as usize] = start..all.len() as u32;
        self.front.0.clear();
    }
}

/// The cheapest day that a forward and a backward label of one node make.
pub fn best_pair(forward: &[Label], backward: &[Label]) -> Option<[Label; 2]> {
    let (mut best, mut fitting) = (None::<[Label; 2]>, backward.len());
    for &first in forward {
        fitting -= backward[..fitting].iter().rev().take_while(|own| first.need + own.need > 0).count();
        let Some(&second) = backward[..fitting].last() else { break };
        best = best.filter(|[one, other]| one.cost + other.cost <= first.cost + second.cost).or(Some([first, second]));
    }
    best
}
