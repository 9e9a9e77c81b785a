//! Several numbers that take the same steps. The compiler keeps them in vector registers.

use std::ops::{Add, Mul, Sub};

pub const LANES: usize = 8;

/// One instruction, unlike `min`. If either is not a number, it is `other`.
#[inline(always)]
pub fn lesser<T: PartialOrd>(one: T, other: T) -> T {
    if one < other { one } else { other }
}

#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub struct Lanes<T = f32>(pub [T; LANES]);

impl<T: Copy + PartialOrd> Lanes<T> {
    #[inline(always)]
    pub fn all(value: T) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    pub fn by_lane(value: impl FnMut(usize) -> T) -> Self {
        Self(std::array::from_fn(value))
    }

    /// Takes each of `other` that is less. One that is not a number never is.
    #[inline(always)]
    pub fn lower(&mut self, other: Self) {
        *self = Self::by_lane(|lane| lesser(other.0[lane], self.0[lane]));
    }

    #[inline(always)]
    pub fn within(self, [least, most]: [Self; 2]) -> Self {
        let mut raised = Self::by_lane(|lane| if self.0[lane] < least.0[lane] { least.0[lane] } else { self.0[lane] });
        raised.lower(most);
        raised
    }

    #[inline(always)]
    pub fn least(self) -> T {
        let [a, b, c, d] = std::array::from_fn(|lane| lesser(self.0[lane], self.0[lane + LANES / 2]));
        lesser(lesser(a, c), lesser(b, d))
    }
}

impl Lanes {
    /// Zero for what is not clearly above it, which also keeps slow subnormal numbers out.
    #[inline(always)]
    pub fn positive_part(self) -> Self {
        Self::by_lane(|lane| if self.0[lane] > 1e-9 { self.0[lane] } else { 0.0 })
    }
}

macro_rules! by_lane {
    ($($operation:ident $method:ident),*) => {$(
        impl<T: Copy + PartialOrd + $operation<Output = T>> $operation for Lanes<T> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::by_lane(|lane| self.0[lane].$method(other.0[lane]))
            }
        }
    )*};
}

by_lane!(Add add, Sub sub, Mul mul);

/// Repeats `items` to fill the lanes.
pub fn filled<'a, T>(items: &'a [&mut T]) -> [&'a T; LANES] {
    std::array::from_fn(|lane| &*items[lane % items.len()])
}
