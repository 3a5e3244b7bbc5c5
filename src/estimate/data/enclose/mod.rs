//! Proven bounds on what the samples of the user's formulas miss (guarantee.md, step 7).

mod coefficients;
mod finer;
mod patches;
mod pieces;
mod region;
mod remainder;
mod taylor;

pub(in crate::estimate) use coefficients::enclosed_coefficients;
pub(crate) use region::Region;
pub(in crate::estimate) use remainder::Enclosures;
pub(super) use taylor::{Taylor, TimeError, finite, range};
