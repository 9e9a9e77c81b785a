//! What a coordinator refuses.

use std::io::Write;

use super::Cluster;
use crate::support::Scratch;

#[test]
fn uploads_zones_intervals_and_queued_jobs() {
    let scratch = Scratch::new();
    let cluster = Cluster::start(&scratch, "--max-upload 1MB --max-zones 10 --max-queued 1");
    let refused = |solve: &str, code, message| scratch.run(&format!("{solve} {cluster}")).assert_fails(code, message);
    refused(&scratch.city("--zones 60"), 1, "larger than its limit of 1.0 MB (--max-upload)");
    assert!(cluster.files("inputs").is_empty());
    refused(&scratch.city("--zones 11"), 2, "more than 10 zones");
    let solve = scratch.city("--zones 10");
    for (row, message) in [("1,1,32000,1", "31999"), ("1,1,0,3e9", "2000000000")] {
        scratch.write("demand.csv", format!("origin,destination,interval,trips\n{row}\n"));
        refused(&solve.replace("city/demand.npy", "demand.csv"), 2, message);
    }
    let job = cluster.detach(&solve);
    refused(&solve, 1, "--max-queued");
    scratch.summary(&format!("jobs cancel {job} {cluster}"));
    scratch.run(&format!("jobs watch {job} {cluster}"));
    cluster.detach(&solve);
}

#[test]
fn files_that_unpack_to_too_much() {
    let scratch = Scratch::new();
    let solve = scratch.city("--zones 5");
    let cluster = Cluster::start(&scratch, "--max-unpacked 1MB");
    let text = "origin,destination,interval,trips\n".to_owned() + &"1,2,0,1\n".repeat(200_000);
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    gzip.write_all(text.as_bytes()).unwrap();
    scratch.write("demand.gz", gzip.finish().unwrap());
    let mut zip = zip::ZipWriter::new(std::fs::File::create(scratch.path("feed.zip")).unwrap());
    zip.start_file("stop_times.txt", zip::write::SimpleFileOptions::default()).unwrap();
    zip.write_all(text.as_bytes()).unwrap();
    zip.finish().unwrap();
    for words in [&solve.replace("city/demand.npy", "demand.gz"), "blocks feed.zip"] {
        scratch.run(&format!("{words} {cluster}")).assert_fails(2, "it unpacks to more than the limit of 1.0 MB");
    }
}
