//! Puts facets where a coordinate has a given value. The domain and its groups stay as they are.
//!
//! A curved mesh is cut in its twin.

use std::array::from_fn;
use std::collections::BTreeSet;

use super::complex::{Complex, NONE, facet_ends};
use super::geometry::{between, distance, round_off};
use super::model::Mesh;
use super::shape::{Point, Shape};

/// A vertex moves onto a plane if that is nearer than this part of the least height of its cells.
/// Cutting so near it would leave slivers.
const SNAP: f64 = 0.25;
/// An edge is not cut within this part of its length from an end.
const SLIVER: f64 = 1e-3;

impl Mesh {
    /// With facets wherever the coordinate of `axis` has one of the `values`, but for places right
    /// beside a corner. A mesh with seams stays as it is.
    pub(crate) fn cut(&self, axis: usize, values: &[f64]) -> Mesh {
        if self.has_seams() {
            return self.clone();
        }
        let mut mesh = self.with_complex(match self.shape() {
            Shape::Interval => self.cut_intervals(values),
            Shape::Triangle => self.cut_by(Complex::cut_triangles, axis, values),
            Shape::Tetrahedron => self.cut_by(Complex::cut_tetrahedra, axis, values),
        });
        // An inner group whose vertices have moved is no longer the one that the file gave.
        if !self.inner_vertices().is_subset(&mesh.inner_vertices()) {
            (mesh.inner, mesh.complex.origins) = (None, Vec::new());
        }
        mesh
    }

    fn inner_vertices(&self) -> BTreeSet<[u64; 3]> {
        let facets = self.inner_facets();
        let vertices = facets.flat_map(|inner| self.complex.facet(inner.cell, inner.facet));
        vertices
            .map(|v| self.twin()[v as usize].map(f64::to_bits))
            .collect()
    }

    fn cut_intervals(&self, values: &[f64]) -> Complex {
        let mut nodes: Vec<f64> = self.twin().iter().map(|point| point[0]).collect();
        let mut parents: Vec<u32> = (0..self.cell_count() as u32).collect();
        for &value in values {
            let next = nodes.partition_point(|&node| node <= value);
            if next == 0 || next == nodes.len() {
                continue;
            }
            let label = |cell: usize| self.cell_label(parents[cell] as usize);
            let can_snap = |&i: &usize| {
                (1..parents.len()).contains(&i)
                    && label(i - 1) == label(i)
                    && !values.contains(&nodes[i])
                    && (nodes[i] - value).abs()
                        < SNAP * (nodes[i] - nodes[i - 1]).min(nodes[i + 1] - nodes[i])
            };
            let cell = [next - 1, next].map(|i| [nodes[i], 0.0, 0.0]);
            if let Some(i) = (next - 1..=next).find(can_snap) {
                nodes[i] = value;
            } else if (Plane { axis: 0, value }).crossing(cell).is_some() {
                nodes.insert(next, value);
                parents.insert(next, parents[next - 1]);
            }
        }
        self.complex.with_nodes(&nodes, &parents)
    }

    fn cut_by(&self, cut: fn(&Complex, Plane) -> Complex, axis: usize, values: &[f64]) -> Complex {
        let mut complex = self.complex.clone();
        for &value in values {
            complex.snap(Plane { axis, value }, values);
            complex = cut(&complex, Plane { axis, value });
        }
        complex.sort();
        complex
    }
}

/// Where a coordinate has a value: a plane, or a line or a point in fewer dimensions.
#[derive(Clone, Copy)]
struct Plane {
    axis: usize,
    value: f64,
}

impl Plane {
    /// Where it crosses an edge.
    fn crossing(self, [a, b]: [Point; 2]) -> Option<Point> {
        let s = (self.value - a[self.axis]) / (b[self.axis] - a[self.axis]);
        let is_inside = SLIVER < s
            && s < 1.0 - SLIVER
            && s.min(1.0 - s) * distance(a, b) > round_off(&[a, b]) / SLIVER;
        let mut point = between(a, b, s);
        point[self.axis] = self.value;
        is_inside.then_some(point)
    }
}

impl Complex {
    /// Moves the vertices beside the `plane` onto it, unless they lie on one of its `parallels`.
    fn snap(&mut self, plane: Plane, parallels: &[f64]) {
        let mut room = vec![f64::INFINITY; self.points.len()];
        for (cell, vertices) in self.cells.iter().enumerate() {
            // Moving a vertex of a curved cell would take the cell out of its patch.
            let height = if self.patch(cell) == NONE {
                self.height(cell)
            } else {
                0.0
            };
            vertices
                .iter()
                .for_each(|&v| room[v as usize] = room[v as usize].min(height));
        }
        let can_slide = self.can_slide(plane.axis);
        for ((point, room), can_slide) in self.points.iter_mut().zip(room).zip(can_slide) {
            let coordinate = &mut point[plane.axis];
            if can_slide
                && (*coordinate - plane.value).abs() < SNAP * room
                && !parallels.contains(coordinate)
            {
                *coordinate = plane.value;
            }
        }
    }

    /// Splits the edges of tetrahedra that cross the `plane`.
    fn cut_tetrahedra(&self, plane: Plane) -> Self {
        let mut fine = self.split_edges(|ends| plane.crossing(ends));
        fine.reconnect();
        fine
    }

    /// The same for triangles.
    fn cut_triangles(&self, plane: Plane) -> Self {
        let ends = |cell: usize, facet| {
            facet_ends(self.cells[cell], facet).map(|v| self.points[v as usize])
        };
        let (mut fine, crossings) =
            self.with_new_points(|cell, facet| plane.crossing(ends(cell, facet)));
        let mut children = Vec::new();
        for (cell, &crossings) in crossings.iter().enumerate() {
            let first = longest_facet(self.triangle(cell), |facet| crossings[facet] != NONE);
            let (vertices, links) = (
                turned(self.cells[cell], first),
                turned(self.links[cell], first),
            );
            let start = fine.cells.len();
            let crossings_in_turn = from_fn(|facet| crossings[(first + facet) % 3]);
            fine.push_bisected(vertices, links, crossings_in_turn, 0, &mut children);
            fine.inherit(self, cell);
            for child in (start..fine.cells.len()).filter(|_| crossings[first] != NONE) {
                // Later bisections keep the shapes best if they begin with the longest edge.
                let first = longest_facet(fine.triangle(child), |_| true);
                fine.cells[child] = turned(fine.cells[child], first);
                fine.links[child] = turned(fine.links[child], first);
            }
        }
        fine.reconnect();
        fine
    }
}

/// The longest among some facets of a triangle, or 0 if there are none.
fn longest_facet(corners: [Point; 3], is_among: impl Fn(usize) -> bool) -> usize {
    let length = |&facet: &usize| distance(corners[(facet + 1) % 3], corners[(facet + 2) % 3]);
    let facets = (0..3).filter(|&facet| is_among(facet));
    facets
        .max_by(|a, b| length(a).total_cmp(&length(b)))
        .unwrap_or(0)
}

/// What belongs to the corners or the facets of a triangle, beginning at `first`.
fn turned<T: Copy>(items: [T; 4], first: usize) -> [T; 4] {
    [0, 1, 2, 2].map(|i| items[(first + i) % 3])
}
