//! A table gives the same answer however it is saved, or else an error that says what to do.

use std::fmt::Write;

use super::inputs::gzip;
use crate::support::Scratch;

const DEMAND: &str = "origin,destination,interval,trips\nSüd,007,0,2.5\n007,=A1,3,1250.25\nSüd,007,0,1\n=A1,Süd,9,0.125\nSüd,007,12,40\n";
const TIMES: &str =
    "origin,destination,minutes\nSüd,007,7.5\n007,Süd,20\n007,=A1,15\n=A1,007,31\n=A1,Süd,12.25\nSüd,=A1,\n";
const SOLVE: &str = "fleet --demand demand --travel-times times --interval 15m";

/// The figures and the empty trips, and the warnings.
fn solve(demand: impl AsRef<[u8]>, times: impl AsRef<[u8]>, options: &str) -> (String, String) {
    let scratch = Scratch::new();
    scratch.write("demand", demand);
    scratch.write("times", times);
    let ran = scratch.run(&format!("{SOLVE} {options} --json"));
    let summary = ran.json(0);
    assert_eq!(scratch.summary("verify umlauf-out"), summary);
    let figures = ["vehicles", "cost", "trips", "overlap"].map(|key| summary[key].to_string()).join(" ");
    (figures + "\n" + &scratch.read("umlauf-out/empty_trips.csv"), ran.stderr)
}

#[track_caller]
fn assert_refused(demand: impl AsRef<[u8]>, times: &str, options: &str, message: &str) {
    let scratch = Scratch::new();
    scratch.write("demand", demand);
    scratch.write("times", times);
    scratch.run(&format!("{SOLVE} {options}")).assert_fails(2, message);
}

fn one_byte_each(text: &str) -> Vec<u8> {
    text.chars().map(|letter| letter as u8).collect()
}

#[test]
fn any_mix_of_the_ways_to_save_a_table() {
    let (wanted, warnings) = solve(DEMAND, TIMES, "");
    assert!(wanted.starts_with("1250.25 ") && wanted.contains("'=A1") && warnings.is_empty(), "{wanted}{warnings}");
    let mut random = fastrand::Rng::with_seed(5);
    for _ in 0..60 {
        let mut save = |text: &str| {
            let (separator, line_end) =
                ([",", ";", "\t", "|"][random.usize(..4)], ["\n", "\r\n", "\r"][random.usize(..3)]);
            let (has_commas, is_quoted, is_reversed, pad) =
                (random.bool(), random.bool(), random.bool(), ["", " "][random.usize(..2)]);
            let extra = random.usize(..3);
            let mut saved = ["", "Demand, Monday; 5\" pipe\n\n", "sep=;\n"][random.usize(..3)].to_owned();
            for (number, row) in text.lines().enumerate() {
                let row = if number == 0 && random.bool() { row.to_uppercase() } else { row.to_owned() };
                let spell = |field: &str| {
                    let field = if has_commas { field.replace('.', ",") } else { field.into() };
                    if is_quoted || field.contains(separator) {
                        format!("{pad}\"{field}\"")
                    } else {
                        format!("{pad}{field}{pad}")
                    }
                };
                let mut fields: Vec<_> = row.split(',').map(spell).collect();
                is_reversed.then(|| fields.reverse());
                fields.extend(["", "note"].get(extra).map(|&field| field.into()));
                let empty_row = format!("\n{separator}{separator}");
                let ending = ["", "", "\n", &empty_row][random.usize(..4)];
                writeln!(saved, "{}{ending}", fields.join(separator)).unwrap();
            }
            let saved = saved.replace('\n', line_end);
            match random.usize(..6) {
                0 => format!("\u{feff}{saved}").into_bytes(),
                1 => format!("\u{feff}{saved}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
                2 => saved.encode_utf16().flat_map(u16::to_be_bytes).collect(),
                3 => one_byte_each(&saved),
                4 => gzip(saved.as_bytes()),
                _ => saved.into_bytes(),
            }
        };
        let (demand, times) = (save(DEMAND), save(TIMES));
        assert_eq!(solve(&demand, &times, "").0, wanted, "{}", String::from_utf8_lossy(&[demand, times].concat()));
    }
}

#[test]
fn what_a_file_leaves_open_an_option_settles() {
    let (wanted, _) = solve(DEMAND, TIMES, "");
    let german = DEMAND
        .replace(',', ";")
        .replace("1250.25", "1.250\n007;=A1;3;0.25")
        .replace(";2.5", ";2,5")
        .replace(";0.", ";0,");
    assert_refused(
        &german,
        TIMES,
        "",
        "demand, line 3: trips \"1.250\" may have thousands or three decimals\n  say which",
    );
    assert_eq!(solve(&german, TIMES, "--decimal comma").0, wanted);
    assert_refused(DEMAND.replace("1250.25", "\"1,250\""), TIMES, "", "demand, line 3: numbers like 1,234");
    assert_eq!(solve(DEMAND.replace("1250.25", "\"1,250.25\""), TIMES, "").0, wanted);

    let czech = one_byte_each(&DEMAND.replace('ü', "ì"));
    let times = TIMES.replace('ü', "ě");
    assert_refused(&czech, &times, "", "read as Windows-1252; see --encoding");
    assert_eq!(solve(&czech, &times, "--encoding windows-1250"), (wanted.replace('ü', "ě"), String::new()));

    let renamed = DEMAND.replace("origin,destination,interval,trips", "Von,Nach,Takt,Fahrten");
    assert_refused(&renamed, TIMES, "", "give --column origin=NAME");
    let names = "--column origin=von --column destination=Nach --column interval=Takt --column trips=Fahrten";
    assert_eq!(solve(&renamed, TIMES, names).0, wanted);
    assert_refused(DEMAND, TIMES, "--column trips=bikes", "no table that needs \"trips\" has a column \"bikes\"");
}

#[test]
fn no_connection_however_it_is_written() {
    let (wanted, _) = solve(DEMAND, TIMES, "");
    for mark in ["inf", "Infinity", "NaN", "NA", "-", "9999", "99999", "999999.99", "1e6", "3.4e38"] {
        let (found, warnings) = solve(DEMAND, TIMES.replace("=A1,\n", &format!("=A1,{mark}\n")), "");
        assert_eq!(found, wanted, "{mark}");
        assert_eq!(warnings.contains("no connection"), mark.as_bytes()[0].is_ascii_digit(), "{mark}");
    }
    let long = TIMES.replace("=A1,\n", "=A1,999\n");
    assert!(solve(DEMAND, &long, "").1.contains("\"Süd\" to \"=A1\" takes 999 minutes"));
    assert_eq!(solve(DEMAND, &long, "--no-connection 999"), (wanted, String::new()));
}

#[test]
fn seconds_scale_and_square_matrices() {
    let (wanted, _) = solve(DEMAND, TIMES, "");
    let seconds = "Travel times\n,Süd,007,=A1\nSüd,0,450,\n007,1200,0,900\n=A1,735,1860,0\n";
    assert_eq!(solve(DEMAND, seconds, "--time-unit seconds"), (wanted.clone(), String::new()));
    assert!(solve(DEMAND, seconds, "").1.contains("if these are seconds, give --time-unit seconds"));
    assert_refused(DEMAND, seconds.split("=A1,735").next().unwrap(), "", "zone \"=A1\" has a column but no row");
    let tenfold = DEMAND
        .replace("2.5\n", "25\n")
        .replace("1250.25", "12502.5")
        .replace(",1\n", ",10\n")
        .replace("0.125", "1.25")
        .replace(",40", ",400");
    assert_eq!(solve(tenfold, TIMES, "--scale 10%").0, wanted);

    let scratch = Scratch::new();
    scratch.write("times", TIMES);
    scratch.write("square", "from/to;=A1;007;Süd\nSüd;;6;0\n007;0;0;0\n=A1;0;0;0\n");
    let summary =
        scratch.summary("fleet --demand square@0:20-0:50 --travel-times times --interval 15m --objective vehicles");
    let loaded: Vec<_> =
        scratch.read("umlauf-out/intervals.csv").lines().map(|row| row.split(',').nth(1).unwrap().to_owned()).collect();
    assert_eq!(loaded, ["loaded", "0", "2", "3", "1"]);
    assert_eq!(summary["trips"].as_f64(), Some(6.0));
}

#[test]
fn a_large_table_reads_the_same_in_parts() {
    let scratch = Scratch::new();
    let mut random = fastrand::Rng::with_seed(6);
    scratch.write("times", TIMES);
    let rows: String = (0..300_000).map(|_| format!("007;=A1;{};0,{};\n", random.u8(..20), random.u16(..))).collect();
    let note = format!("007;=A1;0;1;\"{}\"\n", "007;=A1;0;5;\n".repeat(1000));
    for middle in ["", &note] {
        scratch.write("demand", format!("origin;destination;interval;trips;note\n{rows}{middle}{rows}"));
        let [one, four] =
            [1, 4].map(|threads| scratch.summary(&format!("{SOLVE} --threads {threads}"))["trips"].clone());
        assert_eq!(one, four);
    }
    scratch.write("demand", format!("origin;destination;interval;trips;note\n{rows}007;=A1;0;many;\n"));
    scratch.run(&format!("{SOLVE} --threads 4")).assert_fails(2, "demand, line 300002: trips \"many\"");
}

#[test]
fn a_file_that_unpacks_to_no_end_is_refused() {
    let filler = gzip(&[b'\n'; 1 << 24]);
    let bomb = [gzip(DEMAND.as_bytes()), filler.repeat(600)].concat();
    assert_refused(bomb, TIMES, "", "it unpacks to over 250 times its size");
}
