//! What goes to standard output and standard error.

use std::io::{ErrorKind, Write};

use umlauf_engine::{JobError, Summary};
use umlauf_problems::PROBLEMS;

/// Writes a line to standard output. A reader that has gone away is no failure.
pub fn line(text: &str) -> Result<(), JobError> {
    match writeln!(std::io::stdout(), "{text}") {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(JobError::Failed(format!("cannot print: {error}"))),
        _ => Ok(()),
    }
}

/// Writes a line to standard error, where a failure has nowhere to be reported.
pub fn note(text: &str) {
    let _ = writeln!(std::io::stderr(), "{text}");
}

/// `result` says what became of the result folder.
pub fn summary(summary: &Summary, json: bool, result: &str) -> Result<(), JobError> {
    if json {
        return line(&format!("{:#}", serde_json::json!(summary)));
    }
    // A newer coordinator may know problems that this client does not.
    let problem = PROBLEMS.iter().find(|problem| problem.name == summary.problem);
    let mut rows = problem.map_or_else(|| umlauf_report::facts(summary, &[]), |problem| (problem.facts)(summary));
    rows.extend([("seconds", format!("{:.2}", summary.seconds)), ("result", result.into())]);
    line(&rows.iter().map(|(name, value)| format!("{name:<10} {value}")).collect::<Vec<_>>().join("\n"))
}
