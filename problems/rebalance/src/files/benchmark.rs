//! The benchmark files of Dell'Amico, Hadjicostantinou, Iori and Novellani: the number of places, their
//! surpluses with the depot's first, the carrier's capacity, and the metres between them.

use umlauf_blocks::model::MAX_COST;
use umlauf_engine::Drive;
use umlauf_formats::{Error, Estimate, Source, quoted};

use super::options::Files;
use super::stations::{System, stay_for_free, with_depot};
use crate::model::{MAX_STATIONS, MAX_VEHICLES, Station};

/// It begins with a number on a line of its own.
pub(super) fn is_one(source: &Source) -> bool {
    let text = source.head.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&source.head).trim_ascii_start();
    let digits = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
    digits > 0 && text.get(digits).is_none_or(u8::is_ascii_whitespace)
}

pub(super) fn read(mut source: Source, files: &Files) -> Result<System, Error> {
    source.refuse_part()?;
    let options = [
        ("--depot", files.depot.is_some()),
        ("--detour", files.detour.is_some()),
        ("--travel", files.travel.is_some()),
    ];
    if let Some((option, _)) = options.iter().find(|(_, is_given)| *is_given) {
        return Err(Error::in_file(option, "a benchmark file has its own depot and distances"));
    }
    let bytes = source.read_whole()?;
    let name = &source.name;
    let text = String::from_utf8_lossy(&bytes);
    let lines = (1..).zip(text.trim_start_matches('\u{feff}').lines());
    let mut words = lines.flat_map(|(line, text)| text.split_whitespace().map(move |word| (line, word)));
    let mut next = |what: &str, least: f64, most: f64| {
        let (line, word) =
            words.next().ok_or_else(|| Error::in_file(name, format_args!("the file ends where {what} should be")))?;
        let value = word.parse().ok().filter(|value: &f64| value.fract() == 0.0 && (least..=most).contains(value));
        let cause = || format!("{} is not {what}: a whole number from {least} to {most}", quoted(word));
        value.map(|value| value as i64).ok_or_else(|| Error::at_line(name, line, cause()))
    };
    let places = next("the number of places", 1.0, MAX_STATIONS as f64)? as usize;
    let vehicles = MAX_VEHICLES as f64;
    let mut station = |number: usize| {
        let surplus = next("a surplus", -vehicles, vehicles)?;
        Ok(Station {
            id: number.to_string(),
            surplus,
            stock: surplus.max(0),
            capacity: surplus.abs(),
            ..Station::default()
        })
    };
    let stations = with_depot((0..places).map(&mut station).collect::<Result<_, Error>>()?, "0".into(), None);
    let capacity = next("the capacity", 1.0, vehicles)? as u32;
    let estimate = Estimate::new(None, files.speed_kmh)?;
    let metres = (0..places * places).map(|_| next("a distance", 0.0, 1e15)).collect::<Result<Vec<_>, _>>()?;
    if let Some((line, word)) = words.next() {
        let cause = format_args!("{} comes after the matrix of {places} places", quoted(word));
        return Err(Error::at_line(name, line, cause));
    }
    let own = |place: usize| (place + places).saturating_sub(stations.len());
    let drive = |pair: usize| match metres[own(pair / stations.len()) * places + own(pair % stations.len())] {
        metres if metres > MAX_COST.into() => Drive::IMPOSSIBLE,
        metres => estimate.timed(metres as f64),
    };
    let mut drives: Vec<_> = (0..stations.len().pow(2)).map(drive).collect();
    stay_for_free(&stations, &mut drives);
    Ok(System { stations, drives, capacity: Some(capacity), left_out: 0, absent: Default::default() })
}
