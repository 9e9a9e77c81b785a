//! Rows of short labels and plain numbers, read eight bytes at a time and never split into fields.
//!
//! Each call gives up at anything else. That row is then left to `Table::next_row`, so this file
//! decides how fast a table is read, and never what it means.

use super::numbers::{self, NO_MARK, POWERS};
use super::reader::Table;
use super::records::{ONES, stops};

const TENS: [u64; 9] = [1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];

pub struct Scanner<'a> {
    text: &'a [u8],
    separator: u8,
    mark: u8,
}

/// What `Scanner::label` gives for `label`, if it is short enough.
pub fn short_key(label: &str) -> Option<u64> {
    let is_short = (1..8).contains(&label.len()) && !label.contains('\0');
    is_short.then(|| label.bytes().rev().fold(0, |key, byte| key << 8 | u64::from(byte)))
}

impl Table {
    /// Has `read` take one row after another, for as long as it can. It must change nothing if it gives up.
    #[inline]
    pub fn quick_rows(&mut self, mut read: impl FnMut(&mut Scanner) -> Option<()>) {
        let mark = self.decimal_mark.get();
        let mut scanner = Scanner { text: self.records.unread(), separator: self.records.separator, mark };
        let mut rows = 0u64;
        let mut left = scanner.text.len();
        while read(&mut scanner).is_some() {
            (left, rows) = (scanner.text.len(), rows.wrapping_add(1));
        }
        self.records.skip_lines(rows, left);
    }
}

impl Scanner<'_> {
    #[inline(always)]
    fn word(&self) -> Option<u64> {
        self.text.first_chunk().copied().map(u64::from_le_bytes)
    }

    #[inline(always)]
    fn skip(&mut self, count: usize) -> Option<()> {
        self.text.get(count..).map(|rest| self.text = rest)
    }

    /// A field of up to seven bytes, as a number.
    #[inline(always)]
    pub fn label(&mut self) -> Option<u64> {
        let word = self.word()?;
        let bits = Some(stops(word, self.separator).trailing_zeros() & !7).filter(|&bits| bits < 64)?;
        self.skip(bits as usize / 8).map(|()| word & !(u64::MAX << bits))
    }

    /// Passes over a field.
    #[inline(always)]
    pub fn ignore(&mut self) -> Option<()> {
        self.skip(self.text.iter().position(|&byte| byte == self.separator || matches!(byte, b'"' | b'\n' | b'\r'))?)
    }

    /// Up to eight digits: their value and their number.
    #[inline(always)]
    fn digits(&mut self) -> Option<(u64, usize)> {
        let word = self.word()? ^ (ONES * 0x30);
        let count = ((word.wrapping_add(ONES * 0x76) | word) & (ONES * 0x80)).trailing_zeros() / 8;
        // With zeros in front, neighbours join into numbers of two digits, four, and eight.
        let word = word.unbounded_shl(64u32.wrapping_sub(count.wrapping_mul(8)));
        let word = (word.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
        let word = (word.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
        self.skip(count as usize).map(|()| (word.wrapping_mul(10_000 << 32 | 1) >> 32, count as usize))
    }

    #[inline(always)]
    pub fn whole(&mut self) -> Option<usize> {
        self.digits().filter(|&(_, count)| count > 0).map(|(value, _)| value as usize)
    }

    #[inline(always)]
    pub fn number(&mut self) -> Option<f64> {
        let field = self.text;
        let (mut value, before) = self.digits()?;
        let mut places = 0usize;
        if self.text.first() == Some(&self.mark) && self.mark != NO_MARK {
            self.skip(1)?;
            for _ in 0..2 {
                let (digits, count) = self.digits()?;
                (value, places) = (value.wrapping_mul(TENS[count]).wrapping_add(digits), places.wrapping_add(count));
            }
        }
        let has_ended = self.text.first().is_some_and(|&next| next == self.separator || next <= b'\r');
        if has_ended && before > 0 && before.wrapping_add(places) <= 15 {
            return Some(value as i64 as f64 / POWERS[places]);
        }
        self.ignore()?;
        numbers::float(&field[..field.len() - self.text.len()], self.mark)
    }

    /// Passes over what must follow a field.
    #[inline(always)]
    pub fn end(&mut self, is_last: bool) -> Option<()> {
        match (self.text, is_last) {
            ([next, ..], false) if *next == self.separator => self.skip(1),
            ([b'\n', ..], true) => self.skip(1),
            ([b'\r', b'\n', ..], true) => self.skip(2),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Scanner;

    #[test]
    fn numbers_read_as_the_standard_library_reads_them() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..50_000 {
            let letters = b"01234567890123456789012345678901234567890..e-:/\xb9";
            let field: Vec<u8> = (0..random.usize(0..22)).map(|_| letters[random.usize(..letters.len())]).collect();
            let text = [&field[..], b",1234567,1234567\n"].concat();
            let mut scanner = Scanner { text: &text, separator: b',', mark: b'.' };
            let found = scanner.number().filter(|_| scanner.end(false).is_some() && scanner.text.len() == 16);
            assert_eq!(found, str::from_utf8(&field).ok().and_then(|text| text.parse().ok()), "{field:?}");
        }
    }
}
