//! The same demand in any form gives the same answer.

use std::io::Write;

use super::case::{Case, EIGHTHS, SOLVE};
use crate::support::Scratch;

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn npy(descr: &str, order: &str, shape: &str, cells: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let header = format!("{{'descr': '{descr}', 'fortran_order': {order}, 'shape': ({shape}), }}\n");
    let length = (header.len() as u16).to_le_bytes();
    b"\x93NUMPY\x01\x00".iter().copied().chain(length).chain(header.bytes()).chain(cells).collect()
}

/// The tables of the result that `words` give.
fn tables(scratch: &Scratch, words: &str) -> Vec<String> {
    scratch.summary(words);
    let is_table = |name: &std::path::Path| !name.ends_with("umlauf.json") && !name.ends_with("report.html");
    scratch.result("umlauf-out").into_iter().filter(|(name, _)| is_table(name)).map(|(_, text)| text).collect()
}

#[test]
fn arrays_gzip_and_split_files_agree_with_a_table() {
    let scratch = Scratch::new();
    let zones = 11;
    let intervals = 30;
    let mut case = Case::random(&mut fastrand::Rng::with_seed(3), zones, intervals, 0.2);
    case.trips.iter_mut().for_each(|trip| trip.eighths *= EIGHTHS);
    // Too large for the vector loop.
    case.trips[0].eighths = 5_000_000 * EIGHTHS;
    case.write(&scratch);
    let wanted = tables(&scratch, SOLVE);
    assert!(wanted.iter().any(|table| table.starts_with("origin") && table.lines().count() > 5));

    let (mut rows, mut columns) = (vec![0; intervals * zones * zones], vec![0; intervals * zones * zones]);
    for trip in &case.trips {
        rows[(trip.interval * zones + trip.origin) * zones + trip.destination] += trip.eighths / EIGHTHS;
        columns[(trip.destination * zones + trip.origin) * intervals + trip.interval] += trip.eighths / EIGHTHS;
    }
    let shape = "30, 11, 11";
    let table = scratch.read("demand.csv");
    let float32 = npy("<f4", "False", shape, rows.iter().flat_map(|&cell| (cell as f32).to_le_bytes()));
    let forms = [
        gzip(&float32),
        float32,
        npy(">f8", "False", shape, rows.iter().flat_map(|&cell| (cell as f64).to_be_bytes())),
        npy("<i8", "True", shape, columns.iter().flat_map(|cell| cell.to_le_bytes())),
        npy("<u4", "False", shape, rows.iter().flat_map(|&cell| (cell as u32).to_le_bytes())),
        [gzip(&table.as_bytes()[..50]), gzip(&table.as_bytes()[50..])].concat(),
        format!("\u{feff}{}", table.replace("origin", " Origin").replace('\n', ",x\r\n")).into_bytes(),
    ];
    for (index, form) in forms.iter().enumerate() {
        scratch.write("other", form);
        let threads = index % 3 + 1;
        let words = format!("{} --threads {threads}", SOLVE.replace("demand.csv", "other"));
        assert!(tables(&scratch, &words) == wanted, "form {index}");
    }

    let lines: Vec<&str> = table.split_inclusive('\n').collect();
    scratch.write("first", lines[..9].concat());
    scratch.write("second", lines[0].to_owned() + &lines[9..].concat());
    assert!(tables(&scratch, &SOLVE.replace("demand.csv", "first second")) == wanted);
}

#[test]
fn a_profile_multiplies_a_matrix() {
    let scratch = Scratch::new();
    scratch.write("times.csv", "origin,destination,minutes\nb,a,10\na,b,10\n");
    scratch.write("km.csv", "origin,destination,km\na,b,1.5\nb,a,2.25\n");
    scratch.write("demand.csv", "origin,destination,interval,trips\na,b,0,2\na,b,3,6\n");
    let wanted = tables(&scratch, SOLVE);
    let summary = scratch.summary(SOLVE);
    assert_eq!((summary["vehicles"].as_f64(), summary["cost"].as_f64()), (Some(6.0), Some(4.5)));
    assert_eq!(scratch.summary(&SOLVE.replace("--distances km.csv", ""))["cost"], 20.0);

    scratch.write("profile.csv", "interval,share\n3,0.75\n0,0.25\n");
    // An array has the zones in the order of the travel times: b, then a.
    for matrix in [
        b"origin,destination,trips\na,b,8\n".to_vec(),
        npy("|u1", "False", "2, 2", [0, 0, 8, 0]),
        npy("|u1", "True", "2, 2", [0, 8, 0, 0]),
    ] {
        scratch.write("demand.csv", matrix);
        assert_eq!(tables(&scratch, &format!("{SOLVE} --profile profile.csv")), wanted);
    }
}

#[test]
fn labels_stay_text_and_come_back() {
    let scratch = Scratch::new();
    scratch.write("times.csv", "origin,destination,minutes\n=1+1,\"a,\"\"b\",5\n007,7,inf\n'=1+1,-3,5\n");
    let demand = "origin,destination,interval,trips\n=1+1,=1+1,0,1\n\"a,\"\"b\",\"a,\"\"b\",2,1\n7,7,0,2\n";
    scratch.write("demand.csv", demand);
    scratch.summary("fleet --demand demand.csv --travel-times times.csv --interval 10m");
    let start = "zone,vehicles\n'=1+1,1\n007,0\n''=1+1,0\n\"a,\"\"b\",0\n7,2\n'-3,0\n";
    assert_eq!(scratch.read("umlauf-out/start.csv"), start);
    assert_eq!(scratch.summary("verify umlauf-out")["vehicles"], 3.0);
}

#[test]
fn doubtful_files_earn_a_warning() {
    let scratch = Scratch::new();
    scratch.write("times.csv", "origin,destination,minutes\na,b,1");
    scratch.write("demand.csv", "origin,destination,interval,trips\n");
    let ran = scratch.run("fleet --demand demand.csv --travel-times times.csv --interval 10m --window 8 --json");
    assert_eq!(ran.json(0)["vehicles"], 0.0);
    for warning in ["times.csv: the last row has no line end", "the demand has no trips", "cannot reach each other"] {
        assert!(ran.stderr.contains(warning), "{}", ran.stderr);
    }
}
