//! How the two cells at a facet order its vertices and its nodes.

use super::reference::{Element, Simplex};
use crate::mesh::{Mesh, PERMUTATIONS, Shape};

/// For each *turn*, where each vertex of a facet comes in the neighbour's order.
const TURNS: [[usize; 3]; 6] = PERMUTATIONS;

/// The turn from a cell to its neighbour or its partner across facet `e`. Without one it means nothing.
#[inline]
pub(super) fn turn(mesh: &Mesh, cell: usize, e: usize) -> usize {
    match mesh.shape() {
        Shape::Interval => 0,
        // Both cells run counter-clockwise, so they pass the edge in opposite directions.
        Shape::Triangle => 1,
        Shape::Tetrahedron => {
            let corners = |e: usize| Simplex::Tetrahedron.facet_vertices(e);
            let vertices =
                |(cell, e): (usize, usize)| corners(e).map(|i| mesh.cell(cell)[i] as usize);
            let (own, other) = match mesh.neighbour(cell, e) {
                Some(other) => (vertices((cell, e)), vertices(other)),
                None => mesh
                    .partner(cell, e)
                    .map_or((corners(e), corners(e)), |across| {
                        (
                            corners(e).map(|i| across.corners[i].into()),
                            corners(across.facet),
                        )
                    }),
            };
            let found = TURNS.iter().position(|turn| turn.map(|i| other[i]) == own);
            found.expect("neighbours share the vertices of their facet")
        }
    }
}

/// The nodes that face those of facet `e` across a seam, in their order. `cell_nodes` has those of all cells.
pub(super) fn facing_nodes(
    mesh: &Mesh,
    element: &Element,
    cell_nodes: &[u32],
    cell: usize,
    e: usize,
) -> Vec<u32> {
    let Some(across) = mesh.partner(cell, e) else {
        return Vec::new();
    };
    let (theirs, nodes) = (
        element.facet_nodes(across.facet),
        &cell_nodes[across.cell * element.basis.len()..],
    );
    let matching =
        matching_nodes(element.simplex().facet(), element.degree).swap_remove(turn(mesh, cell, e));
    matching
        .into_iter()
        .map(|there| nodes[theirs[there]])
        .collect()
}

/// For each turn that a `facet` can have, where each of its nodes comes in the neighbour's order.
pub(super) fn matching_nodes(facet: Simplex, degree: usize) -> Vec<Vec<usize>> {
    let nodes = facet.indices(degree);
    let matching = |turn: &[usize; 3]| {
        let turned = |node: &[usize; 4]| {
            (nodes.iter()).position(|other| (0..3).all(|i| other[turn[i]] == node[i]))
        };
        nodes.iter().filter_map(turned).collect()
    };
    let count = (1..=facet.corners()).product();
    TURNS[..count].iter().map(matching).collect()
}
