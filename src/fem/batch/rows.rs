//! A function on each cell of a block, by its modes or by its values at some points.

use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

use super::lanes::{PerCell, flat};
use crate::simd::vectorised;

/// The coefficients of the orthonormal polynomials of the reference cell, by rising degree.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Modal {}

/// The values at some points of the reference cell.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Pointwise {}

/// The numbers of one `Kind` that describe a function on each cell.
#[repr(transparent)]
pub(crate) struct Rows<Kind>(PhantomData<Kind>, pub(in crate::fem) [PerCell]);

/// A polynomial on each cell. Mode 0 is its mean, and its leading modes are its projection on a
/// lower degree.
pub(crate) type Polynomial = Rows<Modal>;

/// The values of a function at the same reference points in each cell.
pub(crate) type Samples = Rows<Pointwise>;

impl<Kind> Rows<Kind> {
    #[inline(always)]
    pub(in crate::fem) fn new(rows: &[PerCell]) -> &Self {
        // SAFETY: `Rows` is a transparent wrapper of the slice.
        unsafe { &*(std::ptr::from_ref(rows) as *const Self) }
    }

    #[inline(always)]
    pub(in crate::fem) fn new_mut(rows: &mut [PerCell]) -> &mut Self {
        // SAFETY: as in `new`.
        unsafe { &mut *(std::ptr::from_mut(rows) as *mut Self) }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.1.len()
    }

    #[inline(always)]
    pub fn iter(&self) -> std::slice::Iter<'_, PerCell> {
        self.1.iter()
    }

    /// The first `count` modes or values, or all if there are fewer.
    #[inline(always)]
    pub fn leading(&self, count: usize) -> &Self {
        Self::new(&self.1[..count.min(self.len())])
    }

    /// What follows the first `count` modes or values.
    #[inline(always)]
    pub fn after(&self, count: usize) -> &Self {
        Self::new(&self.1[count.min(self.len())..])
    }

    #[inline(always)]
    pub fn after_mut(&mut self, count: usize) -> &mut Self {
        Self::new_mut(&mut self.1[count..])
    }

    /// Function `index` among several of one `length` that are kept end to end.
    #[inline(always)]
    pub fn part(&self, index: usize, length: usize) -> &Self {
        Self::new(&self.1[index * length..][..length])
    }

    #[inline(always)]
    pub fn part_mut(&mut self, index: usize, length: usize) -> &mut Self {
        Self::new_mut(&mut self.1[index * length..][..length])
    }

    /// Takes the leading numbers of `other`.
    pub fn assign(&mut self, other: &Self) {
        let length = self.len();
        self.1.copy_from_slice(&other.1[..length]);
    }

    /// self += factor · other, as far as both reach.
    #[inline]
    pub fn add_scaled(&mut self, factor: f64, other: &Self) {
        vectorised(
            #[inline(always)]
            || {
                for (row, other) in self.1.iter_mut().zip(&other.1) {
                    row.add_scaled(factor, other);
                }
            },
        );
    }

    /// The same with a factor for each mode or point.
    pub(in crate::fem) fn add_weighted(&mut self, factors: &[f64], other: &Self) {
        vectorised(
            #[inline(always)]
            || {
                for ((row, other), &factor) in self.1.iter_mut().zip(&other.1).zip(factors) {
                    row.add_scaled(factor, other);
                }
            },
        );
    }

    /// Multiplies the function by a number on each cell.
    #[inline]
    pub fn scale(&mut self, factor: &PerCell) {
        vectorised(
            #[inline(always)]
            || {
                for row in &mut self.1 {
                    *row = row.zip(factor, |value, factor| value * factor);
                }
            },
        );
    }

    /// Σ weight · |number|, with a weight for each mode or point.
    pub fn weighted_magnitude<'a>(
        &self,
        weights: impl Iterator<Item = (f64, &'a PerCell)>,
    ) -> PerCell {
        vectorised(
            #[inline(always)]
            || {
                let mut sum = PerCell::ZERO;
                for (row, (scale, weight)) in self.1.iter().zip(weights) {
                    sum.add_product(&row.map(|value| scale * value.abs()), weight);
                }
                sum
            },
        )
    }
}

impl Samples {
    /// All values, in the order in which [`pointwise`](crate::fem::CellValues::pointwise) has the points.
    pub fn numbers(&self) -> &[f64] {
        flat(&self.1)
    }

    /// Takes the first value off all. That keeps the round-off of a large function out of its gradient.
    pub fn lower_by_first(&mut self) {
        let level = self[0];
        vectorised(
            #[inline(always)]
            || (self.1.iter_mut()).for_each(|value| value.add_scaled(-1.0, &level)),
        );
    }

    /// Multiplies by the values of another function, as far as both reach.
    pub fn multiply(&mut self, other: &Self) {
        vectorised(
            #[inline(always)]
            || {
                for (row, other) in self.1.iter_mut().zip(&other.1) {
                    *row = row.zip(other, |value, factor| value * factor);
                }
            },
        );
    }

    /// The largest absolute value.
    pub fn max_norm(&self) -> PerCell {
        vectorised(
            #[inline(always)]
            || {
                let mut top = PerCell::ZERO;
                for row in &self.1 {
                    top = top.max(row.abs());
                }
                top
            },
        )
    }
}

impl<Kind> Index<usize> for Rows<Kind> {
    type Output = PerCell;

    #[inline(always)]
    fn index(&self, index: usize) -> &PerCell {
        &self.1[index]
    }
}

impl<Kind> IndexMut<usize> for Rows<Kind> {
    #[inline(always)]
    fn index_mut(&mut self, index: usize) -> &mut PerCell {
        &mut self.1[index]
    }
}
