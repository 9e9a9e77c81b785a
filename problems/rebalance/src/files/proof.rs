//! The prices that prove the bounds. Each set has a number, and each place that of its order, with 0 for the depot.

use std::path::Path;
use std::sync::Arc;

use umlauf_formats::{Column, Draft, Error, Table, rows};

use crate::model::{Cut, Instance, Prices, Proof};

pub const PROOF_FILES: [&str; 3] = ["prices.csv", "potentials.csv", "cuts.csv"];

pub fn write_proof(draft: &Draft, instance: &Instance, proof: &Proof) -> Result<(), Error> {
    let mut sets = draft.sheet(PROOF_FILES[0], "set,bound,least_carriers,second,unmet")?;
    let mut potentials = draft.sheet(PROOF_FILES[1], "set,place,load,potential")?;
    let mut cuts = draft.sheet(PROOF_FILES[2], "set,price,places")?;
    let all = proof.unmet.iter().map(|own| ("unmet", own)).chain(proof.cost.iter().map(|own| ("cost", own)));
    for (set, (bound, prices)) in (1u32..).zip(all) {
        sets.whole(set).text(bound).whole(prices.least_carriers).float(prices.second).float(prices.unmet).end_row()?;
        let levels = prices.potentials.len() / instance.stations.len();
        for (number, &potential) in prices.potentials.iter().enumerate() {
            let load = (number % levels) as i64 * instance.capacity / (levels as i64 - 1);
            potentials.whole(set).whole(number / levels).whole(load).float(potential).end_row()?;
        }
        for Cut { stations, price } in &prices.cuts {
            let places = Vec::from_iter(stations.iter().map(u32::to_string)).join(" ");
            cuts.whole(set).float(*price).text(&places).end_row()?;
        }
    }
    [sets, potentials, cuts].into_iter().try_for_each(|own| own.finish())
}

fn set_of<'a>(table: &Table, set: Column, all: &'a mut [(bool, Prices)]) -> Result<&'a mut Prices, Error> {
    let own = table.whole(set, u32::MAX as usize)?.checked_sub(1).and_then(|number| all.get_mut(number));
    own.map(|own| &mut own.1).ok_or_else(|| table.bad_field(set, "is no set of prices.csv"))
}

/// The rows count in their order.
pub fn read_proof(folder: &Path) -> Result<Proof, Error> {
    let (mut table, mut all) = (rows::open(folder, PROOF_FILES[0])?, Vec::new());
    let [bound, carriers, second, unmet] = table.columns(["bound", "least_carriers", "second", "unmet"])?;
    while table.next_row()? {
        let (second, unmet) = (table.number(second)? as f32, table.number(unmet)? as f32);
        let least_carriers = table.whole(carriers, u32::MAX as usize)? as u32;
        all.push((table.bytes(bound) == b"unmet", Prices { least_carriers, second, unmet, ..Prices::default() }));
    }
    let mut table = rows::open(folder, PROOF_FILES[1])?;
    let [set, potential] = table.columns(["set", "potential"])?;
    while table.next_row()? {
        set_of(&table, set, &mut all)?.potentials.push(table.number(potential)? as f32);
    }
    let mut table = rows::open(folder, PROOF_FILES[2])?;
    let [set, price, places] = table.columns(["set", "price", "places"])?;
    while table.next_row()? {
        let stations = table.label(places)?.split(' ').map(str::parse).collect::<Result<_, _>>();
        let stations = stations.map_err(|_| table.bad_field(places, "is not a list of numbers"))?;
        set_of(&table, set, &mut all)?.cuts.push(Cut { stations, price: table.number(price)? as f32 });
    }
    let mut proof = Proof::default();
    for (is_unmet, prices) in all {
        if is_unmet { &mut proof.unmet } else { &mut proof.cost }.push(Arc::new(prices));
    }
    Ok(proof)
}
