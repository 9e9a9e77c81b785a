//! The prices that prove the bound: a row for each trip, and then for each car, in their order.

use std::path::Path;

use umlauf_formats::{Draft, Error, rows};

use crate::model::{Instance, Proof, TripPrices};

pub const PRICES: &str = "prices.csv";

pub fn write_proof(draft: &Draft, instance: &Instance, proof: &Proof) -> Result<(), Error> {
    let mut sheet = draft.sheet(PRICES, "kind,id,most_charge,price,value,value_when_full")?;
    for (trip, &TripPrices { most, price, values: [empty, full] }) in instance.trips.iter().zip(&proof.trips) {
        sheet.text("trip").text(&trip.id).whole(most).float(price).float(empty).float(full).end_row()?;
    }
    for (vehicle, &value) in instance.vehicles.iter().zip(&proof.cars) {
        sheet.text("vehicle").text(&vehicle.id).text("").text("").float(value).text("").end_row()?;
    }
    sheet.finish()
}

pub fn read_proof(folder: &Path) -> Result<Proof, Error> {
    let (mut table, mut proof) = (rows::open(folder, PRICES)?, Proof::default());
    let [kind, most, price, value, full] =
        table.columns(["kind", "most_charge", "price", "value", "value_when_full"])?;
    while table.next_row()? {
        let number = |column| table.number(column).map(|own| own as f32);
        if table.bytes(kind) == b"trip" {
            proof.trips.push(TripPrices {
                most: table.exact(most, 0)?,
                price: number(price)?,
                values: [number(value)?, number(full)?],
            });
        } else {
            proof.cars.push(number(value)?);
        }
    }
    Ok(proof)
}
