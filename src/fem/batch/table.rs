//! Matrices of the reference cell, applied to a block of cells.

use std::marker::PhantomData;

use nalgebra::DMatrix;

use super::lanes::PerCell;
use super::rows::Rows;
use crate::simd::vectorised;

/// A linear map between two descriptions of a function, the same on every cell.
///
/// Shorter inputs and outputs use its leading columns and rows. As the modes are ordered by degree,
/// one table serves all lower degrees.
#[derive(Clone, Debug)]
pub(crate) struct Table<Input, Output> {
    columns: usize,
    entries: Vec<f64>,
    kinds: PhantomData<(Input, Output)>,
}

impl<Input, Output> From<DMatrix<f64>> for Table<Input, Output> {
    fn from(matrix: DMatrix<f64>) -> Self {
        Self {
            columns: matrix.ncols(),
            entries: matrix.transpose().as_slice().to_vec(),
            kinds: PhantomData,
        }
    }
}

type Weights<'a> = std::slice::ChunksExact<'a, f64>;

impl<Input, Output> Table<Input, Output> {
    #[inline(always)]
    pub fn rows(&self) -> Weights<'_> {
        self.entries.chunks_exact(self.columns)
    }

    #[inline(always)]
    pub fn row(&self, index: usize) -> &[f64] {
        &self.entries[index * self.columns..][..self.columns]
    }

    /// out = table · input
    #[inline(always)]
    pub fn apply(&self, input: &Rows<Input>, out: &mut Rows<Output>) {
        apply(self.rows(), &input.1, &mut out.1);
    }

    /// out += table · input
    #[inline(always)]
    pub fn add_to(&self, input: &Rows<Input>, out: &mut Rows<Output>) {
        add_to(self.rows(), &input.1, &mut out.1);
    }

    /// The largest absolute entry of table · input.
    #[inline(always)]
    pub fn max_norm(&self, input: &Rows<Input>) -> PerCell {
        max_norm(self.rows(), &input.1)
    }
}

#[inline(always)]
pub(super) fn combination(weights: &[f64], input: &[PerCell]) -> PerCell {
    let mut sum = PerCell::ZERO;
    for (&weight, row) in weights.iter().zip(input) {
        sum.add_scaled(weight, row);
    }
    sum
}

#[inline]
fn apply(table: Weights, input: &[PerCell], out: &mut [PerCell]) {
    vectorised(
        #[inline(always)]
        || {
            for (weights, out) in table.zip(out) {
                *out = combination(weights, input);
            }
        },
    );
}

#[inline]
fn add_to(table: Weights, input: &[PerCell], out: &mut [PerCell]) {
    vectorised(
        #[inline(always)]
        || {
            for (weights, out) in table.zip(out) {
                out.add_scaled(1.0, &combination(weights, input));
            }
        },
    );
}

#[inline]
fn max_norm(table: Weights, input: &[PerCell]) -> PerCell {
    vectorised(
        #[inline(always)]
        || {
            let mut top = PerCell::ZERO;
            for weights in table {
                top = top.max(combination(weights, input).abs());
            }
            top
        },
    )
}
