//! Sparse matrices that share a pattern.

use super::pattern::Pattern;
use crate::simd::prefetch;
use nalgebra_sparse::CsrMatrix;
use rayon::prelude::*;
use std::sync::Arc;

/// Rows in one task of a parallel product.
const ROWS_PER_TASK: usize = 4096;

/// A square sparse matrix.
#[derive(Clone, Debug)]
pub(crate) struct Matrix {
    pub pattern: Arc<Pattern>,
    /// Indexed by [`Pattern::position`].
    pub values: Vec<f64>,
}

impl Matrix {
    pub(crate) fn zeros(pattern: &Arc<Pattern>) -> Self {
        Self {
            pattern: Arc::clone(pattern),
            values: vec![0.0; pattern.entries()],
        }
    }

    /// `self + factor * other`, on the same pattern.
    pub(crate) fn plus(&self, factor: f64, other: &Matrix) -> Self {
        assert_eq!(self.values.len(), other.values.len());
        let pairs = self.values.iter().zip(&other.values);
        Self {
            pattern: Arc::clone(&self.pattern),
            values: pairs.map(|(a, b)| a + factor * b).collect(),
        }
    }

    /// Adds `factor * other`, which has the same pattern.
    pub(crate) fn add_scaled(&mut self, factor: f64, other: &Matrix) {
        (self.values.iter_mut().zip(&other.values)).for_each(|(own, other)| *own += factor * other);
    }

    /// The matrix of twice the size in which unknown `i` of block `b` is `b * size + i`.
    pub(crate) fn blocks(blocks: [[&Matrix; 2]; 2]) -> Self {
        let pattern = &blocks[0][0].pattern;
        let mut values = Vec::with_capacity(4 * pattern.entries());
        for pair in blocks {
            for row in 0..pattern.size() {
                for block in pair {
                    values.extend(&block.values[pattern.row(row).0]);
                }
            }
        }
        let pattern = Arc::new(pattern.doubled());
        Self { pattern, values }
    }

    pub(crate) fn diagonal(&self) -> Vec<f64> {
        (0..self.pattern.size())
            .map(|row| self.values[self.pattern.position(row, row)])
            .collect()
    }

    /// `y = A x`, on all threads.
    pub(crate) fn multiply(&self, x: &[f64], y: &mut [f64]) {
        (y.par_chunks_mut(ROWS_PER_TASK).enumerate()).for_each(|(task, y)| {
            for (y, row) in y.iter_mut().zip(task * ROWS_PER_TASK..) {
                self.prefetch_after(row);
                *y = self.row_times(row, x);
            }
        });
    }

    /// A x
    pub(crate) fn times(&self, x: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; x.len()];
        self.multiply(x, &mut product);
        product
    }

    pub(crate) fn row_sums(&self) -> Vec<f64> {
        (0..self.pattern.size())
            .map(|row| self.row(row).map(|(_, a)| a).sum())
            .collect()
    }

    /// The sum of some `rows`.
    pub(crate) fn sum_of_rows(&self, rows: impl Iterator<Item = usize>) -> Vec<f64> {
        let mut sum = vec![0.0; self.pattern.size()];
        rows.flat_map(|row| self.row(row))
            .for_each(|(column, a)| sum[column] += a);
        sum
    }

    /// (A x)_i
    #[inline(always)]
    pub(crate) fn row_times(&self, i: usize, x: &[f64]) -> f64 {
        self.row(i).map(|(column, a)| a * x[column]).sum()
    }

    /// The same matrix in the form that other libraries take.
    pub(crate) fn to_csr(&self) -> CsrMatrix<f64> {
        csr_from_rows(self.pattern.size(), |row| self.row(row))
    }

    /// The same without the zeros of the pattern, as users get it.
    pub(crate) fn nonzeros(&self) -> CsrMatrix<f64> {
        self.to_csr().filter(|_, _, &value| value != 0.0)
    }

    /// Asks for the values a little after this row, ahead of their use.
    #[inline(always)]
    pub(super) fn prefetch_after(&self, row: usize) {
        prefetch(&self.values[self.pattern.row(row).0.start..][..1], 256);
    }

    /// The columns and values of a row.
    #[inline]
    pub(super) fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let (range, columns) = self.pattern.row(row);
        (columns.iter().zip(&self.values[range])).map(|(&column, &a)| (column as usize, a))
    }
}

/// The square matrix with these rows, each of which names a column at most once.
pub(super) fn csr_from_rows<Row: Iterator<Item = (usize, f64)>>(
    size: usize,
    row: impl Fn(usize) -> Row,
) -> CsrMatrix<f64> {
    let (mut starts, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
    for i in 0..size {
        for (column, value) in row(i) {
            columns.push(column);
            values.push(value);
        }
        starts.push(columns.len());
    }
    CsrMatrix::try_from_unsorted_csr_data(size, size, starts, columns, values)
        .expect("the rows of a pattern are valid")
}
