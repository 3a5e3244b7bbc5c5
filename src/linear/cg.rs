//! Conjugate gradients with the diagonal as the preconditioner.
//!
//! It serves for mass matrices. They are well conditioned and seldom solved with, so a
//! factorisation would not pay.

use std::sync::Arc;

use super::matrix::Matrix;
use super::solver::{Factor, LinearSolver};
use super::vector::dot;
use crate::error::{Error, Result};

/// Far more than any mass matrix needs: scaled by its diagonal, its condition is that of one cell.
const MOST_ITERATIONS: usize = 2000;

/// Solves to round-off, for symmetric and positive definite matrices.
pub(crate) struct JacobiCg {
    is_fixed: Arc<[bool]>,
}

impl JacobiCg {
    pub fn new(is_fixed: &[bool]) -> Self {
        Self {
            is_fixed: is_fixed.into(),
        }
    }
}

impl LinearSolver for JacobiCg {
    fn factor(&self, matrix: Arc<Matrix>) -> Result<Arc<dyn Factor>> {
        let mut jacobi = matrix.diagonal();
        for (entry, &is_fixed) in jacobi.iter_mut().zip(&*self.is_fixed) {
            *entry = if is_fixed { 0.0 } else { 1.0 / *entry };
        }
        Ok(Arc::new(Preconditioned {
            matrix,
            jacobi,
            is_fixed: self.is_fixed.clone(),
        }))
    }

    fn factor_bytes(&self) -> usize {
        self.is_fixed.len() * size_of::<f64>()
    }
}

struct Preconditioned {
    matrix: Arc<Matrix>,
    /// The inverse of the diagonal, and 0 for the fixed unknowns.
    jacobi: Vec<f64>,
    is_fixed: Arc<[bool]>,
}

impl Factor for Preconditioned {
    /// The test for convergence is pointwise and divides by the diagonal, so the smallest cells of
    /// a graded mesh count as much as the largest.
    fn solve(&self, rhs: &[f64], x: &mut [f64]) -> Result<()> {
        let (size, jacobi) = (x.len(), &self.jacobi);
        let free = || (0..size).filter(|&i| !self.is_fixed[i]);
        free().for_each(|i| x[i] = 0.0);
        let (mut product, mut residual) = (vec![0.0; size], vec![0.0; size]);
        self.matrix.multiply(x, &mut product);
        free().for_each(|i| residual[i] = rhs[i] - product[i]);
        // Working at unit size keeps the squares below from underflowing.
        let scale = free().fold(f64::MIN_POSITIVE, |most, i| {
            most.max((jacobi[i] * residual[i]).abs())
        });
        residual.iter_mut().for_each(|r| *r /= scale);
        let mut direction: Vec<f64> = (0..size).map(|i| jacobi[i] * residual[i]).collect();
        let mut rho = dot(&residual, &direction);
        for _ in 0..MOST_ITERATIONS {
            if rho == 0.0 {
                return Ok(());
            }
            self.matrix.multiply(&direction, &mut product);
            let alpha = rho / dot(&direction, &product);
            let (mut next_rho, mut converged) = (0.0, true);
            for i in free() {
                x[i] += alpha * direction[i] * scale;
                residual[i] -= alpha * product[i];
                let correction = jacobi[i] * residual[i];
                next_rho += correction * residual[i];
                converged &= correction.abs() <= f64::EPSILON;
            }
            // An overflow shows in x, and the caller reports it with its time.
            if converged || !next_rho.is_finite() {
                return Ok(());
            }
            let beta = next_rho / rho;
            for i in 0..size {
                direction[i] = jacobi[i] * residual[i] + beta * direction[i];
            }
            rho = next_rho;
        }
        Err(Error::computation(
            format!(
                "a solve with the mass matrix did not converge in {MOST_ITERATIONS} iterations"
            ),
            "put the jumps of the capacity on mesh lines, or lower the degree",
        ))
    }
}
