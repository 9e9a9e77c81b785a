//! Which trip can follow which, and at what cost, for the solver. The checker has its own rules.

use umlauf_engine::Drive;

use super::instance::{Instance, Links, Matrix, Timetable};

impl Timetable {
    #[inline]
    pub fn drive(&self, from: u32, to: u32) -> Option<Drive> {
        Some(self.drives.get(from, to)).filter(|drive| *drive != Drive::IMPOSSIBLE)
    }

    pub fn pull_out(&self, depot: u32, trip: u32) -> Option<Drive> {
        let stop = self.runs[trip as usize].from;
        self.first_depot.map_or(Some(Drive::NONE_NEEDED), |first| self.drive(first + depot, stop))
    }

    pub fn pull_in(&self, depot: u32, trip: u32) -> Option<Drive> {
        let stop = self.runs[trip as usize].to;
        self.first_depot.map_or(Some(Drive::NONE_NEEDED), |first| self.drive(stop, first + depot))
    }

    fn connection(&self, depot: u32, first: u32, second: u32) -> Option<i64> {
        let (before, after) = (self.runs[first as usize], self.runs[second as usize]);
        let gap = after.departure - before.arrival;
        let direct = self.drive(before.to, after.from).filter(|drive| {
            i64::from(drive.seconds) + self.layover <= gap && self.max_wait.is_none_or(|longest| gap <= longest)
        });
        let by_depot = self.pull_in(depot, first).zip(self.pull_out(depot, second)).filter(|(back, out)| {
            self.first_depot.is_some() && i64::from(back.seconds) + i64::from(out.seconds) + self.layover <= gap
        });
        let by_depot = by_depot.map(|(back, out)| i64::from(back.metres) + i64::from(out.metres));
        direct.map(|drive| drive.metres.into()).into_iter().chain(by_depot).min()
    }
}

impl Matrix {
    fn cost(&self, from: usize, to: usize) -> Option<i64> {
        Some(i64::from(self.costs[from * self.size + to])).filter(|&cost| cost >= 0)
    }
}

impl Instance {
    /// The depots that may run `trip`.
    pub fn group(&self, trip: u32) -> &[u32] {
        &self.groups[self.trips[trip as usize].group as usize]
    }

    pub fn pull_out(&self, depot: u32, trip: u32) -> Option<i64> {
        match &self.links {
            Links::Timetable(timetable) => timetable.pull_out(depot, trip).map(|drive| drive.metres.into()),
            Links::Matrix(matrix) => matrix.cost(depot as usize, self.depots.len() + trip as usize),
        }
    }

    pub fn pull_in(&self, depot: u32, trip: u32) -> Option<i64> {
        match &self.links {
            Links::Timetable(timetable) => timetable.pull_in(depot, trip).map(|drive| drive.metres.into()),
            Links::Matrix(matrix) => matrix.cost(self.depots.len() + trip as usize, depot as usize),
        }
    }

    /// At least what any one link costs.
    pub fn dearest_link(&self) -> i64 {
        match &self.links {
            Links::Timetable(timetable) => {
                timetable.drives.all.iter().map(|drive| drive.metres).max().map_or(0, i64::from)
            }
            Links::Matrix(matrix) => matrix.costs.iter().copied().fold(0, i32::max).into(),
        }
    }

    /// The least cost at which a vehicle of `depot` can run `second` after `first`.
    pub fn connection(&self, depot: u32, first: u32, second: u32) -> Option<i64> {
        let row = |trip| self.depots.len() + trip as usize;
        match &self.links {
            _ if second <= first => None,
            Links::Timetable(timetable) => timetable.connection(depot, first, second),
            Links::Matrix(matrix) => matrix.cost(row(first), row(second)),
        }
    }
}
