//! The labels of one node in a search for paths with a battery, of which none is both cheaper and less needy than another.

pub trait Label {
    type Cost: Copy + PartialOrd;

    /// Less is better: the charge that a path needs, or the negative of what it has left.
    fn need(&self) -> i64;
    fn cost(&self) -> Self::Cost;
}

/// By rising need and falling cost.
#[derive(Clone)]
pub struct Front<L>(pub Vec<L>);

impl<L> Default for Front<L> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<L: Label> Front<L> {
    /// Whether some label is at least as good in both.
    #[inline]
    pub fn beats(&self, need: i64, cost: L::Cost) -> bool {
        let after = self.0.partition_point(|label| label.need() <= need);
        after > 0 && self.0[after - 1].cost() <= cost
    }

    /// Returns whether it is kept.
    #[inline]
    pub fn add(&mut self, new: L) -> bool {
        if self.beats(new.need(), new.cost()) {
            return false;
        }
        let first = self.0.partition_point(|label| label.need() < new.need());
        match self.0[first..].iter().take_while(|label| label.cost() >= new.cost()).count() {
            0 => self.0.insert(first, new),
            beaten => {
                self.0[first] = new;
                self.0.drain(first + 1..first + beaten);
            }
        }
        true
    }
}
