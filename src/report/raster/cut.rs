//! Chooses the plane in which a solid is cut open.

use crate::mesh::{NodalGrid, Point, bounds};

/// A plane at the very rim of the body, or one on which the field is constant, keeps this much worth.
const LEAST_WORTH: f64 = 0.02;

/// The plane on which one coordinate is constant.
#[derive(Clone, Copy)]
pub(in crate::report) struct Cut {
    pub axis: usize,
    pub at: f64,
}

/// What a plane shows of one cell.
struct Glimpse {
    /// Roughly, from the box around the cell.
    area: f64,
    value: f64,
}

impl Cut {
    /// A plane through the centre of a cell, and so through the body. Of the three, it takes one that
    /// is large, that lies deep, and on which the `field` varies.
    pub fn through(grid: &NodalGrid, cell: usize, field: impl Fn(usize, [f64; 4]) -> f64) -> Self {
        let (centre, [low, high]) = (grid.centre(cell), bounds(grid.points.iter().copied()));
        let cuts = [0, 1, 2].map(|axis| Self {
            axis,
            at: centre[axis],
        });
        let yields = cuts.map(|cut| {
            let glimpses =
                (0..grid.cell_count()).filter_map(|cell| cut.glimpse(grid, cell, &field));
            area_and_spread(&Vec::from_iter(glimpses))
        });
        let widest = yields
            .iter()
            .map(|&[_, spread]| spread)
            .fold(f64::MIN_POSITIVE, f64::max);
        let worth = |&Self { axis, at }: &Self| {
            let depth = (at - low[axis]).min(high[axis] - at) / (high[axis] - low[axis]);
            let [area, spread] = yields[axis];
            area.sqrt() * (LEAST_WORTH + depth) * (LEAST_WORTH + spread / widest)
        };
        cuts.into_iter()
            .max_by(|a, b| worth(a).total_cmp(&worth(b)))
            .unwrap_or(cuts[2])
    }

    /// The field where the plane crosses a cell's edge from its lowest corner to its highest.
    fn glimpse(
        self,
        grid: &NodalGrid,
        cell: usize,
        field: impl Fn(usize, [f64; 4]) -> f64,
    ) -> Option<Glimpse> {
        let corners = grid.corners(cell);
        let heights = corners.map(|corner| self.height(corner));
        let by_height = |&a: &usize, &b: &usize| heights[a].total_cmp(&heights[b]);
        let below = (0..4).min_by(by_height).filter(|&it| heights[it] <= 0.0)?;
        let above = (0..4).max_by(by_height).filter(|&it| heights[it] > 0.0)?;
        let mut lambda = [0.0; 4];
        lambda[below] = heights[above] / (heights[above] - heights[below]);
        lambda[above] = 1.0 - lambda[below];
        let [low, high] = bounds(corners.into_iter());
        let area = self.axes().map(|k| high[k] - low[k]).iter().product();
        let value = field(cell, lambda);
        value.is_finite().then_some(Glimpse { area, value })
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

/// The area of a section, and the mean distance of the field on it from its mean.
fn area_and_spread(glimpses: &[Glimpse]) -> [f64; 2] {
    let area: f64 = glimpses.iter().map(|it| it.area).sum();
    let mean = |of: &dyn Fn(f64) -> f64| -> f64 {
        glimpses
            .iter()
            .map(|it| it.area / area * of(it.value))
            .sum()
    };
    // A constant must have no spread at all, so the values count from the first.
    let first = glimpses.first().map_or(0.0, |it| it.value);
    let middle = mean(&|value| value - first);
    [area, mean(&|value| (value - first - middle).abs())]
}
