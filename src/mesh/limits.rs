//! The largest meshes and coordinates that are accepted.

/// The most cells that a mesh may have, from a file or by refinement.
pub(crate) const MAX_CELLS: usize = 100_000_000;

/// The largest count in the input. It leaves room for the nodes of second-order triangles.
pub(super) const MAX_COUNT: usize = 3 * MAX_CELLS;

/// Coordinates stay below this, and cell sizes above its inverse, so that their powers are finite.
pub(super) const MAX_COORDINATE: f64 = 1e50;
