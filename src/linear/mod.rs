//! Sparse matrices, vectors, and the solvers of linear systems.
//!
//! The rest of the crate sees a solver only through [`LinearSolver`].

mod cg;
mod direct;
mod functional;
mod lists;
mod matrix;
mod newton;
mod pattern;
mod solver;
mod stiffness;
#[cfg(test)]
mod tests;
mod vector;

pub(crate) use cg::JacobiCg;
pub(crate) use direct::DirectSolver;
pub(crate) use functional::Functional;
pub(crate) use matrix::Matrix;
pub(crate) use newton::{Equations, Failure, Newton, Target};
pub(crate) use pattern::Pattern;
pub(crate) use solver::{EulerIterate, Factor, LinearSolver, Substep, Unknowns};
pub(crate) use stiffness::Stiffness;
pub(crate) use vector::{combine, dot, extremes, max_norm, sum, sum_of_magnitudes};
