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
#[cfg(test)]
mod tests;

pub(super) use cell::CellResiduals;
pub(super) use choice::Elliptic;
pub(super) use eta::{EllipticSolution, Eta, FluxPart};
