//! Reads a `.vtu` file of our own results, with all its scalar fields. It builds and checks no mesh.

use vtkio::model::CellType;

use super::field::higher_basis;
use super::grid::{Array, Grid, SAVE_AGAIN};
use super::xml;
use crate::error::{Error, Result};
use crate::mesh::nodal::basis::Basis;
use crate::mesh::nodal::grid::NodalGrid;
use crate::mesh::shape::Shape;

impl NodalGrid {
    /// The grid in the content of a file, which must have simplices of one kind.
    pub(crate) fn read(file: &str, bytes: Vec<u8>) -> Result<Self> {
        let pieces = xml::pieces_with_scalars(file, &bytes)?;
        drop(bytes);
        let grid = Grid::join(file, pieces)?;
        let refuse = |cause| Error::input(file, cause, SAVE_AGAIN);
        let &kind = (grid.types.first()).ok_or_else(|| refuse("it has no cells"))?;
        let nodes_per_cell = grid.nodes(0).len();
        let is_alike = |cell| grid.types[cell] == kind && grid.nodes(cell).len() == nodes_per_cell;
        if !(0..grid.types.len()).all(is_alike) {
            return Err(refuse("its cells are not all of one kind"));
        }
        let foreign = || refuse("its cells are of a kind that parabound does not write");
        let shape = shape_of(kind).ok_or_else(foreign)?;
        let basis = higher_basis(file, &grid, shape, 0)?.unwrap_or(Basis::lagrange(1));
        let is_bubble = kind == CellType::BiquadraticTriangle && nodes_per_cell == 7;
        if basis.lattice(shape).len() + usize::from(is_bubble) != nodes_per_cell
            || basis.places(shape).count() != nodes_per_cell
        {
            return Err(foreign());
        }
        let fields = |arrays: Vec<Array>| arrays.into_iter().map(|it| (it.name, it.values));
        Ok(Self {
            shape,
            points: grid.points,
            basis,
            nodes_per_cell,
            connectivity: grid.connectivity,
            point_fields: fields(grid.point_data).collect(),
            cell_fields: fields(grid.cell_data).collect(),
        })
    }
}

fn shape_of(kind: CellType) -> Option<Shape> {
    use CellType::*;
    match kind {
        Line | QuadraticEdge | LagrangeCurve => Some(Shape::Interval),
        Triangle | QuadraticTriangle | BiquadraticTriangle | LagrangeTriangle => {
            Some(Shape::Triangle)
        }
        Tetra | QuadraticTetra | LagrangeTetrahedron => Some(Shape::Tetrahedron),
        _ => None,
    }
}
