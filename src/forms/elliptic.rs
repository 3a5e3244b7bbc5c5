//! Solves the elliptic problem (K + s M) u = F.

use std::sync::{Arc, OnceLock};

use super::operators::Operators;
use crate::error::Result;
use crate::linear::{Factor, LinearSolver, Matrix};

/// s, such that the elliptic operator with the reaction c + s m is safely regular (guarantee.md, step 1).
pub(crate) fn shift(least_rate: f64, pure_neumann: bool, end: f64) -> f64 {
    if least_rate < 0.0 || (pure_neumann && least_rate * end < 1.0) {
        1.0 / end - least_rate.min(0.0)
    } else {
        0.0
    }
}

/// K + s M, factored when it is first needed.
pub(crate) struct EllipticSolver {
    pub operators: Operators,
    /// s
    pub shift: f64,
    solver: Arc<dyn LinearSolver>,
    factor: OnceLock<Arc<dyn Factor>>,
}

impl EllipticSolver {
    pub fn new(operators: &Operators, shift: f64, solver: &Arc<dyn LinearSolver>) -> Self {
        Self {
            operators: operators.clone(),
            shift,
            solver: solver.clone(),
            factor: OnceLock::new(),
        }
    }

    /// The same shift with other `operators`.
    pub fn with_operators(&self, operators: &Operators) -> Self {
        Self::new(operators, self.shift, &self.solver)
    }

    /// The same, reusing this factor. Only [`solve_refined`](Self::solve_refined) then solves the
    /// other problem, and only if the operators are close.
    pub fn preconditioning(&self, operators: &Operators) -> Result<Self> {
        Ok(Self {
            factor: self.factor()?.clone().into(),
            ..self.with_operators(operators)
        })
    }

    /// The same, with the factor of another `matrix`. Its responses are then those of that matrix.
    pub fn responding_as(self, matrix: Matrix) -> Result<Self> {
        Ok(Self {
            factor: self.solver.factor(Arc::new(matrix))?.into(),
            ..self
        })
    }

    pub fn factor_bytes(&self) -> usize {
        self.solver.factor_bytes()
    }

    pub fn factor(&self) -> Result<&Arc<dyn Factor>> {
        if let Some(factor) = self.factor.get() {
            return Ok(factor);
        }
        let factor = self.solver.factor(self.operators.shifted(self.shift))?;
        Ok(self.factor.get_or_init(|| factor))
    }

    /// Solves for the free entries of `u`, given its fixed ones.
    pub fn solve(&self, load: &[f64], u: &mut [f64]) -> Result<()> {
        self.factor()?.solve(load, u)
    }

    /// The same with one step of iterative refinement. It removes the factor's round-off, which the
    /// estimator would see.
    pub fn solve_refined(&self, load: &[f64], u: &mut [f64]) -> Result<()> {
        self.solve(load, u)?;
        let correction = self.response(&self.residual(load, u))?;
        for (u, correction) in u.iter_mut().zip(correction) {
            *u += correction;
        }
        Ok(())
    }

    /// load − (K + s M) u
    pub fn residual(&self, load: &[f64], u: &[f64]) -> Vec<f64> {
        let mass_u = self.operators.mass_times(u);
        self.operators
            .residual(&[(1.0, load), (-self.shift, &mass_u)], u)
    }

    /// The solution for a load, with zero boundary values.
    pub fn response(&self, load: &[f64]) -> Result<Vec<f64>> {
        let mut u = vec![0.0; load.len()];
        self.solve(load, &mut u)?;
        Ok(u)
    }

    /// The same for the source m v.
    pub fn response_to(&self, v: &[f64]) -> Result<Vec<f64>> {
        self.response(&self.operators.mass_times(v))
    }
}
