//! Messages that call cells and vertices by their tags in the input.

use super::complex::{Complex, NonManifoldEdge};
use super::element::{Element, element_error, list};
use super::geometry::show;
use crate::error::Error;

/// The input's tags for the cells and vertices of a sorted mesh.
pub(super) struct InputTags<'a> {
    pub name: &'a str,
    pub cells: &'a [Element],
    pub node_tags: &'a [u64],
    pub vertex_of_node: &'a [u32],
    /// How to merge nodes in the program that wrote the input.
    pub merge_remedy: &'a str,
}

impl InputTags<'_> {
    pub fn element(&self, cell: usize) -> u64 {
        self.cells[cell].tag
    }

    pub fn node(&self, vertex: u32) -> u64 {
        let node = self.vertex_of_node.iter().position(|&v| v == vertex);
        node.map_or(0, |node| self.node_tags[node])
    }

    pub fn error(&self, cell: usize, cause: String, remedy: &str) -> Error {
        element_error(self.name, self.element(cell), cause, remedy)
    }

    pub fn non_manifold(&self, edge: &NonManifoldEdge, complex: &Complex) -> Error {
        let [a, b] = edge.ends.map(|v| self.node(v));
        let at = show(complex.points[edge.ends[0] as usize]);
        let elements = list(edge.cells.iter().map(|&cell| self.element(cell)));
        let edge_name = format!("the edge from node {a} at {at} to node {b}");
        let (cause, remedy) = match edge.cells.len() {
            2 => (
                format!(
                    "triangles {elements} fold over each other: they overlap on the same side of {edge_name}"
                ),
                "mesh again with a smaller size there; if one surface covers another, cut it out with a second Curve Loop or with BooleanFragments",
            ),
            n => (
                format!("{n} triangles ({elements}) share {edge_name}, so they overlap"),
                "delete the doubled surface, or cut the inner surface out of the outer one with a second Curve Loop or with BooleanFragments",
            ),
        };
        self.error(edge.cells[0], cause, remedy)
    }
}
