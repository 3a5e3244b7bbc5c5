//! The ridges of a mesh, where two facets of a cell meet: the vertices of triangles, and the edges of
//! tetrahedra. The angle at a ridge tells how singular a solution is there.

use crate::mesh::{AXES, Mesh, Shape};

/// Angles that differ by less than this are the same, but for the rounding of the vertices.
const SAME_ANGLE: f64 = 1e-3;
/// The same between curved cells, which leave slight kinks in a smooth surface.
const SAME_CURVED_ANGLE: f64 = 0.2;

/// The ends of a ridge in rising order. In the plane they are the same vertex.
pub(super) type Ends = [u32; 2];

/// One cell's part of the space around a ridge.
#[derive(Clone, Copy)]
pub(super) struct Wedge {
    pub cell: usize,
    pub ends: Ends,
    /// The two facets of the cell that meet there.
    pub facets: [usize; 2],
}

/// The wedges of a cell.
pub(super) fn wedges(mesh: &Mesh, cell: usize) -> impl Iterator<Item = Wedge> {
    // The vertices on the ridge, and then those off it.
    let table: &[[usize; 4]] = match mesh.shape() {
        Shape::Interval => &[],
        Shape::Triangle => &[[0, 0, 1, 2], [1, 1, 2, 0], [2, 2, 0, 1]],
        Shape::Tetrahedron => &[
            [0, 1, 2, 3],
            [0, 2, 1, 3],
            [0, 3, 1, 2],
            [1, 2, 0, 3],
            [1, 3, 0, 2],
            [2, 3, 0, 1],
        ],
    };
    let vertices = mesh.cell(cell);
    table.iter().map(move |&[a, b, i, j]| Wedge {
        cell,
        ends: [vertices[a].min(vertices[b]), vertices[a].max(vertices[b])],
        facets: [i, j],
    })
}

/// The wedges of a cell that lie along one of its facets.
pub(super) fn wedges_along(mesh: &Mesh, cell: usize, facet: usize) -> impl Iterator<Item = Wedge> {
    wedges(mesh, cell).filter(move |wedge| wedge.facets.contains(&facet))
}

/// The true angle that some wedges fill together.
#[derive(Clone, Copy, Default)]
pub(super) struct Angle {
    pub size: f64,
    is_curved: bool,
}

impl Angle {
    pub fn add(&mut self, mesh: &Mesh, wedge: Wedge) {
        self.size += mesh.angle(wedge.cell, wedge.facets);
        self.is_curved |= mesh.patch(wedge.cell).is_some();
    }

    /// Whether it is this `angle`, as far as the mesh can tell.
    pub fn is(self, angle: f64) -> bool {
        let tolerance = match self.is_curved {
            true => SAME_CURVED_ANGLE,
            false => SAME_ANGLE,
        };
        (self.size - angle).abs() < tolerance
    }
}

/// What names a vertex in all refinements of a mesh: the bits of its coordinates in the twin.
pub(super) type VertexKey = [u64; AXES];

pub(super) fn key_of(mesh: &Mesh, vertex: u32) -> VertexKey {
    mesh.twin()[vertex as usize].map(f64::to_bits)
}
