//! How near two boundary facets must be to touch.

use crate::mesh::geometry::{longest_edge, round_off};
use crate::mesh::shape::Point;

/// Facets touch if their gap is below these parts of their lengths and of the heights of their
/// cells. The second keeps the two sides of a thin domain apart.
const GAP_PER_LENGTH: f64 = 1e-5;
pub(super) const GAP_PER_HEIGHT: f64 = 1e-3;

/// The gap of a facet with these corners, whose cell has this least height.
pub(super) fn gap(corners: &[Point], height: f64) -> f64 {
    (GAP_PER_LENGTH * longest_edge(corners))
        .min(GAP_PER_HEIGHT * height)
        .max(round_off(corners))
}
