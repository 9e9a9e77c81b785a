//! A given fleet may be too small, and then needs room in 64 bits for the price of a trip. Costs give up decimals for it.

use std::sync::Arc;

use umlauf_engine::Control;

use crate::model::{Model, trip_price};

pub(super) fn fit_trip_price(model: &mut Model, control: &Control) {
    let (dearest, spans) = match model {
        Model::ByInterval(own) => (own.network.dearest(), own.price_spans()),
        Model::Exact(own) => (own.day.travel.dearest(), own.price_spans()),
    };
    let rounded = |cost: i64, dropped: u32| (cost + 10i64.pow(dropped) / 2) / 10i64.pow(dropped);
    let fits = |&dropped: &u32| trip_price(rounded(dearest, dropped), spans).is_some();
    let Some(dropped @ 1..) = (0..=model.cost_places()).find(fits) else { return };
    let (costs, places) = match model {
        Model::ByInterval(own) => (&mut Arc::make_mut(&mut own.network).costs, &mut own.cost_places),
        Model::Exact(own) => (&mut Arc::make_mut(&mut own.day).travel.costs, &mut own.cost_places),
    };
    costs.iter_mut().flatten().for_each(|cost| *cost = rounded(*cost, dropped));
    *places -= dropped;
    control.warn(format!("--vehicles: at this size, the costs of empty trips are rounded to {places} decimals"));
}
