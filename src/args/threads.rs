//! How many threads compute.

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
