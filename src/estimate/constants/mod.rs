//! Bounds on the Green's functions of the parabolic and of the elliptic problem.

mod green;
mod mu;
mod operator;
mod response;

pub(super) use green::Green;
pub(super) use mu::{Defect, mean_inverse_age, mu};
pub(super) use operator::OperatorBounds;
pub(super) use response::Response;
