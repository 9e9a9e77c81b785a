//! A matrix with its labels, whatever file it came from.

use multiversion::multiversion;
use rayon::prelude::*;
use umlauf_formats::omx::{self, Omx};
use umlauf_formats::{Error, Labels, quoted};

/// The zones are in the file's own order.
#[derive(Default)]
pub struct Matrix {
    /// The file, for messages.
    pub name: String,
    pub labels: Labels,
    /// By zone: the line that first names it, if the file has lines.
    pub first_lines: Vec<Option<u64>>,
    /// The zones that are origins, in order.
    pub origins: Vec<usize>,
    /// By origin, then destination. NaN, or a short row, where the file has no number.
    pub rows: Vec<Vec<f64>>,
    pub most_zones: usize,
}

impl Matrix {
    pub fn new(name: &str, most_zones: usize) -> Self {
        Self { name: name.into(), most_zones, ..Self::default() }
    }

    /// Returns the zone's number, new or not.
    pub fn add_zone(&mut self, label: &str, line: Option<u64>) -> Result<usize, Error> {
        let zone = self.labels.add(label);
        if zone == self.most_zones {
            let cause = format_args!("there are more than {zone} zones, which is the limit");
            return Err(Error::near(&self.name, line, cause));
        }
        self.first_lines.resize(self.labels.len(), line);
        self.rows.resize(self.labels.len(), Vec::new());
        Ok(zone)
    }

    /// NaN until it is set.
    #[inline]
    pub fn cell(&mut self, origin: usize, destination: usize) -> &mut f64 {
        let row = &mut self.rows[origin];
        if row.len() <= destination {
            self.origins.extend(row.is_empty().then_some(origin));
            row.resize(self.labels.len(), f64::NAN);
        }
        &mut row[destination]
    }

    /// Sets a cell that may have been set before, but to no other number.
    #[inline]
    pub fn settle(&mut self, origin: usize, destination: usize, value: f64) -> Result<(), String> {
        let earlier = std::mem::replace(self.cell(origin, destination), value);
        if earlier == value || earlier.is_nan() {
            return Ok(());
        }
        Err(format!("{} has {value} here and {earlier} in an earlier row", self.pair(origin, destination)))
    }

    pub fn pair(&self, origin: usize, destination: usize) -> String {
        format!("{} to {}", quoted(&self.labels.names[origin]), quoted(&self.labels.names[destination]))
    }

    /// Infinite if the pair has no number.
    #[inline]
    pub fn value(&self, origin: usize, destination: usize) -> f64 {
        let value = self.rows.get(origin).and_then(|row| row.get(destination));
        value.copied().filter(|value| !value.is_nan()).unwrap_or(f64::INFINITY)
    }

    /// `labels` are the matrix's zones.
    pub fn from_omx(matrix: &omx::Matrix, labels: &[String]) -> Result<Self, Error> {
        let mut own = Self::new(&matrix.name, labels.len());
        labels.iter().try_for_each(|label| own.add_zone(label, None).map(drop))?;
        own.origins = (0..labels.len()).collect();
        matrix.for_each_row(|origin, values| {
            own.rows[origin] = values.to_vec();
            Ok(())
        })?;
        if matrix.cell.is_single_precision() {
            own.rows.par_iter_mut().for_each(|row| as_typed(row));
        }
        Ok(own)
    }
}

/// Makes each number the one with the fewest decimals that gives it in single precision: 7.3, not 7.30000019.
#[multiversion(targets = "simd")]
fn as_typed(row: &mut [f64]) {
    const LANES: usize = 32;
    for values in row.chunks_mut(LANES) {
        let mut is_open = [true; LANES];
        for power in [1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6] {
            for (value, is_open) in values.iter_mut().zip(&mut is_open) {
                let rounded = (*value * power + 0.5).trunc() / power;
                let fits = *is_open & (rounded as f32 == *value as f32);
                *value = if fits { rounded } else { *value };
                *is_open &= !fits;
            }
            if is_open == [false; LANES] {
                break;
            }
        }
    }
}

/// The labels of an OMX file's zones. Without a lookup they are 1, 2, 3 and so on, or else those of
/// the travel times, in their order.
pub fn omx_labels(omx: &Omx, zones: usize, lookup: Option<&str>, known: Option<&Labels>) -> Result<Vec<String>, Error> {
    let fits = |labels: &[String]| {
        known.is_some_and(|known| labels.iter().all(|label| known.find(label.as_bytes()).is_some()))
    };
    let numbers: Vec<_> = (1..=zones).map(|number| number.to_string()).collect();
    match (omx.labels(zones, lookup, fits)?, known) {
        (Some(labels), _) => Ok(labels),
        (None, None) => Ok(numbers),
        (None, Some(known)) if known.len() == zones => Ok(if fits(&numbers) { numbers } else { known.names.clone() }),
        (None, Some(known)) => Err(Error::in_file(
            &omx.name,
            format_args!("it has {zones} zones and no lookup, and the travel times have {}", known.len()),
        )),
    }
}
