//! Numbers as tables spell them.

pub(super) const POWERS: [f64; 16] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

/// A decimal mark that no text has.
pub(super) const NO_MARK: u8 = 0xff;

/// The nearest floating-point number, which may be negative, infinite or NaN, if the text has no
/// mark but the decimal one.
#[inline]
pub fn float(text: &[u8], mark: u8) -> Option<f64> {
    match short_decimal(text, mark) {
        // Both numbers are exact, so their quotient is correctly rounded.
        Some((digits, places)) => Some(digits as f64 / POWERS[places]),
        None if mark == b'.' => fast_float2::parse(text).ok(),
        None => long_decimal(text, mark),
    }
}

fn long_decimal(text: &[u8], mark: u8) -> Option<f64> {
    let mut buffer = [0; 64];
    let copy = buffer.get_mut(..text.len()).filter(|_| mark != NO_MARK && !text.contains(&b'.'))?;
    copy.iter_mut().zip(text).for_each(|(copy, &byte)| *copy = if byte == mark { b'.' } else { byte });
    fast_float2::parse(copy).ok()
}

/// The digits, and how many follow the point, of a plain number with at most 15 characters.
#[inline]
fn short_decimal(text: &[u8], mark: u8) -> Option<(i64, usize)> {
    if text.len() > 15 || text.is_empty() || text == [mark] {
        return None;
    }
    let (mut digits, mut point) = (0i64, None);
    for (at, &byte) in (0..text.len()).zip(text) {
        match byte {
            b'0'..=b'9' => digits = digits.wrapping_mul(10).wrapping_add(i64::from(byte & 15)),
            _ if byte == mark && mark != NO_MARK && point.is_none() => point = Some(at),
            _ => return None,
        }
    }
    Some((digits, point.map_or(0, |at| text.len() - 1 - at)))
}

/// The number in units of 10^-`places`, if it is a whole number of them and fits.
pub(super) fn exact(text: &[u8], places: u32) -> Option<i64> {
    let text = std::str::from_utf8(text).ok()?;
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits: i128 = format!("{whole}{fraction}").parse().ok().filter(|_| !fraction.starts_with(['+', '-']))?;
    let shift = i64::from(places) + i64::from(exponent.parse::<i32>().ok()?) - fraction.len() as i64;
    let power = 10i128.checked_pow(u32::try_from(shift.unsigned_abs()).ok()?)?;
    let units = if shift >= 0 { digits.checked_mul(power)? } else { (digits % power == 0).then(|| digits / power)? };
    units.try_into().ok()
}

#[cfg(test)]
mod tests {
    use super::{exact, float};

    #[test]
    fn short_numbers_read_as_the_standard_library_reads_them() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let text: String =
                (0..random.usize(0..18)).map(|_| char::from(b"0123456789."[random.usize(..11)])).collect();
            assert_eq!(float(text.as_bytes(), b'.'), text.parse().ok(), "{text}");
        }
    }

    #[test]
    fn exact_numbers_lose_no_digit() {
        assert_eq!(exact(b"1234567890.123456789", 9), Some(1_234_567_890_123_456_789));
        assert_eq!(exact(b"-1.50", 1), Some(-15));
        assert_eq!(exact(b"2E-09", 9), Some(2));
        for refused in ["1.25", "1e30", "", "nan", ".-5", "1e999999999"] {
            assert_eq!(exact(refused.as_bytes(), 1), None, "{refused}");
        }
    }
}
