//! The arrivals and the departures of all trips, in order of zone and time.

use std::ops::Range;

use crate::model::{Day, NO_WAY, Travel};

/// A *line* has the arrivals in one zone, or its departures. All lines of arrivals come first.
pub struct Events {
    pub seconds: Vec<u32>,
    /// By arrival: its trip. The departures are in the order of the trips.
    pub trips: Vec<u32>,
    pub lines: Lines,
}

/// By line: some events that follow each other.
pub type Lines = Vec<Range<u32>>;

impl Events {
    pub fn new(Day { travel, trips }: &Day) -> Self {
        let mut lines = vec![0..0; 2 * travel.zones];
        for trip in trips {
            lines[usize::from(trip.destination)].end += 1;
            lines[travel.zones + usize::from(trip.origin)].end += 1;
        }
        let mut start = 0;
        for line in &mut lines {
            *line = start..start + line.end;
            start = line.end;
        }
        let mut places = Vec::from_iter(lines.iter().map(|line| line.start as usize));
        let mut arrivals = vec![0u64; trips.len()];
        for (trip, number) in trips.iter().zip(0..) {
            let place = &mut places[usize::from(trip.destination)];
            arrivals[*place] = u64::from(trip.arrival) << 32 | number;
            *place += 1;
        }
        lines[..travel.zones].iter().for_each(|line| arrivals[indices(line)].sort_unstable());
        let seconds = arrivals.iter().map(|own| (own >> 32) as u32).chain(trips.iter().map(|trip| trip.departure));
        Self { seconds: seconds.collect(), trips: arrivals.iter().map(|&own| own as u32).collect(), lines }
    }

    #[inline]
    pub fn trip(&self, event: u32) -> usize {
        self.trips.get(event as usize).map_or_else(|| event as usize - self.trips.len(), |&trip| trip as usize)
    }

    #[inline]
    pub fn departure_of(&self, trip: usize) -> u32 {
        (self.trips.len() + trip) as u32
    }

    /// The first of some `events` of one line that is at `second` or later, or else their end.
    #[inline]
    pub fn first_from(&self, events: &Range<u32>, second: u32) -> u32 {
        events.start + self.seconds[indices(events)].partition_point(|&own| own < second) as u32
    }

    /// Those before a `cut`, and those after it: the arrivals from their zone's time on, and the departures that they reach.
    pub fn sides(&self, travel: &Travel, cut: &[u32]) -> [Lines; 2] {
        let mut reached = vec![NO_WAY; travel.zones];
        for (origin, &time) in cut.iter().enumerate() {
            for period in travel.periods_from(time) {
                let ways = reached.iter_mut().zip(travel.seconds_from(period.skim, origin));
                ways.for_each(|(own, seconds)| *own = (time.max(period.start) + seconds).min(*own));
            }
        }
        let halves = self.lines.iter().zip(cut.iter().chain(&reached)).map(|(line, &time)| {
            let border = self.first_from(line, time);
            (line.start..border, border..line.end)
        });
        <(Lines, Lines)>::from_iter(halves).into()
    }
}

#[inline]
pub fn indices(range: &Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}
