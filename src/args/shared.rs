//! What several commands share: `--threads`, and the examples in their help.

use clap::Args;
use umlauf_engine::JobError;

#[derive(Args)]
pub struct Threads {
    /// Threads to compute on [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl Threads {
    pub fn start(&self) -> Result<(), JobError> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.map_or(0, usize::from));
        pool.build_global().map_err(|error| JobError::Failed(format!("cannot start threads: {error}")))
    }
}

/// The end of a command's help.
pub(super) fn examples(commands: &[&str]) -> String {
    let heading = if commands.len() > 1 { "Examples:" } else { "Example:" };
    commands.iter().fold(heading.into(), |help, command| format!("{help}\n  umlauf {command}"))
}
