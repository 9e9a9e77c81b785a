//! Labels that only rise, and the nearest one that is low enough.

use std::ops::Range;

/// A search skips so many at once.
const BLOCK: usize = 64;

pub const UNLABELLED: u32 = u32::MAX;

pub struct Labels {
    own: Vec<u32>,
    /// By block: its lowest.
    floors: Vec<u32>,
}

impl Labels {
    pub fn new(count: usize) -> Self {
        Self { own: vec![UNLABELLED; count.next_multiple_of(BLOCK)], floors: vec![UNLABELLED; count.div_ceil(BLOCK)] }
    }

    pub fn clear(&mut self) {
        self.own.fill(UNLABELLED);
        self.floors.fill(UNLABELLED);
    }

    /// For one that is unlabelled.
    #[inline]
    pub fn set(&mut self, place: u32, label: u32) {
        let floor = &mut self.floors[place as usize / BLOCK];
        (self.own[place as usize], *floor) = (label, label.min(*floor));
    }

    /// Raises it by one, and returns what it was.
    #[inline]
    pub fn raise(&mut self, place: u32) -> u32 {
        let (label, block) = (self.own[place as usize], place as usize / BLOCK);
        self.own[place as usize] += 1;
        self.floors[block] = self.own[block * BLOCK..][..BLOCK].iter().fold(UNLABELLED, |low, &own| low.min(own));
        label
    }

    /// The parts of `places`, by block, that may have a label of `most` or less.
    #[inline]
    fn parts(&self, places: Range<u32>, most: u32) -> impl DoubleEndedIterator<Item = Range<usize>> {
        let (start, end) = (places.start as usize, places.end as usize);
        let blocks = (start / BLOCK..end.div_ceil(BLOCK)).filter(move |&block| self.floors[block] <= most);
        blocks.map(move |block| start.max(block * BLOCK)..end.min((block + 1) * BLOCK))
    }

    pub fn first_within(&self, places: Range<u32>, most: u32) -> Option<u32> {
        self.parts(places, most).flatten().find(|&place| self.own[place] <= most).map(|place| place as u32)
    }

    pub fn last_within(&self, places: Range<u32>, most: u32) -> Option<u32> {
        self.parts(places, most).flatten().rfind(|&place| self.own[place] <= most).map(|place| place as u32)
    }
}
