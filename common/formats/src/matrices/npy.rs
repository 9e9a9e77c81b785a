//! NumPy's `.npy` arrays, versions 1 to 3, as documented in `numpy.lib.format`.

use std::io::Read;

use multiversion::multiversion;

use crate::bytes::{Error, Source, quoted};

const MAGIC: &[u8] = b"\x93NUMPY";
const MAX_HEADER: usize = 1 << 16;

pub struct Header {
    pub shape: Vec<usize>,
    /// Whether the first index varies fastest.
    pub fortran_order: bool,
    pub cell: Cell,
    /// Where the cells begin.
    pub offset: u64,
}

/// A number type.
#[derive(Clone, Copy)]
pub struct Cell {
    kind: u8,
    pub bytes: usize,
    big_endian: bool,
}

impl Header {
    /// Leaves `source` at the first cell.
    pub fn read(source: &mut Source) -> Result<Self, Error> {
        let name = &source.name;
        let mut take = |count: usize| {
            let mut bytes = vec![0; count];
            source.reader.read_exact(&mut bytes).map(|()| bytes).map_err(|error| Error::unreadable(name, &error))
        };
        let width = match take(8)?[6] {
            1 => 2,
            2 | 3 => 4,
            version => return Err(Error::in_file(name, format_args!("version {version} of .npy is unknown"))),
        };
        let length = take(width)?.iter().rev().fold(0, |length, &byte| length << 8 | usize::from(byte));
        let broken = || Error::in_file(name, "the .npy header is damaged");
        if length > MAX_HEADER {
            return Err(broken());
        }
        let text = String::from_utf8_lossy(&take(length)?).replace('"', "'").replace(' ', "");
        let value = |key: &str, end: char| Some(text.split_once(key)?.1.split_once(end)?.0);
        let sizes = value("'shape':(", ')').ok_or_else(broken)?.split(',').filter(|size| !size.is_empty());
        let shape =
            sizes.map(|size| size.trim_end_matches('L').parse()).collect::<Result<_, _>>().map_err(|_| broken())?;
        let fortran_order = text.contains("'fortran_order':True");
        if !fortran_order && !text.contains("'fortran_order':False") {
            return Err(broken());
        }
        let descr = value("'descr':'", '\'').unwrap_or("a record");
        let unusual = || Error::in_file(name, format_args!("the array's type is {}", quoted(descr)));
        let cell = Cell::parse(descr).ok_or_else(|| unusual().hint("save it as float32, float64 or integers"))?;
        Ok(Self { shape, fortran_order, cell, offset: (8 + width + length) as u64 })
    }
}

impl Cell {
    fn parse(descr: &str) -> Option<Self> {
        match *descr.as_bytes() {
            [order @ (b'<' | b'>' | b'|'), kind @ b'f', bytes @ (b'2' | b'4' | b'8')]
            | [order @ (b'<' | b'>' | b'|'), kind @ (b'i' | b'u'), bytes @ (b'1' | b'2' | b'4' | b'8')] => {
                Some(Self { kind, bytes: usize::from(bytes - b'0'), big_endian: order == b'>' })
            }
            _ => None,
        }
    }

    /// `kind` is `f`, `i` or `u`.
    pub(super) fn new(kind: char, bytes: u32, big_endian: bool) -> Option<Self> {
        Self::parse(&format!("{}{kind}{bytes}", if big_endian { '>' } else { '<' }))
    }

    pub fn is_single_precision(self) -> bool {
        (self.kind, self.bytes) == (b'f', 4)
    }

    /// Fills `values` from `bytes`, which it may reorder.
    pub fn decode(self, bytes: &mut [u8], values: &mut [f64]) {
        if self.big_endian {
            bytes.chunks_mut(self.bytes).for_each(<[u8]>::reverse);
        }
        widen(self.kind, self.bytes, bytes, values);
    }
}

#[multiversion(targets = "simd")]
fn widen(kind: u8, width: usize, bytes: &[u8], values: &mut [f64]) {
    macro_rules! each {
        ($number:ty) => {
            each!($number, |number| number as f64)
        };
        ($number:ty, $widen:expr) => {
            for (value, cell) in values.iter_mut().zip(bytes.as_chunks().0) {
                *value = $widen(<$number>::from_le_bytes(*cell));
            }
        };
    }
    match (kind, width) {
        (b'f', 2) => each!(half::f16, f64::from),
        (b'f', 4) => each!(f32),
        (b'f', _) => each!(f64),
        (b'i', 1) => each!(i8),
        (b'i', 2) => each!(i16),
        (b'i', 4) => each!(i32),
        (b'i', _) => each!(i64),
        (_, 1) => each!(u8),
        (_, 2) => each!(u16),
        (_, 4) => each!(u32),
        _ => each!(u64),
    }
}

/// The header of a float32 array in row order.
pub fn float32_header([first, second, third]: [usize; 3]) -> Vec<u8> {
    let text = format!("{{'descr': '<f4', 'fortran_order': False, 'shape': ({first}, {second}, {third}), }}");
    let length = (10 + text.len() + 1).next_multiple_of(64) - 10;
    let padded = format!("{text:<0$}\n", length - 1);
    [MAGIC, &[1, 0], &(length as u16).to_le_bytes(), padded.as_bytes()].concat()
}
