//! `--out` appears whole or not at all, and replaces only an earlier result.

use crate::support::Scratch;

#[test]
fn a_result_is_replaced_and_the_users_files_in_it_stay() {
    let scratch = Scratch::new();
    let solve = scratch.city("--zones 5");
    scratch.summary(&solve);
    scratch.write("umlauf-out/notes.txt", "mine");
    let printed = scratch.summary(&format!("{solve} --objective vehicles"));
    assert_eq!(printed, serde_json::from_str::<serde_json::Value>(&scratch.read("umlauf-out/summary.json")).unwrap());
    assert!(!scratch.path("umlauf-out/potentials.csv").exists());
    assert_eq!(scratch.read("umlauf-out/notes.txt"), "mine");

    scratch.write("umlauf-out/potentials.csv", "mine too");
    scratch.run(&solve).assert_fails(2, "potentials.csv: is not Umlauf's file");
    assert_eq!(scratch.read("umlauf-out/potentials.csv"), "mine too");
    assert_eq!(scratch.names(), ["city", "umlauf-out"]);
}

#[test]
fn other_folders_and_files_are_left_alone() {
    let scratch = Scratch::new();
    let solve = scratch.city("--zones 5");
    scratch.summary(&format!("{solve} --out deep/er/result"));
    scratch.write("file", "mine");
    for folder in ["city", "deep", "."] {
        scratch.run(&format!("{solve} --out {folder}")).assert_fails(2, "neither empty nor an earlier result");
    }
    scratch.run(&format!("{solve} --out file")).assert_fails(2, "cannot be the output folder");
    scratch.run("generate fleet --out deep/er/result").assert_fails(2, "nor an earlier generated instance");
    assert_eq!(scratch.read("file"), "mine");
    scratch.summary("verify deep/er/result");
}

#[test]
fn a_failed_run_keeps_the_earlier_result() {
    let scratch = Scratch::new();
    let solve = scratch.city("--zones 5");
    scratch.summary(&solve);
    let before = scratch.result("umlauf-out");
    scratch.run(&format!("{solve} --overlap 0")).assert_fails(2, "too short");
    assert_eq!(scratch.run(&format!("{solve} --time-limit 0s --json")).json(3)["status"], "unknown");
    assert_eq!(scratch.result("umlauf-out"), before);
    assert_eq!(scratch.names(), ["city", "umlauf-out"]);
}

#[test]
fn a_folder_from_a_later_release_is_named_as_such() {
    let scratch = Scratch::new();
    scratch.summary(&scratch.city("--zones 5"));
    let newer = scratch.read("umlauf-out/umlauf.json").replace("\"format\": 1", "\"format\": 99");
    scratch.write("umlauf-out/umlauf.json", newer);
    scratch.run("verify umlauf-out").assert_fails(2, "format 99");
}

#[test]
fn generate_quotes_its_command_and_repeats_itself() {
    let scratch = Scratch::new();
    let generate = |folder: &str, seed: &str| {
        let printed =
            scratch.command("generate fleet --zones 4 --seed").args([seed, "--out", folder]).output().unwrap();
        (String::from_utf8(printed.stdout).unwrap(), std::fs::read(scratch.path(folder).join("demand.npy")).unwrap())
    };
    let (command, demand) = generate("it's $(a) b", "7");
    assert!(demand == generate("same", "7").1 && demand != generate("other", "8").1);
    assert_eq!(crate::manual::shell(&scratch, &command).code, Some(0));
}
