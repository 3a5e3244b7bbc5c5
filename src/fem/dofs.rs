//! The numbers of the nodes that cells share.

use super::reference::Element;
use crate::mesh::{Mesh, Shape};

const UNSET: u32 = u32::MAX;

/// The nodes of one cell after the other, and how many there are. They are numbered as the cells
/// first meet them, so they keep the mesh's locality.
pub(super) fn number_nodes(mesh: &Mesh, element: &Element) -> (Vec<u32>, usize) {
    let (width, corners) = (element.basis.len(), element.simplex().corners());
    let facets: Vec<_> = (0..corners).map(|e| element.facet_nodes(e)).collect();
    let edges_have_nodes = match mesh.shape() {
        Shape::Interval => false,
        Shape::Triangle => element.degree > 1,
    };
    let mut of_vertex = vec![UNSET; mesh.points().len()];
    let mut nodes = vec![UNSET; mesh.cell_count() * width];
    let mut count = 0;
    let mut number = |node: &mut u32| {
        if *node == UNSET {
            *node = count;
            count += 1;
        }
        *node
    };
    for cell in 0..mesh.cell_count() {
        let (earlier, own) = nodes[..(cell + 1) * width].split_at_mut(cell * width);
        for (node, &vertex) in own.iter_mut().zip(mesh.cell(cell)) {
            *node = number(&mut of_vertex[vertex as usize]);
        }
        for e in (0..corners).filter(|_| edges_have_nodes) {
            if let Some((other, f)) = mesh.neighbour(cell, e).filter(|&(other, _)| other < cell) {
                // Both cells run counter-clockwise, so they pass the edge in opposite directions.
                for (&here, &there) in facets[e][2..].iter().zip(facets[f][2..].iter().rev()) {
                    own[here] = earlier[other * width + there];
                }
            }
        }
        for node in &mut own[corners..] {
            number(node);
        }
    }
    (nodes, count as usize)
}

/// The number of nodes of the elements of `degree`, without numbering them.
pub(crate) fn count_unknowns(mesh: &Mesh, degree: usize) -> usize {
    let (vertices, cells, inner) = (mesh.points().len(), mesh.cell_count(), degree - 1);
    match mesh.shape() {
        Shape::Interval => vertices + cells * inner,
        Shape::Triangle => {
            let edges = (3 * cells + mesh.boundary().len()) / 2;
            vertices + edges * inner + cells * inner * inner.saturating_sub(1) / 2
        }
    }
}
