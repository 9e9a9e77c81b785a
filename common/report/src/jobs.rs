//! A coordinator's page of its jobs and workers.

use maud::{Markup, html};
use umlauf_engine::{Standing, Summary};

use crate::draw::{Cell, table};
use crate::facts::facts;
use crate::page::{page, section};
use crate::text::{counted, label, shortened};

const REFRESH_SECONDS: u32 = 5;
const MAX_MESSAGE: usize = 400;

#[derive(Default)]
pub struct JobRow {
    pub id: String,
    pub name: String,
    pub problem: String,
    pub state: String,
    pub submitted: String,
    /// What it is doing or waiting for, or why it failed.
    pub remark: String,
    /// Those of the current batch that are done, and all.
    pub tasks: [u32; 2],
    pub standing: Option<Standing>,
    pub summary: Option<Summary>,
    /// The address of its report, if it has one.
    pub report: Option<String>,
}

pub struct WorkerRow {
    pub address: String,
    pub slots: usize,
    pub tasks: usize,
    pub finished: u64,
    /// The ids of the jobs whose tasks it holds.
    pub jobs: Vec<String>,
}

fn job_row(job: &JobRow) -> Markup {
    let [done, total] = job.tasks;
    let figures = job.summary.iter().flat_map(|summary| facts(summary, &[])).filter(|(name, _)| *name != "status");
    let figures = Vec::from_iter(figures.map(|(name, value)| format!("{name} {value}")));
    html! {
        tr {
            td { (label(&job.name)) br; code.caption { (job.id) } }
            td { (label(&job.problem)) }
            td { span class={ "badge " (job.state) } { (job.state) } }
            td { (job.submitted) }
            td {
                (shortened(&job.remark, MAX_MESSAGE))
                @if total > 1 { " " progress value=(done) max=(total) {} " " (done) "/" (total) }
                @if let Some(standing) = job.standing { br; (standing) }
                @if let Some(summary) = &job.summary { (summary.status) br; (figures.join(", ")) }
            }
            td { @if let Some(address) = &job.report { a href=(address) { "Report" } } }
        }
    }
}

/// `older` counts the ended jobs that are not among `jobs`.
pub fn jobs_page(build: &str, jobs: &[JobRow], older: usize, workers: &[WorkerRow], waiting_tasks: usize) -> String {
    let count = |state: &str| jobs.iter().filter(|job| job.state == state).count();
    let worker_row = |WorkerRow { address, slots, tasks, finished, jobs }: &WorkerRow| {
        let [slots, tasks, finished] = [*slots as f64, *tasks as f64, *finished as f64].map(Cell::from);
        [address.as_str().into(), slots, tasks, finished, Cell::Text(jobs.join(" "))]
    };
    let body = html! {
        header {
            p.caption { "umlauf " (build) " · this page renews itself every " (REFRESH_SECONDS) " seconds" }
            h1 { "Coordinator" }
            dl {
                @for (name, value) in [
                    ("Jobs running", count("running")), ("Jobs waiting", count("waiting")), ("Jobs queued", count("queued")),
                    ("Workers", workers.len()), ("Tasks without a worker", waiting_tasks),
                ] {
                    div { dt { (name) } dd { b { (value) } } }
                }
            }
        }
        (section("Jobs", if jobs.is_empty() { "There are none." } else { "" }, html! {
            @if !jobs.is_empty() {
                .wide { table {
                    tr { @for name in ["Job", "Problem", "State", "Submitted (UTC)", "Progress", ""] { th { (name) } } }
                    @for job in jobs { (job_row(job)) }
                } }
            }
            @if older > 0 { p.caption { "umlauf jobs list also shows " (counted(older as f64, "older job")) "." } }
        }))
        (section(
            "Workers",
            if workers.is_empty() { "None is connected. Start one with: umlauf worker --coordinator URL" } else { "" },
            table(["Address", "Threads", "Tasks held", "Tasks done", "For jobs"], workers.iter().map(worker_row)),
        ))
    };
    page("Umlauf coordinator", Some(REFRESH_SECONDS), body)
}
