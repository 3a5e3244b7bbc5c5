//! Chooses the plane in which a solid is cut open.

use crate::mesh::{NodalGrid, Point, bounds};

/// A plane at the very rim of the body keeps this weight, against 0.5 more in the middle.
const AT_THE_RIM: f64 = 0.02;

/// The plane on which one coordinate is constant.
#[derive(Clone, Copy)]
pub(in crate::report) struct Cut {
    pub axis: usize,
    pub at: f64,
}

impl Cut {
    /// A plane through the centre of a cell, and so through the body. Of the three, it takes one that
    /// cuts much, and that lies deep enough to show more than the surface does.
    pub fn through(grid: &NodalGrid, cell: usize) -> Self {
        let (centre, [low, high]) = (grid.centre(cell), bounds(grid.points.iter().copied()));
        let mut areas = [0.0; 3];
        for other in 0..grid.cell_count() {
            let [from, to] = bounds(grid.corners(other).into_iter());
            for axis in (0..3).filter(|&k| (from[k]..to[k]).contains(&centre[k])) {
                areas[axis] += area_across(axis, from, to);
            }
        }
        let worth = |axis: usize| {
            let depth = (centre[axis] - low[axis]).min(high[axis] - centre[axis]);
            areas[axis] * (AT_THE_RIM + depth / (high[axis] - low[axis]))
        };
        let axis = (0..3)
            .max_by(|&a, &b| worth(a).total_cmp(&worth(b)))
            .unwrap_or(2);
        Self {
            axis,
            at: centre[axis],
        }
    }

    /// The axes that run across and up in its picture.
    pub(super) fn axes(self) -> [usize; 2] {
        [[1, 2], [0, 2], [0, 1]][self.axis]
    }

    /// How far a point lies beyond the plane.
    pub fn height(self, point: Point) -> f64 {
        point[self.axis] - self.at
    }
}

/// The area of a box's section.
fn area_across(axis: usize, low: Point, high: Point) -> f64 {
    (0..3)
        .filter(|&k| k != axis)
        .map(|k| high[k] - low[k])
        .product()
}
