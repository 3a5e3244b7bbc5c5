//! The maps from the reference cell to the cells of a block.
//!
//! Only this file knows that cells are straight. The rest of `fem` asks it for points, measures and
//! Jacobians, and nothing outside `fem` sees a Jacobian.

use std::array::from_fn;

use super::batch::{PerCell, larger, prefetch_rows};
use crate::mesh::{AXES, Mesh, Point, Shape};
use crate::simd::vectorised;

/// A matrix on each cell. A cell of a lower dimension has the identity in the other axes.
pub(super) type Jacobian = [[PerCell; AXES]; AXES];

/// x = origin + J ξ
#[derive(Clone, Debug)]
pub(super) struct CellMap {
    origin: [PerCell; AXES],
    /// The corners of the box around each cell.
    low: [PerCell; AXES],
    high: [PerCell; AXES],
    /// ∂x_i/∂ξ_j at `[i][j]`.
    pub jacobian: Jacobian,
    /// |K|
    pub measure: PerCell,
}

#[inline(always)]
fn determinant([[a, b], [c, d]]: &Jacobian) -> PerCell {
    PerCell::from_fn(|l| a.0[l] * d.0[l] - b.0[l] * c.0[l])
}

impl CellMap {
    /// For the cell `cell(l)` in each lane.
    pub fn new(mesh: &Mesh, cell: impl Fn(usize) -> usize) -> Self {
        let dimension = mesh.shape().dimension();
        let vertices: [[PerCell; AXES]; AXES + 1] = from_fn(|vertex| {
            let point = |l| mesh.points()[mesh.cell(cell(l))[vertex.min(dimension)] as usize];
            from_fn(|axis| PerCell::from_fn(|l| point(l)[axis]))
        });
        let origin = vertices[0];
        let entry = |i: usize, j: usize| {
            if j < dimension {
                vertices[j + 1][i] - origin[i]
            } else {
                PerCell::all(f64::from(i == j))
            }
        };
        let extreme = |pick: fn(PerCell, PerCell) -> PerCell| {
            from_fn(|axis| (vertices.iter().map(|vertex| vertex[axis])).fold(origin[axis], pick))
        };
        let jacobian = from_fn(|i| from_fn(|j| entry(i, j)));
        Self {
            origin,
            low: extreme(PerCell::min),
            high: extreme(PerCell::max),
            measure: determinant(&jacobian) / (1..=dimension).product::<usize>() as f64,
            jacobian,
        }
    }

    /// Asks for the Jacobians and the measures ahead of their use.
    #[inline(always)]
    pub fn prefetch_shape(&self) {
        prefetch_rows(self.jacobian.as_flattened());
        prefetch_rows(std::slice::from_ref(&self.measure));
    }

    /// The same for all that placing points needs.
    pub fn prefetch_all(&self) {
        self.prefetch_shape();
        for rows in [&self.origin, &self.low, &self.high] {
            prefetch_rows(rows);
        }
    }

    /// Writes ∂ξ_i/∂x_j to `out[i * AXES + j]`.
    pub fn invert(&self, out: &mut [PerCell]) {
        vectorised(
            #[inline(always)]
            || {
                let ([[a, b], [c, d]], scale) = (&self.jacobian, 1.0 / determinant(&self.jacobian));
                out[0] = d.zip(&scale, |d, scale| d * scale);
                out[1] = b.zip(&scale, |b, scale| -b * scale);
                out[2] = c.zip(&scale, |c, scale| -c * scale);
                out[3] = a.zip(&scale, |a, scale| a * scale);
            },
        );
    }

    /// |E| for facet `e`. The end of an interval counts 1.
    pub fn facet_measure(&self, shape: Shape, e: usize) -> PerCell {
        match shape {
            Shape::Interval => PerCell::all(1.0),
            Shape::Triangle => {
                let (s, t) = [(-1.0, 1.0), (0.0, 1.0), (1.0, 0.0)][e];
                let [x, y] = self
                    .jacobian
                    .map(|[along_s, along_t]| s * along_s + t * along_t);
                (x * x + y * y).sqrt()
            }
        }
    }

    /// h_K, the longest edge.
    pub fn diameter(&self, shape: Shape) -> PerCell {
        match shape {
            Shape::Interval => self.measure,
            Shape::Triangle => (0..3).fold(PerCell::ZERO, |longest, e| {
                longest.max(self.facet_measure(shape, e))
            }),
        }
    }

    /// The largest absolute coordinate.
    pub fn largest_coordinate(&self) -> PerCell {
        (self.low.iter().chain(&self.high)).fold(PerCell::ZERO, |top, end| top.max(end.abs()))
    }

    /// Vertex 0 of the cell in lane `l`.
    pub fn origin(&self, l: usize) -> Point {
        from_fn(|axis| self.origin[axis].0[l])
    }

    /// From vertex 0 to a reference point. It has more digits than the point's coordinates.
    #[inline(always)]
    fn offset_along(&self, axis: usize, l: usize, [s, t]: Point) -> f64 {
        let [along_s, along_t] = &self.jacobian[axis];
        s * along_s.0[l] + t * along_t.0[l]
    }

    pub fn offset(&self, l: usize, point: Point) -> Point {
        from_fn(|axis| self.offset_along(axis, l, point))
    }

    /// The inverse of [`offset`](Self::offset).
    pub fn reference(&self, l: usize, [x, y]: Point) -> Point {
        let [[a, b], [c, d]] = self.jacobian.each_ref().map(|[s, t]| [s.0[l], t.0[l]]);
        [d * x - b * y, a * y - c * x].map(|numerator| numerator / (a * d - b * c))
    }

    /// Where a reference point lies in the cell of lane `l`.
    pub fn place(&self, l: usize, point: Point) -> Point {
        from_fn(|axis| self.coordinate(axis, l, point))
    }

    #[inline(always)]
    fn coordinate(&self, axis: usize, l: usize, point: Point) -> f64 {
        let (low, high) = (self.low[axis].0[l], self.high[axis].0[l]);
        let x = self.origin[axis].0[l] + self.offset_along(axis, l, point);
        // Rounding must not carry a point through a wall, where sqrt(x) or an angle would fail.
        larger(low, if x < high { x } else { high })
    }

    /// Where the reference points lie: a row for each, for one axis after the other.
    pub fn place_all(&self, points: &[Point], out: &mut [PerCell]) {
        vectorised(
            #[inline(always)]
            || {
                for (axis, out) in out.chunks_mut(points.len()).take(AXES).enumerate() {
                    for (out, &point) in out.iter_mut().zip(points) {
                        *out = PerCell::from_fn(|l| self.coordinate(axis, l, point));
                    }
                }
            },
        );
    }
}
