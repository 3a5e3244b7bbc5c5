//! How the two cells at a facet order its vertices and its nodes.

use super::reference::Simplex;
use crate::mesh::{Mesh, PERMUTATIONS, Shape};

/// For each *turn*, where each vertex of a facet comes in the neighbour's order.
const TURNS: [[usize; 3]; 6] = PERMUTATIONS;

/// The turn from a cell to its neighbour across facet `e`. On the boundary it means nothing.
#[inline]
pub(super) fn turn(mesh: &Mesh, cell: usize, e: usize) -> usize {
    match mesh.shape() {
        Shape::Interval => 0,
        // Both cells run counter-clockwise, so they pass the edge in opposite directions.
        Shape::Triangle => 1,
        Shape::Tetrahedron => {
            let vertices = |(cell, e): (usize, usize)| {
                (Simplex::Tetrahedron.facet_vertices(e)).map(|i| mesh.cell(cell)[i])
            };
            let (own, other) = (
                vertices((cell, e)),
                vertices(mesh.neighbour(cell, e).unwrap_or((cell, e))),
            );
            let found = TURNS.iter().position(|turn| turn.map(|i| other[i]) == own);
            found.expect("neighbours share the vertices of their facet")
        }
    }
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
