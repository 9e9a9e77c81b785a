//! Stretches of some cars' duties as a part of their own, and the plan with that part's duties in their place.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::excerpt::Excerpt;
use crate::model::{Calendar, Car, Duty, Part, Plan, Roads};

/// A car, and the positions in its duty that may change.
pub(super) type Stretch = (usize, Range<usize>);

pub(super) struct Stretches<'a> {
    pub excerpt: Excerpt<'a>,
    cars: Vec<Stretch>,
    /// What the plan does in the part.
    pub start: Vec<Vec<u32>>,
}

impl<'a> Stretches<'a> {
    /// A `waiting` customer is in the part too.
    pub fn new(roads: &Roads, whole: &'a Part, plan: &Plan, cars: &[Stretch], waiting: Option<u32>) -> Self {
        let mut excerpt = Excerpt::new(whole, Vec::new());
        let mut inside = BTreeSet::new();
        for (car, range) in cars {
            let (legs, own) = (&plan.duties[*car].legs, whole.cars[*car]);
            let stages = whole.stages(roads, *car, &plan.duties[*car], None);
            let last = range.start.checked_sub(1);
            let resumed =
                |last: usize| Car { charge: stages[last].left, ..whole.legs[legs[last] as usize].left_by(&own) };
            excerpt.part.cars.push(last.map_or(own, resumed));
            if let Some((&leg, stage)) = legs.get(range.end).zip(stages.get(range.end)) {
                excerpt.add_end(leg, stage.need, own.battery);
            }
            inside.extend(legs[range.clone()].iter().copied());
        }
        let add = |excerpt: &mut Excerpt, customer: u32| {
            let offers = whole.offered(customer as usize).map(|choice| (choice.cost, choice.legs.clone()));
            excerpt.add_customer(offers, whole.elsewhere[customer as usize]);
        };
        for chosen in BTreeSet::from_iter(inside.iter().map(|&leg| whole.legs[leg as usize].choice)) {
            let choice = &whole.choices[chosen as usize];
            match Vec::from_iter(choice.legs.iter().copied().filter(|leg| inside.contains(leg))) {
                own if own == choice.legs => add(&mut excerpt, choice.customer),
                own => excerpt.add_customer([(0, own)].into_iter(), None),
            }
        }
        waiting.iter().for_each(|&customer| add(&mut excerpt, customer));
        let excerpt = excerpt.finish();
        let numbers: BTreeMap<_, _> = excerpt.origins.iter().zip(0..).collect();
        let own = |(car, range): &Stretch| {
            plan.duties[*car].legs.iter().skip(range.start).take(range.len() + 1).map(|leg| numbers[leg]).collect()
        };
        Self { start: cars.iter().map(own).collect(), cars: cars.into(), excerpt }
    }

    /// The `plan` with the part's `duties`, if that is one. Other cars may have changed since.
    pub fn spliced(&self, roads: &Roads, whole: &Part, plan: &Plan, duties: &[Duty]) -> Option<Plan> {
        let rests = Vec::from_iter(self.cars.iter().map(|(car, range)| &plan.duties[*car].legs[range.end..]));
        let rest = |leg| *rests.iter().find(|rest| rest.first() == Some(&leg)).expect("an end stands for a rest");
        let legs = |((car, range), duty): (&Stretch, _)| {
            let own = [&plan.duties[*car].legs[..range.start], &self.excerpt.in_whole(duty, rest)].concat();
            (own != plan.duties[*car].legs).then_some((*car, own))
        };
        let changed = Vec::from_iter(self.cars.iter().zip(duties).filter_map(legs));
        let (mut duties, mut calendar) = (plan.duties.clone(), Calendar::default());
        changed.iter().for_each(|&(car, _)| duties[car] = Duty::default());
        duties.iter().for_each(|duty| calendar.book(&duty.sessions));
        for (car, legs) in changed {
            duties[car] = whole.book(roads, car, legs, &mut calendar)?;
        }
        whole.plan(duties)
    }
}
