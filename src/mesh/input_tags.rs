//! Messages that call cells and vertices by their tags in the input.

use super::complex::Complex;
use super::connect::NonManifoldFacet;
use super::element::{Element, element_error, list};
use super::geometry::show;
use super::shape::{Point, Shape};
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

    pub fn non_manifold(&self, facet: &NonManifoldFacet, complex: &Complex) -> Error {
        let [a, b, c] = facet.vertices.map(|v| self.node(v));
        let at = show(complex.points[facet.vertices[0] as usize], complex.shape);
        let elements = list(facet.cells.iter().map(|&cell| self.element(cell)));
        let (part, cut) = geometry_nouns(complex.shape);
        let facet_name = match complex.shape {
            Shape::Interval | Shape::Triangle => {
                format!("the edge from node {a} at {at} to node {b}")
            }
            Shape::Tetrahedron => format!("the face with node {a} at {at} and nodes {b} and {c}"),
        };
        let cells = complex.shape.cells_noun();
        let (cause, remedy) = match facet.cells.len() {
            2 => (
                format!(
                    "{cells} {elements} fold over each other: they overlap on the same side of {facet_name}"
                ),
                format!(
                    "mesh again with a smaller size there; if one {part} covers another, cut it out with a second {cut} or with BooleanFragments"
                ),
            ),
            n => (
                format!("{n} {cells} ({elements}) share {facet_name}, so they overlap"),
                format!(
                    "delete the doubled {part}, or cut the inner {part} out of the outer one with a second {cut} or with BooleanFragments"
                ),
            ),
        };
        self.error(facet.cells[0], cause, &remedy)
    }

    /// Two cells cover the point `at`.
    pub fn overlap(&self, shape: Shape, [cell, other]: [usize; 2], at: Point) -> Error {
        let (part, cut) = geometry_nouns(shape);
        self.error(cell,
format!("this {} overlaps element {} near {}", shape.cell_noun(), self.element(other), show(at, shape)),
&format!("{part}s must not cover each other: join them with BooleanFragments, or cut the inner one out with a second {cut}, and mesh again"))
    }

    /// Two cells touch along facets that they do not share.
    pub fn unmerged(&self, cell: usize, cause: String) -> Error {
        let remedy = format!(
            "{}; if the cut is meant, set slits = true under [space]",
            self.merge_remedy
        );
        self.error(
            cell,
            format!("unmerged nodes: {cause}, so nothing could flow across it"),
            &remedy,
        )
    }
}

/// What Gmsh calls a part of the body, and the boundary of one.
fn geometry_nouns(shape: Shape) -> (&'static str, &'static str) {
    match shape {
        Shape::Interval | Shape::Triangle => ("surface", "Curve Loop"),
        Shape::Tetrahedron => ("volume", "Surface Loop"),
    }
}
