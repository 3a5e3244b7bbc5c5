//! Puts facets on lines that are parallel to an axis. The domain and its groups stay as they are.

use super::complex::{Complex, NONE, facet_ends};
use super::geometry::{between, distance, round_off};
use super::model::Mesh;
use super::shape::{Point, Shape};

/// A vertex moves onto a line if that is nearer than this part of the least height of its cells.
/// Cutting so near it would leave slivers.
const SNAP: f64 = 0.25;
/// An edge is not cut within this part of its length from an end.
const SLIVER: f64 = 1e-3;

impl Mesh {
    /// With facets wherever the coordinate of `axis` has one of the `values`, but for places right
    /// beside a corner.
    pub(crate) fn cut(&self, axis: usize, values: &[f64]) -> Mesh {
        match self.shape() {
            Shape::Interval => self.cut_intervals(values),
            Shape::Triangle => self.cut_triangles(axis, values),
        }
    }

    fn cut_intervals(&self, values: &[f64]) -> Mesh {
        let mut nodes: Vec<f64> = self.points().iter().map(|point| point[0]).collect();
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
            let cell = [next - 1, next].map(|i| [nodes[i], 0.0]);
            if let Some(i) = (next - 1..=next).find(can_snap) {
                nodes[i] = value;
            } else if (Line { axis: 0, value }).crossing(cell).is_some() {
                nodes.insert(next, value);
                parents.insert(next, parents[next - 1]);
            }
        }
        self.with_nodes(&nodes, &parents)
    }

    fn cut_triangles(&self, axis: usize, values: &[f64]) -> Mesh {
        let mut complex = self.complex.clone();
        for &value in values {
            complex.snap(Line { axis, value }, values);
            complex = complex.cut(Line { axis, value });
        }
        complex.sort();
        self.with_complex(complex)
    }
}

#[derive(Clone, Copy)]
struct Line {
    axis: usize,
    value: f64,
}

impl Line {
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
    fn can_slide(&self, axis: usize) -> Vec<bool> {
        let mut tracks = vec![Track::default(); self.points.len()];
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
        for (cell, links) in self.links.iter().enumerate() {
            for (facet, link) in links.iter().enumerate() {
                if link
                    .neighbour()
                    .is_some_and(|(other, _)| self.labels[other] < self.labels[cell])
                {
                    // This weight tells an interface from the two sides of a slit.
                    add(facet_ends(self.cells[cell], facet), 3, None);
                }
            }
        }
        tracks
            .iter()
            .map(|track| !track.is_blocked && track.balance == 0)
            .collect()
    }

    /// Moves the vertices beside the `line` onto it, unless they lie on one of its `parallels`.
    fn snap(&mut self, line: Line, parallels: &[f64]) {
        let mut room = vec![f64::INFINITY; self.points.len()];
        for (cell, vertices) in self.cells.iter().enumerate() {
            let height = self.height(cell);
            vertices
                .iter()
                .for_each(|&v| room[v as usize] = room[v as usize].min(height));
        }
        let can_slide = self.can_slide(line.axis);
        for ((point, room), can_slide) in self.points.iter_mut().zip(room).zip(can_slide) {
            let coordinate = &mut point[line.axis];
            if can_slide
                && (*coordinate - line.value).abs() < SNAP * room
                && !parallels.contains(coordinate)
            {
                *coordinate = line.value;
            }
        }
    }

    /// Splits the edges that cross the `line`.
    fn cut(&self, line: Line) -> Self {
        let ends = |cell: usize, facet| {
            facet_ends(self.cells[cell], facet).map(|v| self.points[v as usize])
        };
        let (mut fine, crossings) =
            self.with_new_points(|cell, facet| line.crossing(ends(cell, facet)));
        let mut children = Vec::new();
        for (cell, &crossings) in crossings.iter().enumerate() {
            let first = longest_facet(self.corners(cell), |facet| crossings[facet] != NONE);
            let (vertices, links) = (
                turned(self.cells[cell], first),
                turned(self.links[cell], first),
            );
            let start = fine.cells.len();
            fine.push_bisected(vertices, links, turned(crossings, first), 0, &mut children);
            fine.labels.resize(fine.cells.len(), self.labels[cell]);
            for child in (start..fine.cells.len()).filter(|_| crossings[first] != NONE) {
                // Later bisections keep the shapes best if they begin with the longest edge.
                let first = longest_facet(fine.corners(child), |_| true);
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
fn turned<T>(mut items: [T; 3], first: usize) -> [T; 3] {
    items.rotate_left(first);
    items
}
