//! Which vertices can move along an axis, and leave the body and its groups as they are.

use super::complex::{Complex, NONE, facet_ends};
use super::geometry::{dot, minus, norm, normal};
use super::shape::Shape;

/// A face is parallel to an axis if their angle is below this, which allows for round-off.
const PARALLEL: f64 = 1e-14;

/// What the boundary and the interfaces at one vertex allow.
#[derive(Clone, Default)]
struct Track {
    is_blocked: bool,
    /// The edges that lead on in the axis' direction, less those that lead back.
    balance: i32,
    boundary_label: Option<u32>,
}

impl Complex {
    /// Whether each vertex can move along `axis` without changing a region or a part of the boundary.
    pub(super) fn can_slide(&self, axis: usize) -> Vec<bool> {
        let mut tracks = vec![Track::default(); self.points.len()];
        match self.shape {
            Shape::Interval | Shape::Triangle => self.follow_edges(axis, &mut tracks),
            Shape::Tetrahedron => self.follow_faces(axis, &mut tracks),
        }
        tracks
            .iter()
            .map(|track| !track.is_blocked && track.balance == 0)
            .collect()
    }

    /// The faces at a vertex must be parallel to the axis, and so must the seams between unlike faces.
    fn follow_faces(&self, axis: usize, tracks: &mut [Track]) {
        let boundary = self.boundary().into_iter();
        let outer = boundary.map(|face| (self.vertices_of(&face), [face.label, NONE]));
        let inner = self.interfaces().map(|(cell, facet, other)| {
            (
                self.facet(cell, facet),
                [self.labels[cell], self.labels[other]],
            )
        });
        let mut edges = Vec::new();
        for (vertices, kind) in outer.chain(inner) {
            let normal = normal(vertices.map(|v| self.points[v as usize]));
            for i in 0..3 {
                let [a, b] = [vertices[i], vertices[(i + 1) % 3]];
                tracks[a as usize].is_blocked |= normal[axis].abs() > PARALLEL * norm(normal);
                edges.push(([a.min(b), a.max(b)], kind, normal));
            }
        }
        edges.sort_unstable_by_key(|edge| edge.0);
        for faces in edges.chunk_by(|a, b| a.0 == b.0) {
            if matches!(faces, [a, b] if a.1 == b.1 && dot(a.2, b.2) > 0.0) {
                continue;
            }
            let [a, b] = faces[0].0.map(|v| v as usize);
            let along = minus(self.points[b], self.points[a]);
            let is_across = (0..3).any(|k| k != axis && along[k] != 0.0);
            let sign = if along[axis] > 0.0 { 1 } else { -1 };
            for (vertex, sign) in [(a, sign), (b, -sign)] {
                tracks[vertex].is_blocked |= is_across;
                tracks[vertex].balance += sign * faces.len() as i32;
            }
        }
    }

    /// The facets between cells of different labels: a cell, its facet, and the cell of lower label.
    fn interfaces(&self) -> impl Iterator<Item = (usize, usize, usize)> {
        (0..self.cells.len()).flat_map(move |cell| {
            (0..self.shape.vertices()).filter_map(move |facet| {
                let (other, _) = self.links[cell][facet].neighbour()?;
                (self.labels[other] < self.labels[cell]).then_some((cell, facet, other))
            })
        })
    }

    fn follow_edges(&self, axis: usize, tracks: &mut [Track]) {
        let mut add = |[a, b]: [u32; 2], weight: i32, label: Option<u32>| {
            for (from, to) in [(a as usize, b as usize), (b as usize, a as usize)] {
                let (p, q, track) = (self.points[from], self.points[to], &mut tracks[from]);
                track.is_blocked |= p[1 - axis] != q[1 - axis]
                    || label
                        .is_some_and(|label| *track.boundary_label.get_or_insert(label) != label);
                track.balance += if q[axis] > p[axis] { weight } else { -weight };
            }
        };
        for edge in self.boundary() {
            add(self.ends(&edge), 1, Some(edge.label));
        }
        for (cell, facet, _) in self.interfaces() {
            // This weight tells an interface from the two sides of a slit.
            add(facet_ends(self.cells[cell], facet), 3, None);
        }
    }
}
