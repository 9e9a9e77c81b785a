//! What the commands' help pages share.

/// The end of a command's help.
pub(super) fn examples(commands: &[&str]) -> String {
    let heading = if commands.len() > 1 { "Examples:" } else { "Example:" };
    commands.iter().fold(heading.into(), |help, command| format!("{help}\n  umlauf {command}"))
}
