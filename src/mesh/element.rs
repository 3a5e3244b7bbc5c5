//! Cells and facets as the input lists them, and messages that name them.

use super::complex::NONE;
use super::geometry::{
    dot, is_too_short, largest_face, longest_edge, minus, round_off, six_volumes, twice_area,
};
use super::limits::MAX_COORDINATE;
use super::shape::{Point, Shape};
use crate::error::Error;

/// A cell whose height is below this part of its longest edge is flat.
const FLAT: f64 = 1e-10;

/// A point, a line, a triangle or a tetrahedron as the input lists it.
#[derive(Clone, Copy)]
pub(super) struct Element {
    pub tag: u64,
    /// Positions in the list of nodes. A simplex uses as many as it has vertices.
    pub corners: [u32; 4],
    /// The number of its set of physical groups.
    pub set: u32,
    /// Its position in the builder's patches, or `NONE` if it is straight.
    pub patch: u32,
}

impl Default for Element {
    fn default() -> Self {
        Self::new(0, [], 0)
    }
}

impl Element {
    /// A straight element.
    pub fn new(tag: u64, nodes: impl IntoIterator<Item = u32>, set: u32) -> Self {
        let mut corners = [0; 4];
        corners
            .iter_mut()
            .zip(nodes)
            .for_each(|(corner, node)| *corner = node);
        Self {
            tag,
            corners,
            set,
            patch: NONE,
        }
    }

    /// Orients a cell with corners `p`, in a way that does not depend on the order of its nodes.
    /// Returns whether it has a measure.
    pub fn orient(&mut self, shape: Shape, p: [Point; 4]) -> bool {
        match shape {
            Shape::Interval => {
                let [a, b, ..] = self.corners;
                self.corners = if p[0][0] <= p[1][0] {
                    [a, b, b, b]
                } else {
                    [b, a, a, a]
                };
                !is_too_short((p[1][0] - p[0][0]).abs(), [p[0][0], p[1][0]])
            }
            Shape::Triangle => self.orient_triangle([p[0], p[1], p[2]]),
            Shape::Tetrahedron => self.orient_tetrahedron(p),
        }
    }

    /// Sorts the corners by position, and swaps the last two if the volume is negative.
    fn orient_tetrahedron(&mut self, p: [Point; 4]) -> bool {
        let mut order = [0, 1, 2, 3];
        order.sort_unstable_by(|&i, &j| p[i].partial_cmp(&p[j]).unwrap_or(i.cmp(&j)));
        let (volume, longest) = (six_volumes(order.map(|i| p[i])), longest_edge(&p));
        if volume < 0.0 {
            order.swap(2, 3);
        }
        self.corners = order.map(|i| self.corners[i]);
        // If the nodes are collinear, both the volume and the faces are only round-off.
        let noise = 8.0 * f64::EPSILON * longest.powi(3);
        volume.abs() > noise.max(largest_face(p) * least_height(longest, &p))
    }

    /// Turns it counter-clockwise, with its longest side as facet 0.
    fn orient_triangle(&mut self, p: [Point; 3]) -> bool {
        let squares =
            [minus(p[1], p[2]), minus(p[2], p[0]), minus(p[0], p[1])].map(|side| dot(side, side));
        // Position breaks ties, so that the order of the nodes does not matter.
        let larger = |i: usize, j: usize| {
            let is_j = if squares[i] == squares[j] {
                p[j] > p[i]
            } else {
                squares[j] > squares[i]
            };
            if is_j { j } else { i }
        };
        let a = larger(larger(0, 1), 2);
        let (b, c) = ((a + 1) % 3, (a + 2) % 3);
        let (area, longest) = (twice_area([p[a], p[b], p[c]]), squares[a].sqrt());
        self.corners = if area > 0.0 {
            [a, b, c, c]
        } else {
            [a, c, b, b]
        }
        .map(|i| self.corners[i]);
        area.abs() > longest * least_height(longest, &p)
    }
}

/// The height that a cell with this longest edge and these corners must exceed.
fn least_height(longest: f64, corners: &[Point]) -> f64 {
    (FLAT * longest)
        .max(round_off(corners))
        .max(1.0 / MAX_COORDINATE)
}

pub(super) fn element_error(name: &str, tag: u64, cause: String, remedy: &str) -> Error {
    Error::input(format!("{name}, element {tag}"), cause, remedy)
}

/// The first few items, for a message.
pub(super) fn list(items: impl Iterator<Item = impl ToString>) -> String {
    let mut items: Vec<String> = items.take(7).map(|item| item.to_string()).collect();
    if let Some(seventh) = items.get_mut(6) {
        *seventh = "others".into();
    }
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => items.concat(),
    }
}
