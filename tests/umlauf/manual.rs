//! The manual's examples do what it says.

use std::path::Path;
use std::process::Command;

use crate::support::{BINARY, Ran, Scratch};

/// Runs a script with the binary on the path.
pub fn shell(scratch: &Scratch, script: &str) -> Ran {
    let path = format!("{}:{}", Path::new(BINARY).parent().unwrap().display(), std::env::var("PATH").unwrap());
    Command::new("sh").args(["-ec", script]).env("PATH", path).current_dir(scratch.path("")).output().unwrap().into()
}

#[test]
fn console_blocks_print_what_they_show() {
    let scratch = Scratch::new();
    std::os::unix::fs::symlink(concat!(env!("CARGO_MANIFEST_DIR"), "/examples"), scratch.path("examples")).unwrap();
    let timeless = |text: &str| text.lines().filter(|line| !line.starts_with("seconds")).collect::<Vec<_>>().join("\n");
    let mut commands = 0;
    let pages = ["fleet", "blocks", "carshare", "dispatch", "rebalance"]
        .map(|page| std::fs::read_to_string(format!("{}/docs/{page}.md", env!("CARGO_MANIFEST_DIR"))).unwrap());
    for block in pages.iter().flat_map(|page| page.split("```console").skip(1)) {
        for step in block.split_once("```").unwrap().0.replace("\\\n", "").split("\n$ ").skip(1) {
            let (command, shown) = step.split_once('\n').unwrap_or((step, ""));
            let ran = shell(&scratch, command);
            assert_eq!((ran.code, timeless(&ran.stdout)), (Some(0), timeless(shown)), "{command}: {}", ran.stderr);
            commands += 1;
        }
    }
    assert!(commands > 0);
}
