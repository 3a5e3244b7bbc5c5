//! Meshes from the `fenris` crate, with the cargo feature of that name.

use fenris::mesh::TriangleMesh2d;

use super::model::Mesh;
use crate::error::{Error, Result};

/// Takes the triangles of a [fenris](https://docs.rs/fenris/0.0.33) mesh. It needs the cargo
/// feature `fenris`.
///
/// The mesh is checked and renumbered as by [`Mesh::from_triangles`], and has no groups.
///
/// ```
/// use fenris::mesh::procedural::create_unit_square_uniform_tri_mesh_2d;
///
/// let mesh = parabound::Mesh::try_from(&create_unit_square_uniform_tri_mesh_2d(4))?;
/// assert_eq!((mesh.cell_count(), mesh.measure()), (32, 1.0));
/// # Ok::<(), parabound::Error>(())
/// ```
impl TryFrom<&TriangleMesh2d<f64>> for Mesh {
    type Error = Error;

    fn try_from(mesh: &TriangleMesh2d<f64>) -> Result<Self> {
        let points: Vec<_> = mesh.vertices().iter().map(|p| [p.x, p.y]).collect();
        let triangles: Vec<_> = mesh.connectivity().iter().map(|cell| cell.0).collect();
        Mesh::from_triangles(&points, &triangles)
    }
}

/// Like the conversion from a reference. It needs the cargo feature `fenris`.
impl TryFrom<TriangleMesh2d<f64>> for Mesh {
    type Error = Error;

    fn try_from(mesh: TriangleMesh2d<f64>) -> Result<Self> {
        Self::try_from(&mesh)
    }
}
