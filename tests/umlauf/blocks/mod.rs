mod bad_input;
pub mod batteries;
mod case;
mod dates;
mod evaluation;
pub mod feeds;
mod flawed_feeds;
mod fleet_search;
mod in_seat;
mod listed_drives;
mod oracle;
mod plain_model;
mod properties;
mod public;
mod replanning;
mod retiming;
mod rule_faults;
mod ruled;
mod rules;
mod running;
mod thesis;
mod trip_tables;
mod verify;
mod written_feed;

use crate::support::Scratch;

/// The rows of a table without quotes, header first.
fn rows(text: &str) -> Vec<Vec<&str>> {
    text.lines().map(|line| line.split(',').collect()).collect()
}

/// Each vehicle of the last result: its depot, and its trips joined by spaces.
fn duties(scratch: &Scratch) -> Vec<(String, String)> {
    let text = scratch.read("umlauf-out/schedule.csv");
    let trips: Vec<_> = rows(&text).into_iter().filter(|row| row[2] == "trip").collect();
    let duty = |rows: &[Vec<&str>]| (rows[0][1].to_owned(), Vec::from_iter(rows.iter().map(|row| row[3])).join(" "));
    trips.chunk_by(|one, other| one[0] == other[0]).map(duty).collect()
}

/// Why the command in `words` finds no schedule.
fn reason(scratch: &Scratch, words: &str) -> String {
    scratch.run(&format!("{words} --json")).json(3)["reason"].as_str().unwrap().into()
}

/// The trips of each vehicle of the last result.
fn days(scratch: &Scratch) -> Vec<String> {
    duties(scratch).into_iter().map(|(_, trips)| trips).collect()
}

/// Two routes that meet at A. It takes 10 minutes and 5 km to B, and 5 minutes and 2 km from the depot to either.
fn with_two_routes() -> Scratch {
    let scratch = Scratch::new();
    scratch.write(
        "trips.csv",
        "trip_id,route_id,block_id,from_stop,to_stop,departure,arrival\n\
         a,1,x,A,B,7:00,7:30\nb,2,y,A,A,7:05,7:50\nc,1,x,B,A,7:32,8:00\nd,2,y,A,A,8:10,8:40\ne,1,z,A,B,8:15,8:45\n",
    );
    scratch
        .write("drives.csv", "from_stop,to_stop,minutes,km\nA,B,10,5\nB,A,10,5\nD,A,5,2\nA,D,5,2\nD,B,5,2\nB,D,5,2\n");
    scratch.write("depots.csv", "depot_id,max_vehicles\nD,\n");
    scratch
}

const TWO_ROUTES: &str = "blocks trips.csv --depots depots.csv --deadheads drives.csv";
