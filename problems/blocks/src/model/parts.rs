//! The pieces into which an instance falls.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::instance::Instance;

/// Interchangeable vehicles, which have one depot and one class, and the trips that they may run.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Layer {
    pub depot: u32,
    /// In ascending order.
    pub trips: Vec<u32>,
}

/// How many vehicles a depot may give to a part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Capacity {
    pub depot: u32,
    pub least: u32,
    pub most: Option<u32>,
}

impl Capacity {
    pub fn unlimited(depot: u32) -> Self {
        Self { depot, least: 0, most: None }
    }

    pub fn is_limited(self) -> bool {
        self != Self::unlimited(self.depot)
    }

    /// How far `vehicles` are beyond the limits.
    pub fn breach(self, vehicles: u32) -> u32 {
        self.least.saturating_sub(vehicles).max(self.most.map_or(0, |most| vehicles.saturating_sub(most)))
    }
}

/// Layers that can be solved apart from all others.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Part {
    /// In order of depot, as are `depots`.
    pub layers: Vec<Layer>,
    pub depots: Vec<Capacity>,
    /// In ascending order.
    pub trips: Vec<u32>,
}

impl Part {
    pub fn new(layers: Vec<Layer>, capacity: impl Fn(u32) -> Capacity) -> Self {
        let mut trips: Vec<u32> = layers.iter().flat_map(|layer| &layer.trips).copied().collect();
        trips.sort();
        trips.dedup();
        let depots =
            layers.chunk_by(|one, other| one.depot == other.depot).map(|layers| capacity(layers[0].depot)).collect();
        Self { layers, depots, trips }
    }

    /// Where `depot` stands in `depots`.
    pub fn depot_position(&self, depot: u32) -> usize {
        self.depots.binary_search_by_key(&depot, |capacity| capacity.depot).expect("a depot of this part")
    }

    pub fn capacity(&self, depot: u32) -> Capacity {
        self.depots[self.depot_position(depot)]
    }

    /// Where `trip` stands in `trips`.
    pub fn position(&self, trip: u32) -> usize {
        self.trips.binary_search(&trip).expect("a trip of this part")
    }

    /// Of `values` by trip of the part, those for the trips of `layer`.
    pub fn pick<T: Copy>(&self, layer: &Layer, values: &[T]) -> Vec<T> {
        layer.trips.iter().map(|&trip| values[self.position(trip)]).collect()
    }
}

impl Instance {
    pub fn capacity(&self, depot: u32) -> Capacity {
        let limits = &self.depots[depot as usize];
        Capacity { depot, least: limits.min_vehicles, most: limits.max_vehicles }
    }

    /// `choices` pair trips, in ascending order, with depots that may run them.
    pub fn layers(&self, choices: impl IntoIterator<Item = (u32, u32)>) -> Vec<Layer> {
        let mut layers: BTreeMap<(u32, u32), Vec<u32>> = BTreeMap::new();
        for (trip, depot) in choices {
            layers.entry((depot, self.trips[trip as usize].class)).or_default().push(trip);
        }
        layers.into_iter().map(|((depot, _), trips)| Layer { depot, trips }).collect()
    }

    /// The smallest parts that share neither a trip nor a depot's limits.
    pub fn parts(&self) -> Vec<Part> {
        let trips = 0..self.trips.len() as u32;
        let layers =
            self.layers(trips.clone().flat_map(|trip| self.group(trip).iter().map(move |&depot| (trip, depot))));

        // Sets of trips that belong together, each named by its leader.
        let mut leaders = Vec::from_iter(trips);
        let mut limited = vec![None; self.depots.len()];
        for Layer { depot, trips } in &layers {
            let is_limited = self.capacity(*depot).is_limited();
            let anchor = if is_limited { *limited[*depot as usize].get_or_insert(trips[0]) } else { trips[0] };
            for &trip in trips {
                let (one, other) = (leader(&mut leaders, anchor), leader(&mut leaders, trip));
                leaders[one.max(other) as usize] = one.min(other);
            }
        }

        let mut parts: BTreeMap<u32, Vec<Layer>> = BTreeMap::new();
        layers.into_iter().for_each(|layer| parts.entry(leader(&mut leaders, layer.trips[0])).or_default().push(layer));
        parts.into_values().map(|layers| Part::new(layers, |depot| self.capacity(depot))).collect()
    }
}

fn leader(leaders: &mut [u32], mut trip: u32) -> u32 {
    while leaders[trip as usize] != trip {
        leaders[trip as usize] = leaders[leaders[trip as usize] as usize];
        trip = leaders[trip as usize];
    }
    trip
}
