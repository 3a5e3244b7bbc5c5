//! η(y_h, g): how far a discrete solution of the elliptic problem is from the true one.
//!
//! The paper assumes such an estimator. Three are offered, and all start from the residual of `cell.rs`.

mod cell;
mod choice;
mod eta;
mod fans;
mod flux;
mod interval;
mod lift;
mod residual;
mod singular;
mod stars;
#[cfg(test)]
mod tests;
mod unresolved;
mod walls;

pub(super) use cell::CellFunction;
pub(super) use choice::{Elliptic, Measuring};
pub(super) use eta::{EllipticEstimator, EllipticSolution, Eta, FluxPart};
