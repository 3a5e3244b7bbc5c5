//! One number for each cell of a block.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

use crate::simd::{keep_outer_loop, prefetch};

/// The cells in a block.
pub(in crate::fem) const LANES: usize = 32;

/// One number for each cell of a block. Its arithmetic acts on all of them.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub(crate) struct PerCell(pub(in crate::fem) [f64; LANES]);

impl PerCell {
    pub const ZERO: Self = Self([0.0; LANES]);

    /// The same number on every cell.
    #[inline(always)]
    pub fn all(value: f64) -> Self {
        Self([value; LANES])
    }

    /// `value(l)` for the cell in lane `l`.
    #[inline(always)]
    pub(in crate::fem) fn from_fn(mut value: impl FnMut(usize) -> f64) -> Self {
        let mut out = Self::ZERO;
        for l in 0..LANES {
            out.0[l] = value(l);
        }
        keep_outer_loop();
        out
    }

    /// The number of the cell in this slot, which must be one of the block's.
    #[inline(always)]
    pub fn at(&self, slot: usize) -> f64 {
        self.0[slot % LANES]
    }

    #[inline(always)]
    pub fn map(&self, f: impl Fn(f64) -> f64) -> Self {
        Self::from_fn(|l| f(self.0[l]))
    }

    #[inline(always)]
    pub fn zip(&self, other: &Self, f: impl Fn(f64, f64) -> f64) -> Self {
        Self::from_fn(|l| f(self.0[l], other.0[l]))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        self.map(f64::abs)
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        self.map(f64::sqrt)
    }

    /// Keeps a NaN in `other`.
    #[inline(always)]
    pub fn max(self, other: impl Into<Self>) -> Self {
        self.zip(&other.into(), larger)
    }

    /// Keeps a NaN in `other`.
    #[inline(always)]
    pub fn min(self, other: impl Into<Self>) -> Self {
        self.zip(&other.into(), smaller)
    }

    /// The sum over the block. See [`CellValues::counted`](crate::fem::CellValues::counted).
    #[inline(always)]
    pub fn sum(&self) -> f64 {
        self.fold(|a, b| a + b)
    }

    /// The greatest number in the block.
    #[inline(always)]
    pub fn greatest(&self) -> f64 {
        self.fold(larger)
    }

    /// The least number in the block.
    #[inline(always)]
    pub fn least(&self) -> f64 {
        self.fold(smaller)
    }

    pub fn is_finite(&self) -> bool {
        self.0.iter().all(|value| value.is_finite())
    }

    /// Joins all numbers by halving, which vectorises.
    #[inline(always)]
    fn fold(&self, join: impl Fn(f64, f64) -> f64) -> f64 {
        let (mut partial, mut half) = (self.0, LANES / 2);
        while half > 0 {
            for l in 0..half {
                partial[l] = join(partial[l], partial[l + half]);
            }
            half /= 2;
        }
        partial[0]
    }

    #[inline(always)]
    pub fn add_scaled(&mut self, factor: f64, other: &Self) {
        for l in 0..LANES {
            self.0[l] += factor * other.0[l];
        }
        keep_outer_loop();
    }

    #[inline(always)]
    pub fn add_product(&mut self, a: &Self, b: &Self) {
        for l in 0..LANES {
            self.0[l] += a.0[l] * b.0[l];
        }
        keep_outer_loop();
    }
}

impl From<f64> for PerCell {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self::all(value)
    }
}

macro_rules! operator {
    ($name:ident, $method:ident) => {
        impl $name for PerCell {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(&other, f64::$method)
            }
        }

        impl $name<f64> for PerCell {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.map(|value| value.$method(other))
            }
        }

        impl $name<PerCell> for f64 {
            type Output = PerCell;
            #[inline(always)]
            fn $method(self, other: PerCell) -> PerCell {
                other.map(|value| self.$method(value))
            }
        }
    };
}

operator!(Add, add);
operator!(Sub, sub);
operator!(Mul, mul);
operator!(Div, div);

impl AddAssign for PerCell {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        self.add_scaled(1.0, &other);
    }
}

impl Neg for PerCell {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        self.map(f64::neg)
    }
}

/// The larger number. Unlike `f64::max` it is one instruction, and keeps a NaN in `b`.
#[inline(always)]
pub(in crate::fem) fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[inline(always)]
fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
pub(in crate::fem) fn flat(rows: &[PerCell]) -> &[f64] {
    // SAFETY: a `PerCell` is `LANES` floats without padding.
    unsafe { std::slice::from_raw_parts(rows.as_ptr().cast(), rows.len() * LANES) }
}

pub(in crate::fem) fn flat_mut(rows: &mut [PerCell]) -> &mut [f64] {
    // SAFETY: as in `flat`.
    unsafe { std::slice::from_raw_parts_mut(rows.as_mut_ptr().cast(), rows.len() * LANES) }
}

/// Asks for rows that will be needed soon. Blocks are too short for the processor to guess that.
#[inline(always)]
pub(in crate::fem) fn prefetch_rows(rows: &[PerCell]) {
    prefetch(flat(rows), 0);
}
