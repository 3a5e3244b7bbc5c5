//! Chooses the plane in which a solid is cut open.

use crate::mesh::{NodalGrid, Point, bounds};
use crate::report::figures::range;

/// A plane at the very rim of the body, or one on which the field is constant, keeps this much worth.
const LEAST_WORTH: f64 = 0.02;

/// The plane on which one coordinate is constant.
#[derive(Clone, Copy)]
pub(in crate::report) struct Cut {
    pub axis: usize,
    pub at: f64,
}

/// What a plane would show.
#[derive(Clone, Default)]
struct Yield {
    /// Roughly, from the boxes around its cells.
    area: f64,
    values: Vec<f64>,
}

impl Cut {
    /// A plane through the centre of a cell, and so through the body. Of the three, it takes one that
    /// is large, that lies deep, and on which a field with these `values` in the cells varies.
    pub fn through(grid: &NodalGrid, cell: usize, values: impl Fn(usize) -> f64) -> Self {
        let (centre, [low, high]) = (grid.centre(cell), bounds(grid.points.iter().copied()));
        let mut yields = vec![Yield::default(); 3];
        for other in 0..grid.cell_count() {
            let [from, to] = bounds(grid.corners(other).into_iter());
            for axis in (0..3).filter(|&k| (from[k]..to[k]).contains(&centre[k])) {
                yields[axis].area += area_across(axis, from, to);
                yields[axis].values.push(values(other));
            }
        }
        let spreads = [0, 1, 2].map(|axis| {
            range(yields[axis].values.iter().copied()).map_or(0.0, |[low, high]| high - low)
        });
        let widest = spreads.into_iter().fold(f64::MIN_POSITIVE, f64::max);
        let worth = |axis: usize| {
            let depth = (centre[axis] - low[axis]).min(high[axis] - centre[axis]);
            yields[axis].area.sqrt()
                * (LEAST_WORTH + depth / (high[axis] - low[axis]))
                * (LEAST_WORTH + spreads[axis] / widest)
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
