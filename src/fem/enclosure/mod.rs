//! What interval arithmetic proves of a formula on a box around cells or facets.

mod region;
mod taylor;

pub(crate) use region::Region;
pub(crate) use taylor::{Taylor, range, times};
