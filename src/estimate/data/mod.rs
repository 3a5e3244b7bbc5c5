//! What is lost by replacing the data with polynomials. It is enclosed for a proof, and else sampled.

mod boundary;
mod coefficient_bounds;
mod enclose;
mod overstepped;
mod proof;
mod slivers;
mod source_in_space;
mod source_in_time;
mod walls;

pub(super) use boundary::BoundaryError;
pub(super) use coefficient_bounds::{CoefficientBounds, CurvedDiffusion, ProductErrors};
pub(super) use enclose::{Enclosures, enclosed_coefficients};
pub(super) use overstepped::Overstepped;
pub(super) use proof::{NEGLIGIBLE, Proof};
pub(super) use slivers::sampled_coefficients;
pub(super) use source_in_space::SourceInSpace;
pub(super) use source_in_time::SourceInTime;
pub(super) use walls::WallRemainders;
