//! Bounds on the Green's functions of the parabolic and of the elliptic problem.

mod body;
mod green;
mod kernel;
mod mu;
mod operator;
mod response;
mod wall_field;

pub(super) use body::{Body, has_contrast};
pub(super) use green::{Decay, Green};
pub(super) use kernel::Kernel;
pub(super) use mu::{Defect, mean_inverse_age, mu};
pub(super) use operator::OperatorBounds;
pub(super) use response::{FluxEffect, FluxNorms, Response, energy_of_source, exponents};
