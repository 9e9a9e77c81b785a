//! The cheapest way to free a vehicle in one layer, where links cost nothing and leaving out a trip has a penalty.
//!
//! A vehicle that is free after one trip can take over a later trip and the rest of its day. That frees the vehicle
//! before that trip, which may be free earlier. So does *ejecting* a trip. A *chain* of such steps ends once a vehicle need
//! not pull out at all, or is in time for the trip that it is wanted for. It is a shortest augmenting path.
//!
//! No links are listed. A search strikes off each trip that it has reached, and most are reached at once, so it tries
//! few more pairs than the layer has trips.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::model::{Graph, Vehicle};

/// In the place of a trip.
const DEPOT: u32 = u32::MAX;

/// Days, as the trips before and after each activity. Those of a trip that no vehicle runs mean nothing.
#[derive(Clone)]
pub(super) struct Neighbours(Vec<[u32; 2]>);

impl Neighbours {
    pub fn of(graph: &Graph, days: &[Vehicle]) -> Self {
        let mut neighbours = Self(vec![[DEPOT; 2]; graph.activities.len()]);
        days.iter().flat_map(|day| day.trips.windows(2)).for_each(|pair| neighbours.link([pair[0], pair[1]]));
        neighbours
    }

    pub fn is_first(&self, trip: u32) -> bool {
        self.0[trip as usize][0] == DEPOT
    }

    pub fn follow(&mut self, chain: &Chain) {
        chain.links.iter().for_each(|&link| self.link(link));
    }

    fn link(&mut self, [from, to]: [u32; 2]) {
        self.0.get_mut(from as usize).into_iter().for_each(|own| own[1] = to);
        self.0.get_mut(to as usize).into_iter().for_each(|own| own[0] = from);
    }
}

pub(super) struct Chain {
    pub penalty: u32,
    pub ejected: Vec<u32>,
    links: Vec<[u32; 2]>,
}

/// What a search is for.
pub(super) struct Quest<'a> {
    pub depot: u32,
    /// The layer's, in ascending order.
    pub trips: &'a [u32],
    /// The trip that needs the vehicle, which can pull out for it and pull in after it. With none, the vehicle is saved.
    pub wanted: Option<u32>,
    /// By activity.
    pub penalties: &'a [u32],
    /// A chain must cost less.
    pub limit: u32,
}

pub(super) struct Chains<'a> {
    graph: &'a Graph,
    /// By activity: the last search that has freed its vehicle, and the link by which it did. One from a trip to itself
    /// ejects it.
    labels: Vec<(u32, [u32; 2])>,
    search: u32,
    /// The trips whose vehicles are free, in the order in which they were reached.
    freed: Vec<u32>,
}

impl<'a> Chains<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        Self { graph, labels: vec![(0, [DEPOT; 2]); graph.activities.len()], search: 0, freed: Vec::new() }
    }

    pub fn cheapest(&mut self, days: &Neighbours, quest: &Quest) -> Option<Chain> {
        self.search += 1;
        self.freed.clear();
        let root = quest.wanted.unwrap_or(DEPOT);
        let lasts = quest.trips.iter().copied().filter(|&trip| days.0[trip as usize][1] == DEPOT);
        quest.wanted.into_iter().chain(lasts).for_each(|trip| self.free(trip, [root, DEPOT]));
        let (mut open, mut ejections) = (quest.trips.to_vec(), BinaryHeap::new());
        let (mut penalty, mut done) = (0u32, 0);
        loop {
            let first = done;
            while let Some(&free) = self.freed.get(done) {
                done += 1;
                if let Some(last) = self.take_over(days, quest, free, &mut open) {
                    return Some(self.trace(last, root, penalty));
                }
            }
            let useful = self.freed[first..].iter().filter(|&&trip| trip != root && self.is_held(days, trip));
            let at_penalty = |&trip: &u32| Reverse((penalty.saturating_add(quest.penalties[trip as usize]), trip));
            ejections.extend(useful.map(at_penalty));
            let cheapest = std::iter::from_fn(|| ejections.pop()).find(|Reverse((_, trip))| self.is_held(days, *trip));
            let ejected;
            Reverse((penalty, ejected)) = cheapest.filter(|Reverse((penalty, _))| *penalty < quest.limit)?;
            match days.0[ejected as usize][0] {
                DEPOT => return Some(self.trace([ejected; 2], root, penalty)),
                before => self.free(before, [ejected; 2]),
            }
        }
    }

    fn free(&mut self, trip: u32, link: [u32; 2]) {
        self.labels[trip as usize] = (self.search, link);
        self.freed.push(trip);
    }

    /// Whether the vehicle that comes for `trip` is not free yet.
    fn is_held(&self, days: &Neighbours, trip: u32) -> bool {
        self.labels.get(days.0[trip as usize][0] as usize).is_none_or(|&(search, _)| search != self.search)
    }

    /// Strikes off those of `open` that can follow `free`. Returns the link that ends a chain, if there is one.
    fn take_over(&mut self, days: &Neighbours, quest: &Quest, free: u32, open: &mut Vec<u32>) -> Option<[u32; 2]> {
        let graph = self.graph;
        let follows = |next: u32| free < next && graph.connection(quest.depot, free, next).is_some();
        if let Some(wanted) = quest.wanted.filter(|&wanted| follows(wanted)) {
            return Some([free, wanted]);
        }
        let ready = graph.activities[free as usize].ready;
        let is_later = |&&next: &&u32| next > free && graph.activities[next as usize].departure >= ready;
        let first = open.len() - open.iter().rev().take_while(is_later).count();
        let mut kept = first;
        for place in first..open.len() {
            let next = open[place];
            if !self.is_held(days, next) {
                continue;
            } else if !follows(next) {
                open[kept] = next;
                kept += 1;
            } else if days.is_first(next) {
                return Some([free, next]);
            } else {
                self.free(days.0[next as usize][0], [free, next]);
            }
        }
        open.truncate(kept);
        None
    }

    fn trace(&self, last: [u32; 2], root: u32, penalty: u32) -> Chain {
        let earlier = |&[from, _]: &[u32; 2]| (from != root).then(|| self.labels[from as usize].1);
        let steps = std::iter::successors(Some(last), earlier);
        let (ejections, mut links): (Vec<_>, Vec<_>) = steps.partition(|&[from, to]| from == to && from != DEPOT);
        links.extend((last[1] != root).then_some([DEPOT, root]));
        Chain { penalty, ejected: ejections.into_iter().map(|[trip, _]| trip).collect(), links }
    }
}
