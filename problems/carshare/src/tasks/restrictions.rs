//! What the rules of a node in the branch-and-price tree allow.

use super::messages::{Column, Rule};
use crate::model::Part;

pub(super) struct Restrictions {
    pub cars: [u32; 2],
    /// By leg.
    pub is_open: Vec<bool>,
    /// By customer.
    pub elsewhere: Vec<Option<i64>>,
    /// By car: the least and the most legs.
    pub lengths: Vec<[u32; 2]>,
    /// By node: the only leg that may follow, the only node that may come before, and legs that may not follow.
    next: Vec<Option<u32>>,
    previous: Vec<Option<u32>>,
    banned: Vec<Vec<u32>>,
}

impl Restrictions {
    pub fn new(part: &Part, rules: &[Rule]) -> Self {
        let legs = part.legs.len();
        let nodes = legs + part.cars.len();
        let mut own = Self {
            cars: [0, part.cars.len() as u32],
            is_open: vec![true; legs],
            elsewhere: part.elsewhere.clone(),
            lengths: vec![[0, u32::MAX]; part.cars.len()],
            next: vec![None; nodes],
            previous: vec![None; nodes],
            banned: vec![Vec::new(); nodes],
        };
        let narrow = |range: &mut [u32; 2], least, most| *range = [range[0].max(least), range[1].min(most)];
        for &rule in rules {
            match rule {
                Rule::Cars { least, most } => narrow(&mut own.cars, least, most),
                Rule::Length { car, least, most } => narrow(&mut own.lengths[car as usize], least, most),
                Rule::Choice(choice, false) => own.close(part, choice),
                Rule::Choice(choice, true) => {
                    let customer = part.choices[choice as usize].customer as usize;
                    own.elsewhere[customer] = None;
                    let others = part.offers[customer].iter().filter(|&&other| other != choice);
                    others.for_each(|&other| own.close(part, other));
                }
                Rule::Elsewhere(customer, false) => own.elsewhere[customer as usize] = None,
                Rule::Elsewhere(customer, true) => {
                    part.offers[customer as usize].iter().for_each(|&choice| own.close(part, choice));
                }
                Rule::Follow { tail, head, holds: false } => own.banned[tail as usize].push(head),
                Rule::Follow { tail, head, holds: true } => {
                    own.previous[head as usize] = Some(tail);
                    // A car may stand for several.
                    own.next[tail as usize] = Some(head).filter(|_| (tail as usize) < legs);
                }
            }
        }
        own
    }

    fn close(&mut self, part: &Part, choice: u32) {
        part.choices[choice as usize].legs.iter().for_each(|&leg| self.is_open[leg as usize] = false);
    }

    #[inline]
    pub fn may_follow(&self, node: usize, head: u32) -> bool {
        self.next[node].is_none_or(|next| next == head)
            && self.previous[head as usize].is_none_or(|previous| previous as usize == node)
            && !self.banned[node].contains(&head)
    }

    pub fn may_end(&self, leg: usize) -> bool {
        self.next[leg].is_none()
    }

    pub fn fits_length(&self, car: usize, length: u32) -> bool {
        (self.lengths[car][0]..=self.lengths[car][1]).contains(&length)
    }

    /// Duties of this many legs or more are alike to every rule.
    pub fn longest_told_apart(&self) -> u32 {
        let limits = self.lengths.iter().flat_map(|&[least, most]| [least, most.wrapping_add(1)]);
        limits.max().unwrap_or(0).max(1)
    }

    pub fn allows(&self, column: &Column) -> bool {
        self.fits_length(column.car as usize, column.legs.len() as u32)
            && column.legs.last().is_some_and(|&last| self.may_end(last as usize))
            && steps(column, self.is_open.len())
                .all(|(node, head)| self.is_open[head as usize] && self.may_follow(node as usize, head))
    }
}

/// Each leg of a column after the node before it, in a part with so many `legs`.
pub(super) fn steps(column: &Column, legs: usize) -> impl Iterator<Item = (u32, u32)> {
    [legs as u32 + column.car].into_iter().chain(column.legs.iter().copied()).zip(column.legs.iter().copied())
}
