//! The map F from the straight twin to a curved body, and the weight of a symmetry (curved-cells.md).
//!
//! The problem is pulled back to the twin, where its data gain factors. `mapping` has them as
//! polynomials on one simplex, and `distortion` and `metric` as samples on a block of cells.

mod distortion;
mod mapping;
mod metric;

pub(crate) use distortion::Distortion;
pub(super) use mapping::{Jacobian, dot};
pub(crate) use mapping::{Mapping, weight_law};
pub(super) use metric::Metric;
