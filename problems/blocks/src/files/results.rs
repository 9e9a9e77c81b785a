//! A result folder: one day's tables or a sub-folder for each plan, and the feed with all their blocks.

use std::path::Path;

use serde_json::Value;
use umlauf_engine::{Control, JobError, Rejection, Summary};
use umlauf_formats::{DraftFolder, Error, Inputs, REPORT, Rows, read_summary};
use umlauf_problem::{check_claims, damaged};

use super::battery_proof::{BATTERY_PRICES, POINT_PRICES};
use super::charging_tables::{CHARGING, NIGHT};
use super::checked::{Checked, FEED_VEHICLES, RETIMED};
use super::date_range::DateRange;
use super::dates_table::{self, DATES};
use super::evaluation::VIOLATIONS;
use super::gtfs::{COPY, FeedCopy};
use super::loaded::Loaded;
use super::proof::{MINUTE_PRICE, PRICES, SEARCH};
use super::request::{Export, Files};
use super::schedule::{SCHEDULE, further_files};
use super::tods::{self, TODS};

/// Those that follow from the options alone.
pub fn certain_files(files: &Files) -> Vec<&'static str> {
    if files.dates.is_some() {
        return vec![DATES];
    }
    let others = [files.depots.as_ref().map(|_| "depots.csv"), files.evaluates().then_some(VIOLATIONS)];
    // Not every result has the last two, but `verify` would take any file of such a name for a part of it.
    let always = [SCHEDULE, PRICES, "unscheduled.csv", SEARCH, FEED_VEHICLES];
    let retimed = [RETIMED, MINUTE_PRICE].into_iter().filter(|_| files.retimes());
    always.into_iter().chain(retimed).chain(others.into_iter().flatten()).collect()
}

/// Those that show once `days` have been read.
pub fn announced_files(files: &Files, days: &[Loaded]) -> Vec<String> {
    let mut names = Vec::from_iter(days[0].feed.as_ref().map(|_| COPY.to_owned()));
    names.extend(
        tods::FILES.iter().filter(|_| files.export.contains(&Export::Tods)).map(|[name, _]| format!("{TODS}/{name}")),
    );
    let of_day = certain_files(&Files { dates: None, ..files.clone() });
    for day in days {
        let own =
            further_files(&day.instance).chain(of_day.iter().chain(&[REPORT, "summary.json"]).map(|&name| name.into()));
        let of_batteries = [CHARGING, NIGHT, BATTERY_PRICES, POINT_PRICES].map(String::from);
        let own = own.chain(of_batteries.into_iter().filter(|_| day.instance.has_batteries()));
        names.extend(own.map(|name| day.path_of(&name)));
    }
    names
}

pub struct Results {
    pub days: Vec<Checked>,
    pub range: Option<DateRange>,
    copy: Option<FeedCopy>,
    tods: Option<[Rows; 4]>,
}

impl Results {
    pub fn new(files: &Files, days: Vec<Checked>, control: &Control) -> Self {
        let plans: Option<Vec<_>> = days.iter().map(|day| day.schedule.plan(&day.loaded)).collect();
        let copy = plans.map(|plans| FeedCopy::new(&plans, control));
        let tods = copy
            .as_ref()
            .filter(|_| files.export.contains(&Export::Tods))
            .map(|copy| tods::tables(&days, copy, control));
        Self { days, range: files.dates, copy, tods }
    }

    /// Checks all that `folder` has for `days`.
    pub fn read(folder: &Path, files: &Files, days: Vec<Loaded>, inputs: &Inputs) -> Result<Self, JobError> {
        let read = |loaded: Loaded| {
            let Some(name) = loaded.dates.first().map(ToString::to_string) else {
                return Checked::read(folder, loaded, inputs);
            };
            let (folder, dated) = (folder.join(&name), |fault| Rejection(format!("{name}: {fault}")));
            let checked = Checked::read(&folder, loaded, inputs).map_err(dated)?;
            let claimed = read_summary(&folder).map_err(damaged)?;
            check_claims(&claimed, &checked.summary).map_err(dated)?;
            Ok(checked)
        };
        let results = Self::new(files, days.into_iter().map(read).collect::<Result<_, _>>()?, &Control::default());
        results
            .range
            .iter()
            .try_for_each(|&range| dates_table::table(range, &results.days).compare(folder))
            .map_err(damaged)?;
        results.copy.iter().try_for_each(|copy| copy.check(&folder.join(COPY))).map_err(damaged)?;
        results.tods.iter().flatten().try_for_each(|rows| rows.compare(&folder.join(TODS))).map_err(damaged)?;
        Ok(results)
    }

    pub fn summary(&self) -> Summary {
        self.range.map_or_else(|| self.days[0].summary.clone(), |range| dates_table::summary(range, &self.days))
    }

    /// What a summary must claim. Where some day lacks the timetable's own blocks, it has no figures for them.
    pub fn proven(&self) -> Summary {
        let mut proven = self.summary();
        proven.details.entry("feed").or_insert(Value::Null);
        proven
    }

    /// `pages` are the summary and the report of each plan that has a sub-folder.
    pub fn write(&self, draft: &DraftFolder, pages: &[(Summary, String)]) -> Result<(), Error> {
        let write_tables = || {
            for rows in self.tods.iter().flatten() {
                rows.write(&draft.sub_folder(TODS)?)?;
            }
            let Some(range) = self.range else { return self.days[0].write(draft) };
            for (day, (summary, report)) in self.days.iter().zip(pages) {
                let folder = draft.sub_folder(&day.loaded.dates[0].to_string())?;
                day.write(&folder)
                    .and_then(|()| folder.write_report(report))
                    .and_then(|()| folder.write_summary(summary))?;
            }
            dates_table::table(range, &self.days).write(draft)
        };
        let (copied, written) =
            rayon::join(|| self.copy.iter().try_for_each(|copy| copy.write(&draft.path(COPY))), write_tables);
        copied.and(written)
    }
}
