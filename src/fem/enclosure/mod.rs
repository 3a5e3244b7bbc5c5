//! What interval arithmetic proves of a formula on a box around cells or facets.

mod distances;
mod region;
mod taylor;

pub(crate) use distances::Distances;
pub(crate) use region::{Extent, Region};
pub(crate) use taylor::{Taylor, range, times};
