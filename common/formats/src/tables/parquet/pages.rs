//! Gives the Parquet crate its bytes, unless they claim more memory than they could fill.

use std::io::{BufReader, Read};

use bytes::Bytes;
use parquet::errors::{ParquetError, Result};
use parquet::file::reader::{ChunkReader, Length};

use crate::bytes::Whole;

const DICTIONARY_PAGE: u64 = 2;

/// Writers keep pages near 1 MB.
const LARGE_PAGE: u64 = 64 << 20;

/// The leading numbers of a page's header, in Thrift's compact form: its type, its size, its packed
/// size, perhaps a checksum, and its number of values.
fn leading_numbers(mut bytes: &[u8]) -> Vec<u64> {
    let mut numbers = Vec::new();
    let mut is_inner = false;
    while let [field, rest @ ..] = bytes {
        let length = 1 + rest.iter().take_while(|&&byte| byte >= 0x80).count();
        bytes = match (field & 15, rest.get(..length)) {
            (5, Some(digits)) => {
                numbers.push(digits.iter().rev().fold(0, |sum: u64, &digit| sum << 7 | u64::from(digit & 0x7f)) >> 1);
                if is_inner { &[] } else { &rest[length..] }
            }
            (12, _) if !std::mem::replace(&mut is_inner, true) => rest,
            _ => &[],
        };
    }
    numbers
}

impl Length for Whole {
    fn len(&self) -> u64 {
        self.size
    }
}

impl ChunkReader for Whole {
    type T = BufReader<Self>;

    /// The crate calls this at each page's header, and at the footer's last bytes.
    fn get_read(&self, start: u64) -> Result<Self::T> {
        let mut head = [0; 48];
        let count = self.from(start).read(&mut head)?;
        if let [kind, size, packed, .., values] = leading_numbers(&head[..count])[..]
            && ((size > LARGE_PAGE && size / 50 > packed) || (kind == DICTIONARY_PAGE && values > size))
        {
            return Err(ParquetError::General("a page claims a size that it cannot have".into()));
        }
        Ok(BufReader::with_capacity(1 << 10, self.from(start)))
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes> {
        self.has(start, length)?;
        let mut bytes = vec![0; length];
        self.fill(start, &mut bytes)?;
        Ok(bytes.into())
    }
}
