//! Exact decimal numbers, as files and messages show them.

use std::fmt;

/// The number `units` × 10^-`places`.
#[derive(Clone, Copy, Debug)]
pub struct Decimal {
    pub units: i128,
    pub places: u32,
}

impl Decimal {
    pub fn new(units: impl Into<i128>, places: u32) -> Self {
        Self { units: units.into(), places }
    }

    /// The nearest floating-point number.
    pub fn to_f64(self) -> f64 {
        self.to_string().parse().expect("digits with at most one point")
    }

    /// Appends the number without trailing zeros.
    pub fn write_to(self, text: &mut Vec<u8>) {
        if self.units < 0 {
            text.push(b'-');
        }
        let mut buffer = itoa::Buffer::new();
        let magnitude = self.units.unsigned_abs();
        let digits = match u64::try_from(magnitude) {
            Ok(small) => buffer.format(small),
            Err(_) => buffer.format(magnitude),
        };
        let (whole, fraction) = digits.split_at(digits.len().saturating_sub(self.places as usize));
        text.extend_from_slice(if whole.is_empty() { b"0" } else { whole.as_bytes() });
        let significant = fraction.trim_end_matches('0');
        if !significant.is_empty() {
            text.push(b'.');
            text.resize(text.len() + self.places as usize - fraction.len(), b'0');
            text.extend_from_slice(significant.as_bytes());
        }
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut text = Vec::new();
        self.write_to(&mut text);
        formatter.write_str(&String::from_utf8_lossy(&text))
    }
}

#[cfg(test)]
mod tests {
    use super::Decimal;

    #[test]
    fn prints_every_digit_and_no_trailing_zero() {
        let cases = [(0, 3, "0"), (1500, 3, "1.5"), (-7, 9, "-0.000000007"), (120, 0, "120"), (1000, 2, "10")];
        for (units, places, text) in cases {
            assert_eq!(Decimal::new(units, places).to_string(), text);
        }
        assert_eq!(Decimal::new(10i128.pow(25) + 1, 15).to_string(), "10000000000.000000000000001");
    }
}
