//! The commands of the manual and of `--help` do what they say.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{BINARY, Ran, Scratch, own_host};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Blocks that need these are not run here; `tests/python` covers packages, Compose and the manifests.
const OTHER_TOOLS: [&str; 8] = ["make ", "cargo ", "pip ", "tar ", "docker ", "kubectl ", "sbatch ", "~/"];

/// Runs a script with the binary on the path.
pub fn shell(scratch: &Scratch, script: &str) -> Ran {
    let path = format!("{}:{}", Path::new(BINARY).parent().unwrap().display(), std::env::var("PATH").unwrap());
    let mut bash = Command::new("bash");
    bash.args(["-ec", script]).env("PATH", path).env_remove("UMLAUF_TOKEN").current_dir(scratch.path(""));
    bash.output().unwrap().into()
}

fn pages() -> Vec<(PathBuf, String)> {
    let docs = fs::read_dir(format!("{ROOT}/docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages =
        docs.chain([Path::new(ROOT).join("README.md")]).filter(|path| path.extension().is_some_and(|end| end == "md"));
    pages.map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

fn blocks(page: &str, language: &str) -> Vec<String> {
    let fence = format!("```{language}\n");
    page.split(&fence).skip(1).map(|rest| rest.split_once("```").unwrap().0.replace("\\\n", "")).collect()
}

/// With the examples, also under the names that stand for a reader's own files.
fn desk() -> Scratch {
    let scratch = Scratch::new();
    scratch.generated("blocks", "--lines 2 --depots 2");
    fs::rename(scratch.path("city"), scratch.path("feed.zip")).unwrap();
    symlink(format!("{ROOT}/examples"), scratch.path("examples")).unwrap();
    for (name, target) in [
        ("depots.csv", "feed.zip/depots.csv"),
        ("demand.csv", "examples/fleet/demand.csv"),
        ("travel_times.csv", "examples/fleet/travel_times.csv"),
        ("distances.csv", "examples/fleet/distances.csv"),
        ("bookings", "examples/carshare"),
        ("carrier", "examples/dispatch"),
        ("snapshot", "examples/rebalance"),
    ] {
        symlink(target, scratch.path(name)).unwrap();
    }
    let records = "PULocationID,DOLocationID,lpep_pickup_datetime,lpep_dropoff_datetime\n";
    scratch.write("green_tripdata_2023-02.parquet", format!("{records}1,2,2023-02-15 07:00,2023-02-15 07:20\n"));
    scratch
}

#[test]
fn console_blocks_print_what_they_show() {
    let timeless = |text: &str| text.lines().filter(|line| !line.starts_with("seconds")).collect::<Vec<_>>().join("\n");
    let scratch = desk();
    let mut commands = 0;
    for block in pages().iter().flat_map(|(_, page)| blocks(page, "console")) {
        for step in format!("\n{block}").split("\n$ ").skip(1) {
            let (command, shown) = step.split_once('\n').unwrap_or((step, ""));
            let ran = shell(&scratch, command);
            assert_eq!((ran.code, timeless(&ran.stdout)), (Some(0), timeless(shown)), "{command}: {}", ran.stderr);
            commands += 1;
        }
    }
    assert!(commands >= 12);
}

#[test]
fn the_shell_blocks_of_each_page_run_in_order() {
    let mut commands = 0;
    for (path, page) in pages() {
        let mut own = blocks(&page, "sh");
        own.retain(|block| !OTHER_TOOLS.iter().any(|tool| block.contains(tool)));
        let host = own_host();
        let mut script = "trap 'kill $(jobs -p) 2>/dev/null || true' EXIT\n".to_owned();
        // They may go on from the page's example.
        let shown = blocks(&page, "console").concat();
        script.extend(shown.lines().filter_map(|line| line.strip_prefix("$ ")).map(|line| format!("{line}\n")));
        for line in own.concat().replace("127.0.0.1", &host).lines() {
            assert!(!line.contains("umlauf jobs") || line.contains(&host), "{line} would leave the test's own servers");
            script += &format!("{line}\n");
            if line.starts_with("umlauf coordinator") {
                script += &format!("until (: </dev/tcp/{host}/7411) 2>/dev/null; do kill -0 $!; sleep 0.05; done\n");
            }
            commands += 1;
        }
        let ran = shell(&desk(), &script);
        assert_eq!(ran.code, Some(0), "{}: {}", path.display(), ran.stderr);
    }
    assert!(commands >= 15);
}

#[test]
fn every_request_that_is_shown_is_one() {
    let requests = Vec::from_iter(pages().iter().flat_map(|(_, page)| blocks(page, "json")));
    let problem =
        |text: &String| umlauf_problem::Request::from_text(umlauf_problems::PROBLEMS, text).unwrap().problem.name;
    assert_eq!(std::collections::BTreeSet::from_iter(requests.iter().map(problem)).len(), 5);
}

#[test]
fn every_link_leads_to_a_file_and_its_heading() {
    let anchor = |heading: &str| {
        heading.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-").replace(['`', ',', '\''], "")
    };
    for (path, page) in pages() {
        for link in
            page.split("](").skip(1).map(|rest| rest.split_once(')').unwrap().0).filter(|link| !link.contains("://"))
        {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let has_heading = || {
                let page = fs::read_to_string(&target).unwrap();
                page.lines().any(|line| line.starts_with('#') && anchor(line) == heading)
            };
            assert!(target.exists() && (heading.is_empty() || has_heading()), "{}: {link}", path.display());
        }
    }
}

#[test]
fn every_command_has_an_example_of_itself_in_its_help() {
    let scratch = desk();
    let mut commands = vec![String::new()];
    let mut solves = 0;
    while let Some(command) = commands.pop() {
        let help = scratch.run(&format!("{command} --help")).stdout;
        let section = help.lines().skip_while(|line| *line != "Commands:").skip(1);
        let listed = section.map_while(|line| line.split_whitespace().next());
        commands.extend(listed.filter(|name| *name != "help").map(|name| format!("{command} {name}")));
        let examples = Vec::from_iter(help.lines().skip_while(|line| !line.starts_with("Example")).skip(1));
        assert!(!examples.is_empty(), "umlauf{command}");
        for example in examples {
            assert!(example.starts_with(&format!("  umlauf{command} ")), "{example}");
            // The others need servers, or write elsewhere; their options must still exist.
            let is_solve = help.contains("--time-limit <");
            let words = example.trim().trim_start_matches("umlauf").split('>').next().unwrap();
            let ran =
                scratch.run(&format!("{words} {}", if is_solve || words.contains("--help") { "" } else { "--help" }));
            assert_eq!(ran.code, Some(0), "{example}: {}", ran.stderr);
            solves += usize::from(is_solve);
        }
    }
    assert!(solves >= 5);
}
