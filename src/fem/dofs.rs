//! The numbers of the nodes that cells share.

use rayon::prelude::*;

use super::reference::Element;
use super::turns::{facing_nodes, matching_nodes, turn};
use crate::mesh::{Mesh, Partition, Shape};

const UNSET: u32 = u32::MAX;

/// The edges of a solid mesh by their ends, sorted. Unlike facets, they do not know their cells.
struct Edges(Vec<[u32; 2]>);

impl Edges {
    fn new(mesh: &Mesh) -> Self {
        let mut edges = Vec::with_capacity(6 * mesh.cell_count());
        for vertices in (0..mesh.cell_count()).map(|cell| mesh.cell(cell)) {
            for (i, &a) in vertices.iter().enumerate() {
                edges.extend(vertices[..i].iter().map(|&b| [a.min(b), a.max(b)]));
            }
        }
        edges.par_sort_unstable_by_key(|&[a, b]| u64::from(a) << 32 | u64::from(b));
        edges.dedup();
        Self(edges)
    }

    /// The place of a node among the `inner` ones of all edges, if it is `step` nodes from `a` to `b`.
    fn node(&self, [a, b]: [u32; 2], step: usize, inner: usize) -> usize {
        let edge = self.0.partition_point(|&edge| edge < [a.min(b), a.max(b)]);
        edge * inner + if a < b { step - 1 } else { inner - step }
    }
}

/// For the nodes inside the edges of a cell: their index, the edge's ends, and their steps from its start.
fn edge_nodes(element: &Element) -> Vec<(usize, [usize; 2], usize)> {
    let on_edge = |(node, index): (usize, &[usize; 4])| {
        let ends: Vec<usize> = (0..4).filter(|&vertex| index[vertex] > 0).collect();
        let ends: [usize; 2] = ends.try_into().ok()?;
        Some((node, ends, index[ends[1]]))
    };
    let indices = element.simplex().indices(element.degree);
    indices.iter().enumerate().filter_map(on_edge).collect()
}

/// The nodes of one cell after the other, and how many there are. They are numbered as the cells
/// first meet them, so they keep the mesh's locality.
pub(super) fn number_nodes(mesh: &Mesh, element: &Element) -> (Vec<u32>, usize) {
    let (width, corners) = (element.basis.len(), element.simplex().corners());
    let (inner, facet) = (element.degree - 1, element.simplex().facet());
    let (edges, edge_nodes) = match mesh.shape() {
        Shape::Tetrahedron if inner > 0 => (Edges::new(mesh), edge_nodes(element)),
        Shape::Interval | Shape::Triangle | Shape::Tetrahedron => (Edges(Vec::new()), Vec::new()),
    };
    let facets_have_nodes = facet.dimension() > 0 && element.degree >= facet.corners();
    let matching = matching_nodes(facet, element.degree);
    let mut of_vertex = vec![UNSET; mesh.vertex_count()];
    let mut of_edge = vec![UNSET; edges.0.len() * inner];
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
        let vertices = mesh.cell(cell);
        for (node, &vertex) in own.iter_mut().zip(vertices) {
            *node = number(&mut of_vertex[vertex as usize]);
        }
        for &(node, ends, step) in &edge_nodes {
            own[node] = number(&mut of_edge[edges.node(ends.map(|i| vertices[i]), step, inner)]);
        }
        for e in (0..corners).filter(|_| facets_have_nodes) {
            if let Some((other, f)) = mesh.neighbour(cell, e).filter(|&(other, _)| other < cell) {
                let (theirs, matching) = (element.facet_nodes(f), &matching[turn(mesh, cell, e)]);
                for (&here, &there) in element
                    .facet_nodes(e)
                    .iter()
                    .zip(matching)
                    .skip(facet.corners())
                {
                    own[here] = earlier[other * width + theirs[there]];
                }
            }
        }
        for node in &mut own[corners..] {
            number(node);
        }
    }
    match mesh.has_seams() {
        true => merge_across_seams(mesh, element, nodes, count as usize),
        false => (nodes, count as usize),
    }
}

/// Gives one number to the nodes that face each other where u is continuous across a seam.
fn merge_across_seams(
    mesh: &Mesh,
    element: &Element,
    mut nodes: Vec<u32>,
    count: usize,
) -> (Vec<u32>, usize) {
    let mut classes = Partition::new(count);
    for facet in mesh.boundary() {
        let (cell, e) = (facet.cell as usize, usize::from(facet.facet));
        if mesh.joined(cell, e).is_some() {
            for (&here, there) in
                (element.facet_nodes(e).iter()).zip(facing_nodes(mesh, element, &nodes, cell, e))
            {
                classes.join([
                    nodes[cell * element.basis.len() + here] as usize,
                    there as usize,
                ]);
            }
        }
    }
    let (mut numbers, mut merged) = (vec![UNSET; count], 0);
    for node in &mut nodes {
        let number = &mut numbers[classes.find(*node as usize)];
        if *number == UNSET {
            (*number, merged) = (merged, merged + 1);
        }
        *node = *number;
    }
    (nodes, merged as usize)
}

/// The number of nodes of the elements of `degree`, without numbering them.
pub(crate) fn count_unknowns(mesh: &Mesh, degree: usize) -> usize {
    let (vertices, cells) = (mesh.vertex_count(), mesh.cell_count());
    let facets = (mesh.shape().vertices() * cells + mesh.boundary().len()) / 2;
    // The nodes inside a simplex of this dimension.
    let inside =
        |dimension: usize| (1..=dimension).fold(1, |n, d| n * degree.saturating_sub(d) / d);
    match mesh.shape() {
        Shape::Interval => vertices + cells * inside(1),
        Shape::Triangle => vertices + facets * inside(1) + cells * inside(2),
        Shape::Tetrahedron if degree == 1 => vertices,
        Shape::Tetrahedron => {
            vertices + Edges::new(mesh).0.len() * inside(1) + facets * inside(2) + cells * inside(3)
        }
    }
}
