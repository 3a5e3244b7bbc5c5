//! Proven bounds on what the samples of the user's formulas miss (guarantee.md, step 7).

mod coefficients;
mod densities;
mod finer;
mod finite;
mod given;
mod patches;
mod pieces;
mod remainder;
mod time_error;

pub(super) use crate::fem::{Region, Taylor, range};
pub(in crate::estimate) use coefficients::enclosed_coefficients;
pub(super) use finite::finite;
pub(in crate::estimate) use remainder::Enclosures;
pub(super) use time_error::TimeError;
