//! The checks of a mesh of tetrahedra.
//!
//! Neighbours lie on opposite sides of their face, so the number of cells over a point changes only
//! across the boundary. If it is 2 anywhere, it is 2 just inside some boundary face. So each such
//! face is moved a little into its cell, where it must meet no other cell. Cells that only touch,
//! in an edge or a vertex, then need no special care.

use std::ops::ControlFlow;

use rayon::prelude::*;

use super::gap::gap;
use crate::error::{Error, Result};
use crate::mesh::box_tree::BoxTree;
use crate::mesh::geometry::{
    between, combination, cross, dot, faces, longest_edge, minus, nearest_on_facet, normal,
    round_off, show, unit,
};
use crate::mesh::input_tags::InputTags;
use crate::mesh::model::Mesh;
use crate::mesh::shape::{Point, Shape};

const SHAPE: Shape = Shape::Tetrahedron;

/// A face moves into its cell by at least so many times the round-off in its coordinates.
const CLEARANCE: f64 = 16.0;

/// A boundary face, counter-clockwise when seen from outside.
struct Face {
    cell: usize,
    vertices: [u32; 3],
    corners: [Point; 3],
    /// The outward direction.
    normal: Point,
    length: f64,
    gap: f64,
}

/// The points x with `normal` · (x − `origin`) ≤ 0.
struct HalfSpace {
    origin: Point,
    normal: Point,
}

impl HalfSpace {
    fn excess(&self, p: Point) -> f64 {
        dot(self.normal, minus(p, self.origin))
    }
}

/// A point of a triangle that lies in all the half-spaces, if there is one.
fn common_point(triangle: [Point; 3], halves: &[HalfSpace]) -> Option<Point> {
    if halves
        .iter()
        .any(|half| triangle.iter().all(|&p| half.excess(p) > 0.0))
    {
        return None;
    }
    let (mut polygon, mut clipped) = (triangle.to_vec(), Vec::new());
    for half in halves {
        let mut last = *polygon.last()?;
        for p in polygon.drain(..) {
            let (s, t) = (half.excess(last), half.excess(p));
            if (s > 0.0) != (t > 0.0) {
                clipped.push(between(last, p, s / (s - t)));
            }
            if t <= 0.0 {
                clipped.push(p);
            }
            last = p;
        }
        std::mem::swap(&mut polygon, &mut clipped);
    }
    Some(between(*polygon.first()?, polygon[polygon.len() / 2], 0.5))
}

impl Face {
    /// A point where `other` lies against this face from outside. It must not be the longer one.
    fn seam(&self, other: &Face) -> Option<Point> {
        let gap = self.gap.min(other.gap);
        let is_off = |&p: &Point| dot(self.normal, minus(p, self.corners[0])).abs() > gap;
        if self.cell == other.cell
            || dot(self.normal, other.normal) >= 0.0
            || other.corners.iter().any(is_off)
        {
            return None;
        }
        let inside = [0, 1, 2].map(|i| {
            let [a, b] = [self.corners[i], self.corners[(i + 1) % 3]];
            let normal = unit(cross(minus(b, a), self.normal)).unwrap_or_default();
            HalfSpace {
                origin: minus(a, normal.map(|x| 2.0 * gap * x)),
                normal,
            }
        });
        common_point(other.corners, &inside)
    }
}

/// One face lies against another, around a point.
struct Seam {
    face: usize,
    other: usize,
    at: Point,
}

struct Boundary<'a> {
    mesh: &'a Mesh,
    tags: &'a InputTags<'a>,
    faces: Vec<Face>,
}

/// Refuses a mesh of tetrahedra that covers a point twice or is not conforming.
pub(super) fn check(mesh: &Mesh, tags: &InputTags, slits: bool) -> Result<()> {
    let faces = mesh.boundary.par_iter().map(|facet| {
        let (cell, corners) = (facet.cell as usize, mesh.complex.corners_of(facet));
        Face {
            cell,
            vertices: mesh.complex.vertices_of(facet),
            corners,
            normal: unit(normal(corners)).unwrap_or_default(),
            length: longest_edge(&corners),
            gap: gap(&corners, mesh.complex.height(cell)),
        }
    });
    let boundary = Boundary {
        mesh,
        tags,
        faces: faces.collect(),
    };
    let tree = mesh.cell_tree();
    let overlap = (boundary.faces.par_iter()).find_map_first(|face| boundary.overlap(face, tree));
    if let Some(error) = overlap {
        return Err(error);
    }
    let seams = boundary.seams();
    for seams in seams.chunk_by(|a, b| a.face == b.face) {
        boundary.refuse_mismatch(seams)?;
    }
    match seams.first() {
        Some(seam) if !slits => Err(boundary.unmerged(seam)),
        _ => Ok(()),
    }
}

impl Boundary<'_> {
    /// The refusal, if a second cell covers a point just inside this face.
    fn overlap(&self, face: &Face, cells: &BoxTree) -> Option<Error> {
        let complex = &self.mesh.complex;
        let corners = complex.corners(face.cell);
        // No barycentric coordinate of the moved face is below this.
        let depth = (face.gap + CLEARANCE * round_off(&corners)) / complex.height(face.cell);
        if depth > 0.25 {
            return None; // The cell is hardly larger than round-off.
        }
        let centre = combination(&corners, [0.25; 4]);
        let inside = face.corners.map(|p| between(p, centre, 4.0 * depth));
        let found = cells.search(inside, 0.0, |other| {
            if other == face.cell {
                return ControlFlow::Continue(());
            }
            let halves = faces(complex.corners(other)).map(|face| HalfSpace {
                origin: face[0],
                normal: normal(face),
            });
            common_point(inside, &halves).map_or(ControlFlow::Continue(()), |at| {
                ControlFlow::Break((other, at))
            })
        });
        let (other, at) = found.break_value()?;
        Some(self.tags.overlap(SHAPE, [face.cell, other], at))
    }

    /// Each pair of faces that lie against each other, in both orders, sorted by the first.
    fn seams(&self) -> Vec<Seam> {
        let tree = BoxTree::new(self.faces.len(), |face| self.faces[face].corners);
        let with_shorter = self
            .faces
            .par_iter()
            .enumerate()
            .flat_map_iter(|(i, face)| {
                let mut seams = Vec::new();
                let _ = tree.search(face.corners, face.gap, |j| {
                    let other = &self.faces[j];
                    if (other.length, j) < (face.length, i)
                        && let Some(at) = face.seam(other)
                    {
                        seams.extend([(i, j), (j, i)].map(|(face, other)| Seam {
                            face,
                            other,
                            at,
                        }));
                    }
                    ControlFlow::<()>::Continue(())
                });
                seams
            });
        let mut seams: Vec<Seam> = with_shorter.collect();
        seams.sort_by_key(|seam| seam.face);
        seams
    }

    /// Refuses a face if the faces against it share all its corners: no cut is meant there.
    fn refuse_mismatch(&self, seams: &[Seam]) -> Result<()> {
        let face = &self.faces[seams[0].face];
        let others = seams.iter().map(|seam| &self.faces[seam.other]);
        let mut nodes = others.flat_map(|other| other.vertices.into_iter().zip(other.corners));
        if !face
            .vertices
            .iter()
            .all(|&v| nodes.clone().any(|node| node.0 == v))
        {
            return Ok(());
        }
        let [a, b, c] = face.vertices.map(|v| self.tags.node(v));
        let lies_on = |face: &Face, (v, p): (u32, Point)| {
            !face.vertices.contains(&v) && nearest_on_facet(p, &face.corners).1 <= face.gap
        };
        if let Some((vertex, at)) = nodes.find(|&node| lies_on(face, node)) {
            return Err(self.tags.error(
                face.cell,
                format!("node {} at {} is a hanging node: it lies on this tetrahedron's face with nodes {a}, {b} and {c} without being a corner of it", self.tags.node(vertex), show(at, SHAPE)),
                "let neighbouring volumes share their surfaces (Coherence; or BooleanFragments) and mesh again, or split this tetrahedron at the node",
            ));
        }
        Err(self.tags.error(
            face.cell,
            format!(
                "mismatched diagonals: this tetrahedron's face with nodes {a}, {b} and {c} lies against element {} near {}, \
                 but the two sides cut their common surface into different triangles",
                self.tags.element(self.faces[seams[0].other].cell),
                show(seams[0].at, SHAPE)
            ),
            "let neighbouring volumes share their surfaces (Coherence; or BooleanFragments) and mesh again; \
             if the tetrahedra were cut from hexahedra or prisms, give those cells instead",
        ))
    }

    fn unmerged(&self, seam: &Seam) -> Error {
        let (face, other) = (&self.faces[seam.face], &self.faces[seam.other]);
        let [a, b, c] = face.vertices.map(|v| self.tags.node(v));
        let [d, e, f] = other.vertices.map(|v| self.tags.node(v));
        self.tags.unmerged(face.cell, format!(
            "this tetrahedron (nodes {a}, {b} and {c}) touches element {} (nodes {d}, {e} and {f}) near {}, \
             but they do not share the face",
            self.tags.element(other.cell),
            show(seam.at, SHAPE),
        ))
    }
}
