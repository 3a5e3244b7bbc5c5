//! The solution at the end time.

use std::fmt;
use std::sync::Arc;

use super::jump::BoundaryJump;
use super::output_grid::OutputGrid;
use super::report::{Grid, Summary};
use crate::fem::Space;
use crate::linear::max_norm;
use crate::mesh::Mesh;
use crate::time::State;

/// The solution at the end time, with what is known of its error.
#[derive(Clone)]
pub struct Solution {
    pub(crate) summary: Summary,
    /// The number in the [`PassLabel`](super::report::PassLabel) of the pass that gave it.
    pub(crate) pass: usize,
    pub(crate) jump: Option<BoundaryJump>,
    pub(super) space: Arc<Space>,
    pub(super) state: Arc<State>,
}

impl Solution {
    /// The bound, the probes, the warnings and the size of the run.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// The largest absolute value at a node.
    pub(crate) fn size(&self) -> f64 {
        max_norm(&self.state.u)
    }

    /// The mesh of the run, after any refinement.
    pub fn mesh(&self) -> &Mesh {
        &self.space.mesh
    }

    /// The value at a point, or `None` outside the mesh. On an interval, y is 0.
    ///
    /// [`value_at_point`](Self::value_at_point) serves any dimension, and a solid needs it.
    pub fn value_at(&self, point: [f64; 2]) -> Option<f64> {
        self.value_at_point(&point)
    }

    /// The value at a point that has a coordinate for each dimension of the mesh.
    ///
    /// It is `None` outside the mesh, or if a coordinate is missing. Further coordinates must be 0.
    pub fn value_at_point(&self, coordinates: &[f64]) -> Option<f64> {
        if coordinates.len() < self.mesh().dimension()
            || coordinates
                .iter()
                .skip(self.mesh().dimension().max(2))
                .any(|&extra| extra != 0.0)
        {
            return None;
        }
        let point = std::array::from_fn(|axis| coordinates.get(axis).copied().unwrap_or(0.0));
        Some(self.space.probe(point)?.value(&self.state.u))
    }

    /// The nodes and the cells on which [`nodal_values`](Self::nodal_values) lie, as in the VTU files.
    pub fn grid(&self) -> Grid {
        OutputGrid::new(&self.space).grid(&self.space)
    }

    /// The value at each node of the [`grid`](Self::grid).
    ///
    /// ```
    /// use parabound::{Mesh, Problem};
    ///
    /// let problem = Problem::from_toml_on(Mesh::interval(0.0, 1.0, 4)?, "equation.source = 2")?;
    /// let solution = parabound::solve(&problem)?;
    /// let grid = solution.grid();
    /// let coordinates = grid.coordinates();
    /// for (at, u) in coordinates.chunks(grid.dimension).zip(solution.nodal_values()) {
    ///     assert!((u - at[0] * (1.0 - at[0])).abs() < 1e-12);
    /// }
    /// # Ok::<(), parabound::Error>(())
    /// ```
    pub fn nodal_values(&self) -> Vec<f64> {
        OutputGrid::new(&self.space).values(&self.space, &self.state.u)
    }
}

impl fmt::Debug for Solution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solution")
            .field("summary", &self.summary)
            .finish_non_exhaustive()
    }
}
