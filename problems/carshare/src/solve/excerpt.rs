//! Builds a part from pieces of the whole.

use crate::model::{Car, Choice, Duty, Leg, Part, Run};

pub(super) struct Excerpt<'a> {
    whole: &'a Part,
    pub part: Part,
    /// By leg: the leg of the whole that it is, or at whose start it ends a duty.
    pub origins: Vec<u32>,
}

impl<'a> Excerpt<'a> {
    pub fn new(whole: &'a Part, cars: Vec<Car>) -> Self {
        let part = Part { cars, penalty: whole.penalty, grain: whole.grain, ..Part::default() };
        Self { whole, part, origins: Vec::new() }
    }

    fn add(&mut self, choices: Vec<(i64, Vec<(u32, Leg)>)>, elsewhere: Option<i64>) {
        let part = &mut self.part;
        let customer = part.offers.len() as u32;
        part.offers.push((part.choices.len() as u32..).take(choices.len()).collect());
        part.elsewhere.push(elsewhere);
        for (cost, legs) in choices {
            for (origin, leg) in legs {
                self.origins.push(origin);
                part.legs.push(Leg { choice: part.choices.len() as u32, ..leg });
            }
            part.choices.push(Choice { customer, cost, legs: Vec::new() });
        }
    }

    /// Each choice is a cost and some legs of the whole.
    pub fn add_customer(&mut self, choices: impl Iterator<Item = (i64, Vec<u32>)>, elsewhere: Option<i64>) {
        let copied = |legs: Vec<u32>| legs.into_iter().map(|leg| (leg, self.whole.legs[leg as usize])).collect();
        self.add(choices.map(|(cost, legs)| (cost, copied(legs))).collect(), elsewhere);
    }

    /// Some car must end its duty at the start of `leg`, with the charge `need` and that `battery` or a better one.
    pub fn add_end(&mut self, leg: u32, need: i64, battery: u32) {
        let next = self.whole.legs[leg as usize];
        let run = Run { to: next.run.from, end: next.run.start, metres: 0, ..next.run };
        self.add(vec![(0, vec![(leg, Leg { run, used: need, is_last: true, weakest: battery, ..next })])], None);
    }

    /// Puts the legs in order.
    pub fn finish(mut self) -> Self {
        let mut legs: Vec<_> = self.part.legs.into_iter().zip(self.origins).collect();
        legs.sort_by_key(|(leg, _)| leg.run.start);
        for (number, (leg, _)) in (0..).zip(&legs) {
            self.part.choices[leg.choice as usize].legs.push(number);
        }
        (self.part.legs, self.origins) = legs.into_iter().unzip();
        self
    }

    /// A duty in legs of the whole. `rest` gives the legs from one at which it ends.
    pub fn in_whole<'b>(&self, duty: &Duty, rest: impl Fn(u32) -> &'b [u32]) -> Vec<u32> {
        let mut legs: Vec<_> = duty.legs.iter().map(|&leg| self.origins[leg as usize]).collect();
        if let Some(end) = legs.pop_if(|_| duty.legs.last().is_some_and(|&leg| self.part.legs[leg as usize].is_last)) {
            legs.extend(rest(end));
        }
        legs
    }
}
