//! Some weekdays within a span of days, which count from a Monday.

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Week {
    pub runs: [bool; 7],
    pub first: i32,
    pub last: i32,
}

impl Week {
    pub const ALWAYS: Self = Self::every_day(i32::MIN, i32::MAX);

    pub const fn every_day(first: i32, last: i32) -> Self {
        Self { runs: [true; 7], first, last }
    }

    pub fn has(&self, day: i32) -> bool {
        (self.first..=self.last).contains(&day) && self.runs[day.rem_euclid(7) as usize]
    }

    /// The days in both spans that only one of the two has.
    pub fn contradiction(&self, other: &Self) -> Option<Self> {
        let runs = std::array::from_fn(|day| self.runs[day] != other.runs[day]);
        let (first, last) = (self.first.max(other.first), self.last.min(other.last));
        (first <= last && runs.contains(&true)).then_some(Self { runs, first, last })
    }
}

/// The same days, in spans that do not overlap.
pub(super) fn disjoint(weeks: &[Week]) -> Vec<Week> {
    let mut changes = Vec::from_iter(weeks.iter().flat_map(|week| [(week.first, 1, week), (week.last + 1, -1, week)]));
    changes.sort_by_key(|&(day, ..)| day);
    let (mut counts, mut spans) = ([0; 7], Vec::new());
    for pair in changes.windows(2) {
        let [(first, change, week), (end, ..)] = [pair[0], pair[1]];
        counts.iter_mut().zip(week.runs).for_each(|(count, runs)| *count += change * i32::from(runs));
        spans.extend((first < end).then(|| Week { runs: counts.map(|count| count > 0), first, last: end - 1 }));
    }
    spans
}
