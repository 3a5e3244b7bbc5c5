//! The streamed direct solver: factor once, solve often.
//!
//! [`DirectSolver::new`] finds an `ordering` (by `dissection` and `minimum_fill`) and the `symbolic`
//! structure of the factor. `frontal` computes a `factor` as one stream of numbers, which a solve
//! reads once in each direction (`triangular`). An Euler `iterate` reads it only once a substep.

mod couplings;
mod directions;
mod dissection;
mod factor;
mod frontal;
mod iterate;
mod kernels;
mod minimum_fill;
mod ordering;
mod parts;
mod separator;
mod solver;
mod supernode;
mod symbolic;
mod triangular;

pub(crate) use solver::DirectSolver;
