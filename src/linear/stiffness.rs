//! A stiffness matrix, whose products lose few digits.

use rayon::prelude::*;

use super::matrix::Matrix;
use super::vector::{CHUNK, add_terms};

/// K, applied as (K x)_i = s_i x_i − Σ_j K_ij (x_i − x_j), where s = K · 1.
///
/// The round-off of that form is proportional to the differences of x, and not to its size.
pub(crate) struct Stiffness {
    pub matrix: Matrix,
    /// s. The terms with gradients add up to zero, so the caller leaves out their round-off.
    pub row_sums: Vec<f64>,
    pub is_symmetric: bool,
}

impl Stiffness {
    /// (K x)_i
    #[inline(always)]
    pub fn row_times(&self, i: usize, x: &[f64]) -> f64 {
        let couplings: f64 = self.matrix.row(i).map(|(j, a)| a * (x[i] - x[j])).sum();
        self.row_sums[i] * x[i] - couplings
    }

    /// Σ weight · load − K x
    pub fn residual(&self, loads: &[(f64, &[f64])], x: &[f64]) -> Vec<f64> {
        let mut y = vec![0.0; x.len()];
        let chunks = y.par_chunks_mut(CHUNK).enumerate().with_min_len(2);
        chunks.for_each(|(chunk, y)| {
            add_terms(loads, chunk * CHUNK, y);
            for (y, i) in y.iter_mut().zip(chunk * CHUNK..) {
                self.matrix.prefetch_after(i);
                *y -= self.row_times(i, x);
            }
        });
        y
    }
}
