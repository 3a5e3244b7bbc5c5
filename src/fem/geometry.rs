//! The affine maps from the reference cell to the straight cells of a block.
//!
//! The finite elements live on these cells. A curved mesh adds the map of `pullback/`, which goes into
//! the coefficients. Nothing outside `fem` sees a Jacobian.

use std::array::from_fn;

use super::batch::{PerCell, larger, prefetch_rows};
use super::reference::Simplex;
use crate::mesh::{AXES, Mesh, Point, Shape};
use crate::simd::vectorised;

/// x = origin + J ξ
#[derive(Clone, Debug)]
pub(super) struct CellMap {
    shape: Shape,
    /// ∂x_i/∂ξ_j row by row, then the origin, then the two corners of the box around each cell. Only
    /// the axes of the mesh have entries, so that plane cells pay nothing for the third.
    rows: Box<[PerCell]>,
    /// |K|
    pub measure: PerCell,
}

/// Σ_k a(k) b(k), over so many `axes`.
#[inline(always)]
pub(super) fn dot(
    axes: usize,
    a: impl Fn(usize) -> PerCell,
    b: impl Fn(usize) -> PerCell,
) -> PerCell {
    let mut sum = PerCell::ZERO;
    for k in 0..axes {
        sum.add_product(&a(k), &b(k));
    }
    sum
}

/// The entry (i, j) of the adjugate, the inverse times the determinant, of a matrix of this `size`.
#[inline(always)]
pub(super) fn adjugate<T>(
    size: usize,
    [i, j]: [usize; 2],
    one: impl Fn() -> T,
    signed_entry: impl Fn(f64, usize, usize) -> T,
    minor: impl Fn([usize; 2], [usize; 2]) -> T,
) -> T {
    match size {
        1 => one(),
        2 if i == j => signed_entry(1.0, 1 - i, 1 - j),
        2 => signed_entry(-1.0, i, j),
        _ => minor([(j + 1) % 3, (j + 2) % 3], [(i + 1) % 3, (i + 2) % 3]),
    }
}

impl CellMap {
    /// For the cell `cell(l)` in each lane.
    pub fn new(mesh: &Mesh, cell: impl Fn(usize) -> usize) -> Self {
        let (shape, d) = (mesh.shape(), mesh.dimension());
        let mut vertices = [[PerCell::ZERO; AXES]; AXES + 1];
        for (vertex, axes) in vertices.iter_mut().enumerate().take(d + 1) {
            for (axis, out) in axes.iter_mut().enumerate().take(d) {
                *out = PerCell::from_fn(|l| mesh.twin()[mesh.cell(cell(l))[vertex] as usize][axis]);
            }
        }
        let (origin, others) = (&vertices[0], &vertices[1..=d]);
        let mut rows = Vec::with_capacity(d * (d + 3));
        for axis in 0..d {
            rows.extend(others.iter().map(|vertex| vertex[axis] - origin[axis]));
        }
        rows.extend(&origin[..d]);
        for pick in [PerCell::min, PerCell::max] {
            let end = |axis| {
                others
                    .iter()
                    .map(|vertex| vertex[axis])
                    .fold(origin[axis], pick)
            };
            rows.extend((0..d).map(end));
        }
        let mut map = Self {
            shape,
            rows: rows.into(),
            measure: PerCell::ZERO,
        };
        map.measure = map.determinant() / (1..=d).product::<usize>() as f64;
        map
    }

    /// ∂x_i/∂ξ_j
    #[inline(always)]
    pub fn jacobian(&self, i: usize, j: usize) -> &PerCell {
        &self.rows[i * self.shape.dimension() + j]
    }

    /// Along one axis: the origin, and the ends of the box.
    #[inline(always)]
    fn along(&self, axis: usize) -> [&PerCell; 3] {
        let d = self.shape.dimension();
        [0, 1, 2].map(|part| &self.rows[(d + part) * d + axis])
    }

    #[inline(always)]
    fn minor(&self, [i, k]: [usize; 2], [j, n]: [usize; 2]) -> PerCell {
        let [a, b, c, d] = [(i, j), (i, n), (k, j), (k, n)].map(|(i, j)| self.jacobian(i, j));
        PerCell::from_fn(|l| a.0[l] * d.0[l] - b.0[l] * c.0[l])
    }

    #[inline(always)]
    fn adjugate(&self, size: usize, i: usize, j: usize) -> PerCell {
        adjugate(
            size,
            [i, j],
            || PerCell::all(1.0),
            #[inline(always)]
            |sign, i, j| sign * *self.jacobian(i, j),
            #[inline(always)]
            |rows, columns| self.minor(rows, columns),
        )
    }

    #[inline(always)]
    fn determinant(&self) -> PerCell {
        match self.shape {
            Shape::Interval => *self.jacobian(0, 0),
            Shape::Triangle => self.minor([0, 1], [0, 1]),
            Shape::Tetrahedron => (0..3).fold(PerCell::ZERO, |sum, j| {
                sum + *self.jacobian(0, j) * self.adjugate(3, j, 0)
            }),
        }
    }

    /// Asks for the Jacobians and the measures ahead of their use.
    #[inline(always)]
    pub fn prefetch_shape(&self) {
        prefetch_rows(&self.rows[..self.shape.dimension().pow(2)]);
        prefetch_rows(std::slice::from_ref(&self.measure));
    }

    /// The same for all that placing points needs.
    pub fn prefetch_all(&self) {
        prefetch_rows(&self.rows);
        prefetch_rows(std::slice::from_ref(&self.measure));
    }

    /// Writes ∂ξ_i/∂x_j to `out[i * AXES + j]`.
    pub fn invert(&self, out: &mut [PerCell]) {
        match self.shape {
            Shape::Interval => self.invert_in::<1>(out),
            Shape::Triangle => self.invert_in::<2>(out),
            Shape::Tetrahedron => self.invert_in::<3>(out),
        }
    }

    fn invert_in<const D: usize>(&self, out: &mut [PerCell]) {
        vectorised(
            #[inline(always)]
            || {
                let scale = 1.0 / self.determinant();
                for i in 0..D {
                    for j in 0..D {
                        out[i * AXES + j] = self
                            .adjugate(D, i, j)
                            .zip(&scale, |entry, scale| entry * scale);
                    }
                }
            },
        );
    }

    /// The vector from vertex `from` to vertex `to`.
    fn edge(&self, from: usize, to: usize) -> impl Iterator<Item = PerCell> {
        (0..self.shape.dimension()).map(move |axis| {
            let offset = |vertex: usize| {
                vertex
                    .checked_sub(1)
                    .map_or(PerCell::ZERO, |j| *self.jacobian(axis, j))
            };
            offset(to) - offset(from)
        })
    }

    fn length(&self, from: usize, to: usize) -> PerCell {
        (self
            .edge(from, to)
            .fold(PerCell::ZERO, |sum, x| sum + x * x))
        .sqrt()
    }

    /// |E| for facet `e`. The end of an interval counts 1.
    pub fn facet_measure(&self, e: usize) -> PerCell {
        let [a, b, c] = Simplex::from(self.shape).facet_vertices(e);
        match self.shape {
            Shape::Interval => PerCell::all(1.0),
            Shape::Triangle => self.length(a, b),
            Shape::Tetrahedron => {
                let [u, v] = [b, c].map(|end| self.edge(a, end).collect::<Vec<_>>());
                let normal = [(1, 2), (2, 0), (0, 1)].map(|(i, j)| u[i] * v[j] - u[j] * v[i]);
                (normal.iter().fold(PerCell::ZERO, |sum, x| sum + *x * *x)).sqrt() / 2.0
            }
        }
    }

    /// h_K, the longest edge.
    pub fn diameter(&self) -> PerCell {
        match self.shape {
            Shape::Interval => self.measure,
            Shape::Triangle | Shape::Tetrahedron => {
                let edges = (0..self.shape.vertices()).flat_map(|a| (0..a).map(move |b| (a, b)));
                edges.fold(PerCell::ZERO, |longest, (a, b)| {
                    longest.max(self.length(a, b))
                })
            }
        }
    }

    /// The largest absolute coordinate.
    pub fn largest_coordinate(&self) -> PerCell {
        let d = self.shape.dimension();
        (self.rows[(d + 1) * d..].iter()).fold(PerCell::ZERO, |top, end| top.max(end.abs()))
    }

    /// `value(axis)` along the axes of the mesh, and 0 along the others.
    #[inline(always)]
    fn point(&self, value: impl Fn(usize) -> f64) -> Point {
        from_fn(|axis| {
            if axis < self.shape.dimension() {
                value(axis)
            } else {
                0.0
            }
        })
    }

    /// Vertex 0 of the cell in lane `l`.
    pub fn origin(&self, l: usize) -> Point {
        self.point(|axis| self.along(axis)[0].0[l])
    }

    /// From vertex 0 to a reference point. It has more digits than the point's coordinates.
    #[inline(always)]
    pub fn offset(&self, l: usize, point: Point) -> Point {
        self.point(|axis| {
            let terms = (0..self.shape.dimension()).map(|j| point[j] * self.jacobian(axis, j).0[l]);
            terms.sum()
        })
    }

    /// The inverse of [`offset`](Self::offset).
    pub fn reference(&self, l: usize, offset: Point) -> Point {
        let (d, entry) = (self.shape.dimension(), |i, j| self.jacobian(i, j).0[l]);
        let minor = |[i, k]: [usize; 2], [j, n]: [usize; 2]| {
            entry(i, j) * entry(k, n) - entry(i, n) * entry(k, j)
        };
        let times_adjugate = |i: usize, vector: &dyn Fn(usize) -> f64| -> f64 {
            (0..d)
                .map(|j| {
                    adjugate(d, [i, j], || 1.0, |sign, i, j| sign * entry(i, j), minor) * vector(j)
                })
                .sum()
        };
        let determinant = times_adjugate(0, &|j| entry(j, 0));
        self.point(|i| times_adjugate(i, &|j| offset[j]) / determinant)
    }

    /// Where a reference point lies in the cell of lane `l`.
    pub fn place(&self, l: usize, point: Point) -> Point {
        let offset = self.offset(l, point);
        self.point(|axis| {
            let [origin, low, high] = self.along(axis).map(|row| row.0[l]);
            confined(origin + offset[axis], low, high)
        })
    }

    /// Where the reference points lie: a row for each, for one axis of the mesh after the other.
    pub fn place_all(&self, points: &[Point], out: &mut [PerCell]) {
        match self.shape {
            Shape::Interval => self.place_all_in::<1>(points, out),
            Shape::Triangle => self.place_all_in::<2>(points, out),
            Shape::Tetrahedron => self.place_all_in::<3>(points, out),
        }
    }

    fn place_all_in<const D: usize>(&self, points: &[Point], out: &mut [PerCell]) {
        vectorised(
            #[inline(always)]
            || {
                for (axis, out) in out.chunks_mut(points.len()).take(D).enumerate() {
                    let [origin, low, high] = self.along(axis);
                    let row: [_; D] = from_fn(|j| self.jacobian(axis, j));
                    for (out, point) in out.iter_mut().zip(points) {
                        *out = PerCell::from_fn(|l| {
                            let mut offset = point[0] * row[0].0[l];
                            for j in 1..D {
                                offset += point[j] * row[j].0[l];
                            }
                            confined(origin.0[l] + offset, low.0[l], high.0[l])
                        });
                    }
                }
            },
        );
    }
}

/// Rounding must not carry a point through a wall, where sqrt(x) or an angle would fail.
#[inline(always)]
fn confined(x: f64, low: f64, high: f64) -> f64 {
    larger(low, if x < high { x } else { high })
}
