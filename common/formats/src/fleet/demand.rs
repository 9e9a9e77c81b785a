//! Streams demand files into balances.

use umlauf_model::fleet::{MAX_INTERVALS, MAX_TRIPS};

use super::balances::Balances;
use super::network::Zones;
use super::{Files, array};
use crate::table::{Column, Table};
use crate::{Error, Inputs, npy};

/// The share of a matrix that leaves in each interval.
pub(super) struct Profile {
    shares: Vec<f64>,
    used: bool,
}

impl Profile {
    fn read(mut table: Table) -> Result<Self, Error> {
        let [intervals, values] = table.columns(["interval", "share"])?;
        let mut shares = Vec::new();
        while table.next_row()? {
            let interval = table.whole(intervals, MAX_INTERVALS - 1)?;
            shares.resize(shares.len().max(interval + 1), None);
            if shares[interval].replace(table.amount(values, MAX_TRIPS as f64)?).is_some() {
                return Err(table.error(format_args!("interval {interval} has a share already")));
            }
        }
        table.warn_if_cut_off();
        if shares.is_empty() {
            return Err(Error::in_file(table.name(), "the table has no rows"));
        }
        Ok(Self { shares: shares.into_iter().map(|share| share.unwrap_or(0.0)).collect(), used: false })
    }

    /// The shares for `file`, which has no intervals of its own.
    pub fn shares_for<'a>(profile: &'a mut Option<Self>, file: &str) -> Result<&'a [f64], Error> {
        let Some(profile) = profile else {
            let hint = "give it a column \"interval\", or spread it over the day with --profile";
            return Err(Error::in_file(file, "the demand has no intervals").hint(hint));
        };
        profile.used = true;
        Ok(&profile.shares)
    }
}

pub(super) fn read<'a>(files: &Files, zones: &'a Zones, inputs: &Inputs) -> Result<Balances<'a>, Error> {
    let mut profile = files.profile.as_ref().map(|name| Profile::read(inputs.table(name)?)).transpose()?;
    let mut balances = Balances::new(zones);
    for name in &files.demand {
        let source = inputs.open(name)?;
        if source.head.starts_with(npy::MAGIC) {
            array::read(source, zones, &mut profile, &mut balances)?;
        } else {
            read_table(Table::new(source)?, zones, &mut profile, &mut balances)?;
        }
    }
    if let (Some(name), Some(Profile { used: false, .. })) = (&files.profile, profile) {
        return Err(Error::in_file(name, "the demand has its own intervals, so this profile would go unused"));
    }
    if !balances.has_trips() {
        inputs.control.warn("the demand has no trips");
    }
    Ok(balances)
}

fn read_table(
    mut table: Table,
    zones: &Zones,
    profile: &mut Option<Profile>,
    balances: &mut Balances,
) -> Result<(), Error> {
    let [origins, destinations, amounts] = table.columns(["origin", "destination", "trips"])?;
    let intervals = table.optional_column("interval")?;
    let shares = if intervals.is_some() { &[] } else { Profile::shares_for(profile, table.name())? };
    balances.cover(shares.len()).map_err(|cause| Error::in_file(table.name(), cause))?;
    let (mut origin, mut destination) = (0, 0);
    while table.next_row()? {
        let zone = |column: Column, guess: usize| {
            let text = table.bytes(column);
            zones.labels.find_near(text, guess).ok_or_else(|| zones.unknown(text, table.name(), table.line()))
        };
        (origin, destination) = (zone(origins, origin)?, zone(destinations, destination + 1)?);
        let trips = table.amount(amounts, MAX_TRIPS as f64)?;
        let added = if let Some(column) = intervals {
            let interval = table.whole(column, MAX_INTERVALS - 1)?;
            balances.cover(interval + 1).and_then(|()| balances.add(origin, destination, interval, trips))
        } else {
            shares
                .iter()
                .enumerate()
                .try_for_each(|(interval, share)| balances.add(origin, destination, interval, trips * share))
        };
        added.map_err(|cause| table.error(cause))?;
    }
    table.warn_if_cut_off();
    Ok(())
}
