//! The subtree's master programme: this period's departures, and a cost for each group of scenarios.

use std::collections::BTreeMap;
use std::sync::Arc;

use umlauf_lp::{BASIC, Basis, Failure, Limits, Model};
use umlauf_model::control::Stop;
use umlauf_model::dispatch::task::{Master, Output};

pub(super) fn solve(master: Master, stop: &Stop) -> Result<Output, Failure> {
    let Master { departures, free_trucks, floors, cuts, is_whole, basis } = master;
    let (mut model, mut cities, mut orders) = (Model::default(), BTreeMap::new(), BTreeMap::new());
    let mut entries = Vec::new();
    for departure in &departures {
        let trucks = free_trucks[departure.city as usize].into();
        let city = *cities.entry(departure.city).or_insert_with(|| model.add_row(f64::NEG_INFINITY, trucks));
        let order = *orders.entry(departure.order).or_insert_with(|| model.add_row(f64::NEG_INFINITY, 1.0));
        entries.push(vec![(city, 1.0), (order, 1.0)]);
    }
    // The groups' costs count in units of the steepest slope.
    let unit = cuts.iter().flat_map(|(_, cut)| &cut.slopes).fold(1.0, |most, slope| slope.abs().max(most));
    let mut groups = vec![Vec::new(); floors.len()];
    for (group, cut) in &cuts {
        let row = model.add_row((cut.constant - floors[*group as usize]) / unit, f64::INFINITY);
        groups[*group as usize].push((row, 1.0));
        for (entries, slope) in entries.iter_mut().zip(&cut.slopes).filter(|(_, slope)| **slope != 0.0) {
            entries.push((row, -slope / unit));
        }
    }
    entries.into_iter().for_each(|entries| model.add_column(0.0, f64::INFINITY, is_whole, entries));
    groups.into_iter().for_each(|entries| model.add_column(unit, f64::INFINITY, false, entries));
    let (model, floor, stop) = (Arc::new(model), floors.iter().sum::<f64>(), &|| stop.is_due());
    let mut output = Output::default();
    if is_whole {
        let search = model.search(Limits { nodes: u32::MAX, seed: 0 }, stop)?;
        (output.shares, output.bound) = (search.best.unwrap_or_default(), floor + search.bound as f64);
    } else {
        let [columns, mut rows] = basis.unwrap_or_else(|| [vec![0; departures.len() + floors.len()], Vec::new()]);
        rows.resize(cities.len() + orders.len() + cuts.len(), BASIC);
        if let Some(optimum) = model.clone().solve(Some(Basis { columns, rows }), stop)? {
            (output.bound, output.shares) = (floor + model.value_of(&optimum.values), optimum.values);
            output.basis = Some([optimum.basis.columns, optimum.basis.rows]);
        }
    }
    output.shares.truncate(departures.len());
    Ok(output)
}
