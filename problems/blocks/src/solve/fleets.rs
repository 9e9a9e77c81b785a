//! The prices at which the layers of the consensus method take as many vehicles as the limits allow.

use crate::model::Capacity;
use crate::tasks::messages::Weights;

/// Enough to find a price to within a part in 10^12.
const BISECTIONS: u32 = 40;

/// The vehicles that are wanted at their plain weight, and how many fewer for each unit of price on top.
#[derive(Clone, Copy, Default)]
pub(super) struct Demand {
    pub wish: f64,
    pub slope: f64,
}

impl Demand {
    pub fn add(&mut self, other: &Self) {
        self.wish += other.wish;
        self.slope += other.slope;
    }

    pub fn at(self, surcharge: f64) -> f64 {
        self.wish - self.slope * surcharge
    }
}

/// By depot: what must be added to the price of its vehicles to keep them within its limits, and to have `fewest` in
/// all. The latter takes a discount, but never makes a vehicle earn anything.
pub(super) fn surcharges(capacities: &[Capacity], demands: &[Demand], fewest: u32, weights: Weights) -> Vec<f64> {
    let most = weights.penalty() as f64;
    let with = |discount: f64| {
        capacities.iter().zip(demands).map(move |(capacity, demand)| {
            let ([least, largest], wish) = (capacity.range(), demand.at(-discount));
            ((wish - wish.min(largest).max(least)) / demand.slope).clamp(-most, most) - discount
        })
    };
    let suffices = |discount| {
        with(discount).zip(demands).map(|(surcharge, demand)| demand.at(surcharge)).sum::<f64>() >= fewest.into()
    };
    let (mut low, mut high) = (0.0, if fewest == 0 || suffices(0.0) { 0.0 } else { weights.vehicle as f64 });
    for _ in 0..if high > 0.0 { BISECTIONS } else { 0 } {
        let middle = f64::midpoint(low, high);
        *if suffices(middle) { &mut high } else { &mut low } = middle;
    }
    with(high).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const LIMITED: Capacity = Capacity { depot: 0, least: 2, most: Some(4) };
    const WEIGHTS: Weights = Weights { cost: 1, vehicle: 10 };

    #[test]
    fn a_depot_above_its_limits_is_dearer_and_one_below_them_cheaper() {
        let surcharge = |wish| surcharges(&[LIMITED], &[Demand { wish, slope: 0.5 }], 0, WEIGHTS)[0];
        assert_eq!([1.0, 3.0, 10.0, 999.0].map(surcharge), [-2.0, 0.0, 12.0, 160.0]);
    }

    #[test]
    fn too_few_vehicles_get_a_discount_of_which_a_full_depot_has_only_a_part() {
        let demands = [Demand { wish: 3.0, slope: 0.5 }, Demand { wish: 5.0, slope: 1.0 }];
        for (fewest, expected) in [(8, [0.0, 0.0]), (11, [-2.0, -2.0]), (14, [-2.0, -5.0]), (99, [-2.0, -10.0])] {
            let found = surcharges(&[LIMITED, Capacity::unlimited(1)], &demands, fewest, WEIGHTS);
            assert!(found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-9), "{found:?}");
        }
    }
}
