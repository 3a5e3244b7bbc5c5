//! The order of the nodes in VTK's cells.

use std::sync::OnceLock;

use vtkio::model::CellType;

use crate::mesh::io::family::Family;
use crate::mesh::io::layout::{Layout, Steps};
use crate::mesh::lattice::{self, MAX_ORDER, vtk_lattice};
use crate::mesh::shape::Shape;

/// The nodes of second order that follow the corners. Each lies midway between two corners.
/// The types with fewer nodes use the first ones.
#[rustfmt::skip]
fn middles(family: Family) -> &'static [[usize; 2]] {
    match family {
        Family::Point | Family::Line | Family::Triangle | Family::Tetrahedron => &[],
        Family::Quadrangle => &[[0, 1], [1, 2], [2, 3], [3, 0], [0, 2]],
        Family::Hexahedron => &[
            [0, 1], [1, 2], [2, 3], [3, 0], [4, 5], [5, 6], [6, 7], [7, 4], [0, 4], [1, 5], [2, 6], [3, 7],
            [0, 7], [1, 6], [0, 5], [3, 6], [0, 2], [4, 6], [0, 6],
        ],
        Family::Prism => &[
            [0, 1], [1, 2], [2, 0], [3, 4], [4, 5], [5, 3], [0, 3], [1, 4], [2, 5], [0, 4], [1, 5], [2, 3],
        ],
        Family::Pyramid => &[[0, 1], [1, 2], [2, 3], [3, 0], [0, 4], [1, 4], [2, 4], [3, 4]],
    }
}

/// The cells that are no simplices, with their numbers of nodes.
const OTHERS: [(CellType, Family, usize); 15] = [
    (CellType::Quad, Family::Quadrangle, 4),
    (CellType::Pixel, Family::Quadrangle, 4),
    (CellType::Polygon, Family::Quadrangle, 4),
    (CellType::QuadraticQuad, Family::Quadrangle, 8),
    (CellType::BiquadraticQuad, Family::Quadrangle, 9),
    (CellType::Hexahedron, Family::Hexahedron, 8),
    (CellType::Voxel, Family::Hexahedron, 8),
    (CellType::QuadraticHexahedron, Family::Hexahedron, 20),
    (
        CellType::BiquadraticQuadraticHexahedron,
        Family::Hexahedron,
        24,
    ),
    (CellType::TriquadraticHexahedron, Family::Hexahedron, 27),
    (CellType::Wedge, Family::Prism, 6),
    (CellType::QuadraticWedge, Family::Prism, 15),
    (CellType::BiquadraticQuadraticWedge, Family::Prism, 18),
    (CellType::Pyramid, Family::Pyramid, 5),
    (CellType::QuadraticPyramid, Family::Pyramid, 13),
];

/// Whether [`other`] knows this type, with some number of nodes.
pub(super) fn is_other(kind: CellType) -> bool {
    OTHERS.iter().any(|row| row.0 == kind)
}

/// The layout of a cell that is no simplex. A pixel and a voxel must have their nodes turned first.
pub(super) fn other(kind: CellType, nodes: usize) -> Option<&'static Layout> {
    static LAYOUTS: [OnceLock<Layout>; OTHERS.len()] = [const { OnceLock::new() }; OTHERS.len()];
    let row = OTHERS
        .iter()
        .position(|row| (row.0, row.2) == (kind, nodes))?;
    Some(LAYOUTS[row].get_or_init(|| {
        let family = OTHERS[row].1;
        let corners = family.corners();
        if nodes == corners.len() {
            return Layout::new(family, 1, corners.to_vec());
        }
        let pairs = (0..corners.len()).map(|corner| [corner; 2]);
        let pairs = pairs.chain(middles(family).iter().copied()).take(nodes);
        let steps = pairs.map(|[a, b]| [0, 1, 2].map(|k| corners[a][k] + corners[b][k]));
        Layout::new(family, 2, steps.collect())
    }))
}

/// The order of a Lagrange or Bézier simplex with this many nodes.
pub(super) fn order(shape: Shape, nodes: usize) -> Option<usize> {
    let count = |order: usize| lattice::count(shape.dimension(), order);
    let order = (1..).find(|&order| count(order) >= nodes);
    order.filter(|&order| count(order) == nodes)
}

/// The layout of a Lagrange simplex, unless its order is too high for a patch.
pub(super) fn lagrange(shape: Shape, order: usize) -> Option<&'static Layout> {
    static LAYOUTS: [[OnceLock<Layout>; MAX_ORDER + 1]; 4] =
        [const { [const { OnceLock::new() }; MAX_ORDER + 1] }; 4];
    Some(LAYOUTS[shape.dimension()].get(order)?.get_or_init(|| {
        let indices = vtk_lattice(shape, order).into_iter();
        let steps: Vec<Steps> = indices.map(|[_, i, j, k]| [i, j, k]).collect();
        Layout::new(Family::simplex(shape.dimension()), order, steps)
    }))
}
