//! Finding the cell that holds a point.

use std::ops::ControlFlow;

use super::geometry::{barycentric, nearest_on_segment, round_off};
use super::model::Mesh;
use super::shape::{Point, Shape};

/// How far outside the domain a point may lie, relative to the size of the domain.
const REACH: f64 = 1e-12;

impl Mesh {
    /// The cell that holds `p`, and its barycentric coordinates there. A point that is outside by
    /// no more than round-off is moved onto the boundary. In one dimension y is ignored.
    pub(crate) fn locate(&self, p: Point) -> Option<(usize, [f64; 3])> {
        if !p[..self.dimension()].iter().all(|x| x.is_finite()) {
            return None;
        }
        match self.shape() {
            Shape::Interval => self.locate_on_interval(p[0]),
            Shape::Triangle => self.locate_in_triangles(p),
        }
    }

    fn locate_in_triangles(&self, p: Point) -> Option<(usize, [f64; 3])> {
        let mut reach = REACH * self.cell_tree().extent() + round_off(&[p]);
        let mut nearest = None;
        let inside = self.cell_tree().search([p, p], reach, |cell| {
            let corners = self.complex.corners(cell);
            let lambda = barycentric(p, corners);
            if lambda.iter().all(|&l| l >= 0.0) {
                return ControlFlow::Break((cell, lambda));
            }
            for (i, j) in [(1, 2), (2, 0), (0, 1)] {
                let (s, gap) = nearest_on_segment(p, [corners[i], corners[j]]);
                if gap <= reach {
                    let mut lambda = [0.0; 3];
                    (lambda[i], lambda[j]) = (1.0 - s, s);
                    (reach, nearest) = (gap, Some((cell, lambda)));
                }
            }
            ControlFlow::Continue(())
        });
        inside.break_value().or(nearest)
    }

    fn locate_on_interval(&self, x: f64) -> Option<(usize, [f64; 3])> {
        let points = self.points();
        let cell = points[1..self.cell_count()].partition_point(|p| p[0] < x);
        let (left, right) = (points[cell][0], points[cell + 1][0]);
        let reach = REACH * self.measure() + round_off(&[[left, right]]);
        let s = ((x - left) / (right - left)).clamp(0.0, 1.0);
        (left - reach <= x && x <= right + reach).then_some((cell, [1.0 - s, s, 0.0]))
    }
}
