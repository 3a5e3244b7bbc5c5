//! What the rest of the crate asks of a linear solver.

use std::any::Any;
use std::sync::Arc;

use super::functional::Functional;
use super::matrix::Matrix;
use super::pattern::Pattern;
use super::stiffness::Stiffness;
use crate::error::Result;
use crate::mesh::Point;

/// What all systems of one solver have in common.
pub(crate) struct Unknowns<'a> {
    pub pattern: &'a Pattern,
    /// Which have a prescribed value.
    pub is_fixed: &'a [bool],
    /// Where they lie, which may guide an ordering.
    pub points: &'a [Point],
    /// Whether every matrix will be symmetric and positive definite.
    pub is_definite: bool,
}

/// Solves systems on one sparsity pattern, with one set of fixed unknowns.
pub(crate) trait LinearSolver: Send + Sync {
    /// Prepares many solves with `matrix`.
    fn factor(&self, matrix: Arc<Matrix>) -> Result<Arc<dyn Factor>>;

    /// The memory that one [`Factor`] takes.
    fn factor_bytes(&self) -> usize;

    /// `count` iterates that begin at `start`, and take their substeps with this solver's factors.
    fn iterates(
        &self,
        k: &Arc<Stiffness>,
        start: &[f64],
        count: usize,
    ) -> Vec<Box<dyn EulerIterate>> {
        let iterate = |_| -> Box<dyn EulerIterate> {
            Box::new(PlainIterate {
                k: k.clone(),
                v: start.to_vec(),
                increment: vec![0.0; start.len()],
            })
        };
        (0..count).map(iterate).collect()
    }
}

/// A matrix that is ready for solves, by its factors or by a preconditioner.
pub(crate) trait Factor: Any + Send + Sync {
    /// Solves the free rows of `matrix · x = rhs`. The fixed entries of `x` stay.
    fn solve(&self, rhs: &[f64], x: &mut [f64]) -> Result<()>;
}

/// One backward Euler substep, v ← v + A⁻¹ (b − K v).
#[derive(Clone, Copy)]
pub(crate) struct Substep<'a> {
    /// That of A = M/h + K.
    pub factor: &'a dyn Factor,
    /// b, as weights and vectors.
    pub loads: &'a [(f64, &'a [f64])],
    /// Fixed unknowns with their new values. The other fixed unknowns keep theirs.
    pub values: &'a [(u32, f64)],
}

/// The vector v of a sequence of substeps, kept in whatever form suits the solver.
pub(crate) trait EulerIterate: Send {
    /// Takes a substep. If `next` is given, the next call must be for that substep. The hint may
    /// save time, and changes no number.
    fn step(&mut self, substep: Substep, next: Option<Substep>) -> Result<()>;

    /// v, in the iterate's own order of the unknowns.
    fn values(&self) -> &[f64];

    /// What the last substep added to v, in the same order.
    fn increment(&self) -> &[f64];

    /// Puts a vector from that order into the usual one.
    fn reordered(&self, vector: Vec<f64>) -> Vec<f64> {
        vector
    }

    /// The same functional, for vectors in the iterate's own order.
    fn adopted(&self, functional: &Functional) -> Functional {
        functional.clone()
    }
}

/// An iterate that needs nothing but [`Factor::solve`].
struct PlainIterate {
    k: Arc<Stiffness>,
    v: Vec<f64>,
    increment: Vec<f64>,
}

impl EulerIterate for PlainIterate {
    fn step(&mut self, substep: Substep, _: Option<Substep>) -> Result<()> {
        self.increment.fill(0.0);
        for &(unknown, value) in substep.values {
            self.increment[unknown as usize] = value - self.v[unknown as usize];
        }
        let rhs = self.k.residual(substep.loads, &self.v);
        substep.factor.solve(&rhs, &mut self.increment)?;
        for (v, increment) in self.v.iter_mut().zip(&self.increment) {
            *v += increment;
        }
        Ok(())
    }

    fn values(&self) -> &[f64] {
        &self.v
    }

    fn increment(&self) -> &[f64] {
        &self.increment
    }
}
