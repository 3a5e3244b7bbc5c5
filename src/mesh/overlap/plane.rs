//! The checks of a mesh of triangles.
//!
//! The triangles are counter-clockwise and neighbours lie on opposite sides of their edge. So the
//! number of triangles over a point is the winding number of the boundary around it. Where the
//! boundary does not meet itself, that number is the same all along it, so testing one point
//! beside each such stretch is enough.

use std::ops::ControlFlow;

use super::gap::{GAP_PER_HEIGHT, gap};
use crate::error::{Error, Result};
use crate::mesh::box_tree::BoxTree;
use crate::mesh::geometry::{
    barycentric, between, distance, dot, minus, nearest_on_segment, show, twice_area,
};
use crate::mesh::input_tags::InputTags;
use crate::mesh::model::Mesh;
use crate::mesh::shape::{Point, Shape};

/// A boundary edge, with the domain on its left.
struct Edge {
    cell: usize,
    vertices: [u32; 2],
    ends: [Point; 2],
    length: f64,
    gap: f64,
    /// A point just inside its triangle.
    probe: Point,
}

enum Contact {
    /// They meet at a point that is not a common vertex.
    Touch,
    /// They run along each other, with their triangles on opposite sides.
    Seam,
    /// Their triangles overlap around this point.
    Overlap(Point),
}

impl Edge {
    /// The distance of `p` from the edge's line, positive on the side of the domain.
    fn offset(&self, p: Point) -> f64 {
        twice_area([self.ends[0], self.ends[1], p]) / self.length
    }

    /// The distance from the start of the edge to the foot of `p`.
    fn along(&self, p: Point) -> f64 {
        dot(minus(p, self.ends[0]), minus(self.ends[1], self.ends[0])) / self.length
    }

    /// How `other` meets this edge, if it does. `other` must not be the longer one.
    fn contact(&self, other: &Edge) -> Option<Contact> {
        let gap = self.gap.min(other.gap);
        let offsets = other.ends.map(|p| self.offset(p));
        if offsets.iter().all(|offset| offset.abs() <= gap) {
            let [s, t] = other.ends.map(|p| self.along(p).clamp(0.0, self.length));
            if s - t > 2.0 * gap {
                return Some(Contact::Seam);
            } else if t - s > 2.0 * gap {
                return Some(Contact::Overlap(between(
                    self.ends[0],
                    self.ends[1],
                    s / self.length,
                )));
            }
        }
        if self.vertices.iter().any(|v| other.vertices.contains(v)) {
            return None;
        }
        let reaches = |a: &Edge, b: &Edge| {
            a.ends
                .iter()
                .any(|&p| nearest_on_segment(p, b.ends).1 <= gap)
        };
        if reaches(self, other) || reaches(other, self) {
            return Some(Contact::Touch);
        }
        let straddles = |[s, t]: [f64; 2]| s.min(t) < 0.0 && s.max(t) > 0.0;
        if !straddles(offsets) || offsets.iter().all(|offset| offset.abs() <= gap) {
            return None;
        }
        let crossing = between(
            other.ends[0],
            other.ends[1],
            offsets[0] / (offsets[0] - offsets[1]),
        );
        (0.0..=self.length)
            .contains(&self.along(crossing))
            .then_some(Contact::Overlap(crossing))
    }
}

struct Boundary<'a> {
    mesh: &'a Mesh,
    tags: &'a InputTags<'a>,
    edges: Vec<Edge>,
}

/// Refuses a mesh of triangles that covers a point twice or is not conforming.
/// Returns whether its boundary shows that it is one piece.
pub(super) fn check(mesh: &Mesh, tags: &InputTags, slits: bool) -> Result<bool> {
    let edges = mesh.boundary.iter().map(|facet| {
        let (cell, vertices) = (facet.cell as usize, mesh.complex.ends(facet));
        let ends = vertices.map(|v| mesh.twin()[v as usize]);
        let length = distance(ends[0], ends[1]);
        let apex = mesh.complex.corners(cell)[usize::from(facet.facet)];
        let probe = between(between(ends[0], ends[1], 0.5), apex, 8.0 * GAP_PER_HEIGHT);
        Edge {
            cell,
            vertices,
            ends,
            length,
            gap: gap(&ends, mesh.complex.height(cell)),
            probe,
        }
    });
    let boundary = Boundary {
        mesh,
        tags,
        edges: edges.collect(),
    };
    let mut probes = boundary.one_edge_of_each_stretch();
    let (touching, seams) = boundary.contacts()?;
    probes.extend(touching);
    // A single closed curve that does not meet itself winds once.
    let is_simple = probes.len() == 1;
    if !is_simple {
        probes.iter().try_for_each(|&edge| boundary.probe(edge))?;
    }
    boundary.refuse_hanging_nodes(&seams)?;
    if let (Some(&[long, short]), false) = (seams.first(), slits) {
        return Err(boundary.unmerged(long, short));
    }
    Ok(is_simple)
}

impl Boundary<'_> {
    /// One edge of each closed curve, or of each stretch between vertices where curves meet.
    fn one_edge_of_each_stretch(&self) -> Vec<usize> {
        let mut starts: Vec<_> = self
            .edges
            .iter()
            .map(|edge| edge.vertices[0])
            .zip(0..)
            .collect();
        starts.sort_unstable();
        let next = |edge: usize| {
            let end = self.edges[edge].vertices[1];
            match starts[starts.partition_point(|start| start.0 < end)..] {
                [_, (vertex, _), ..] if vertex == end => edge,
                [(_, next), ..] => next,
                [] => edge,
            }
        };
        let mut seen = vec![false; self.edges.len()];
        let mut chosen = Vec::new();
        for first in 0..seen.len() {
            if !seen[first] {
                chosen.push(first);
            }
            let mut edge = first;
            while !std::mem::replace(&mut seen[edge], true) {
                edge = next(edge);
            }
        }
        chosen
    }

    /// The edges that meet another, and the pairs on a seam with the longer edge first.
    fn contacts(&self) -> Result<(Vec<usize>, Vec<[usize; 2]>)> {
        let tree = BoxTree::new(self.edges.len(), |edge| self.edges[edge].ends);
        let (mut touches, mut seams) = (vec![false; self.edges.len()], Vec::new());
        for (i, edge) in self.edges.iter().enumerate() {
            let overlap = tree.search(edge.ends, edge.gap, |j| {
                let other = &self.edges[j];
                if (other.length, j) < (edge.length, i) {
                    match edge.contact(other) {
                        None => return ControlFlow::Continue(()),
                        Some(Contact::Overlap(at)) => return ControlFlow::Break((other.cell, at)),
                        Some(Contact::Seam) => seams.push([i, j]),
                        Some(Contact::Touch) => {}
                    }
                    (touches[i], touches[j]) = (true, true);
                }
                ControlFlow::Continue(())
            });
            if let ControlFlow::Break((other, at)) = overlap {
                return Err(self.overlap(edge.cell, other, at));
            }
        }
        Ok((
            (0..touches.len()).filter(|&edge| touches[edge]).collect(),
            seams,
        ))
    }

    /// Refuses the mesh if a second triangle covers the point just inside this edge.
    fn probe(&self, edge: usize) -> Result<()> {
        let Edge { cell, probe, .. } = self.edges[edge];
        let depth = |cell| {
            let [a, b, c, _] = barycentric(Shape::Triangle, probe, self.mesh.complex.corners(cell));
            a.min(b).min(c)
        };
        if depth(cell) < GAP_PER_HEIGHT {
            return Ok(()); // The triangle is so small that round-off moved the probe onto its edge.
        }
        let cover = self.mesh.cell_tree().search([probe], 0.0, |other| {
            if other != cell && depth(other) >= -1e-12 {
                return ControlFlow::Break(other);
            }
            ControlFlow::Continue(())
        });
        cover
            .break_value()
            .map_or(Ok(()), |other| Err(self.overlap(cell, other, probe)))
    }

    /// A node hangs on an edge if shorter edges along it share both its ends.
    fn refuse_hanging_nodes(&self, seams: &[[usize; 2]]) -> Result<()> {
        for pairs in seams.chunk_by(|a, b| a[0] == b[0]) {
            let edge = &self.edges[pairs[0][0]];
            let [a, b] = edge.vertices;
            let mut facing = pairs.iter().map(|pair| &self.edges[pair[1]]);
            let from_end = facing.clone().find(|other| other.vertices[0] == b);
            if let (Some(other), true) = (from_end, facing.any(|other| other.vertices[1] == a)) {
                let [node, a, b] = [other.vertices[1], a, b].map(|v| self.tags.node(v));
                return Err(self.tags.error(
                    edge.cell,
                    format!("node {node} at {} is a hanging node: it lies on this triangle's edge from node {a} to node {b} without being a corner of it", show(other.ends[1], Shape::Triangle)),
                    "let neighbouring surfaces share their curves (Coherence; or BooleanFragments) and mesh again, or split this triangle at the node",
                ));
            }
        }
        Ok(())
    }

    fn unmerged(&self, long: usize, short: usize) -> Error {
        let (long, short) = (&self.edges[long], &self.edges[short]);
        let [a, b] = long.vertices.map(|v| self.tags.node(v));
        let [c, d] = short.vertices.map(|v| self.tags.node(v));
        self.tags.unmerged(long.cell, format!(
"this triangle (nodes {a} and {b}) touches element {} (nodes {d} and {c}) between {} and {}, \
                 but they do not share the edge",
self.tags.element(short.cell), show(short.ends[1], Shape::Triangle), show(short.ends[0], Shape::Triangle)))
    }

    fn overlap(&self, cell: usize, other: usize, at: Point) -> Error {
        self.tags.overlap(Shape::Triangle, [cell, other], at)
    }
}
