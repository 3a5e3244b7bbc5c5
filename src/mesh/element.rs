//! Cells and facets as the input lists them, and messages that name them.

use super::geometry::{dot, minus, round_off, twice_area};
use super::limits::MAX_COORDINATE;
use super::shape::Point;
use crate::error::Error;

/// A triangle whose height is below this part of its longest side has no area.
const FLAT: f64 = 1e-10;

/// A point, a line or a triangle as the input lists it.
#[derive(Clone, Copy, Default)]
pub(super) struct Element {
    pub tag: u64,
    /// Positions in the list of nodes. Points and lines use the first one and two.
    pub corners: [u32; 3],
    /// The number of its set of physical groups.
    pub set: u32,
}

impl Element {
    pub fn new(tag: u64, nodes: impl IntoIterator<Item = u32>, set: u32) -> Self {
        let mut corners = [0; 3];
        corners
            .iter_mut()
            .zip(nodes)
            .for_each(|(corner, node)| *corner = node);
        Self { tag, corners, set }
    }

    /// Turns a triangle with corners `p` counter-clockwise, with its longest side as facet 0.
    /// Returns whether it has an area.
    pub fn orient(&mut self, p: [Point; 3]) -> bool {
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
        self.corners = if area > 0.0 { [a, b, c] } else { [a, c, b] }.map(|i| self.corners[i]);
        area.abs()
            > longest
                * (FLAT * longest)
                    .max(round_off(&p))
                    .max(1.0 / MAX_COORDINATE)
    }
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
