//! A command for each problem in the list.

use clap::error::ErrorKind;
use clap::{ArgMatches, Args, Command, Error, FromArgMatches, Subcommand};
use umlauf_problem::{Entry, Help};
use umlauf_problems::PROBLEMS;

use super::shared::examples;

/// The options that such commands have in common.
pub trait Shared: Args {
    /// A problem's help, and what adds its own options.
    fn own(problem: &Entry) -> (Help, fn(Command) -> Command);
}

pub struct ForProblem<S> {
    pub problem: &'static Entry,
    pub own: ArgMatches,
    pub shared: S,
}

impl<S: Shared> FromArgMatches for ForProblem<S> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, Error> {
        let named = |problem: &'static Entry| Some((problem, matches.subcommand_matches(problem.name)?));
        let (problem, own) = PROBLEMS.iter().find_map(named).ok_or_else(|| Error::new(ErrorKind::MissingSubcommand))?;
        Ok(Self { problem, own: own.clone(), shared: S::from_arg_matches(own)? })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), Error> {
        Self::from_arg_matches(matches).map(|new| *self = new)
    }
}

impl<S: Shared> Subcommand for ForProblem<S> {
    fn augment_subcommands(parent: Command) -> Command {
        parent.subcommands(PROBLEMS.iter().map(|problem| {
            let (help, add_own) = S::own(problem);
            S::augment_args(add_own(Command::new(problem.name))).about(help.about).after_help(examples(help.examples))
        }))
    }

    fn augment_subcommands_for_update(parent: Command) -> Command {
        Self::augment_subcommands(parent)
    }

    fn has_subcommand(name: &str) -> bool {
        PROBLEMS.iter().any(|problem| problem.name == name)
    }
}
