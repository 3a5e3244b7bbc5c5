//! Everything that is taken from faer, behind functions that are not generic.

use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::Lu;
use faer::sparse::{SparseColMat, Triplet};
use faer::{Accum, MatMut, MatRef, Par};
use nalgebra_sparse::CsrMatrix;
use std::ops::Range;

/// `target -= left · rightᵀ` in the given `rows`, on and below the diagonal, which starts at the
/// first of them. The slices are whole columns of length `stride`.
pub(super) fn subtract_product(
    target: &mut [f64],
    left: &[f64],
    right: &[f64],
    stride: usize,
    rows: Range<usize>,
) {
    let (width, rank) = (target.len() / stride, left.len() / stride);
    let [left, right] = [left, right].map(|columns| {
        MatRef::from_column_major_slice(columns, stride, rank).subrows(rows.start, rows.len())
    });
    let right = right.subrows(0, width).transpose();
    let (left_top, left_bottom) = left.split_at_row(width);
    let (top, bottom) = MatMut::from_column_major_slice_mut(target, stride, width)
        .subrows_mut(rows.start, rows.len())
        .split_at_row_mut(width);
    let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    triangular::matmul(
        top,
        lower,
        Accum::Add,
        left_top,
        full,
        right,
        full,
        -1.0,
        Par::Seq,
    );
    matmul(bottom, Accum::Add, left_bottom, right, -1.0, Par::Seq);
}

/// Sparse LU with partial pivoting.
pub(super) struct PivotedLu(Box<Lu<usize, f64>>);

impl PivotedLu {
    /// `None` if the matrix is singular, or its factors do not fit in memory.
    pub(super) fn new(matrix: CsrMatrix<f64>) -> Option<Self> {
        let size = matrix.nrows();
        let entries: Vec<_> = (matrix.triplet_iter())
            .map(|(i, j, &a)| Triplet::new(i, j, a))
            .collect();
        drop(matrix);
        let matrix = SparseColMat::try_new_from_triplets(size, size, &entries).ok()?;
        Some(Self(Box::new(matrix.sp_lu().ok()?)))
    }

    pub(super) fn solve(&self, x: &mut [f64]) {
        let size = x.len();
        self.0
            .solve_in_place(MatMut::from_column_major_slice_mut(x, size, 1));
    }
}
