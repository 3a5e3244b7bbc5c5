//! Finds the cells or facets whose samples miss a formula, and integrates it there (integration.md).
//!
//! A `survey` asks `suspects` where enclosures cannot vouch for the samples. It has those places
//! cut into `piece`s by `partition`, and `projection` turns the pieces into a polynomial.

mod integrand;
mod jumps;
mod partition;
mod piece;
mod places;
mod projection;
mod scale;
mod survey;
mod suspects;
mod tables;
#[cfg(test)]
mod tests;
mod tree;

pub(crate) use integrand::Integrand;
pub(crate) use places::Places;
pub(crate) use projection::Integrated;
pub(crate) use survey::{Findings, Role, Survey};
