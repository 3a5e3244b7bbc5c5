//! The reference point, interval, triangle and tetrahedron: their polynomials, rules and nodes.

use nalgebra::DMatrix;

use super::conical;
use super::modes::{self, Partial};
use crate::mesh::{AXES, Point, Shape, vtk_lattice};

/// The vertices of the reference simplices. Those of a lower dimension come first.
pub(crate) const VERTICES: [Point; AXES + 1] =
    [[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

/// The highest degree of the symmetric rules on the tetrahedron.
const SYMMETRIC_DEGREE: usize = 10;

/// The weights of the vertices in a point of a lattice.
pub(in crate::fem) type MultiIndex = [usize; AXES + 1];

/// The reference simplex of a cell or of a facet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Simplex {
    Vertex,
    Interval,
    Triangle,
    Tetrahedron,
}

impl From<Shape> for Simplex {
    fn from(shape: Shape) -> Self {
        match shape {
            Shape::Interval => Self::Interval,
            Shape::Triangle => Self::Triangle,
            Shape::Tetrahedron => Self::Tetrahedron,
        }
    }
}

/// A quadrature rule for the mean value: its weights add up to 1.
#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub points: Vec<Point>,
    pub weights: Vec<f64>,
}

impl Rule {
    /// From a rule for the integral over a simplex in [−1, 1]^D that has this `measure`.
    fn from_fenris<const D: usize>(
        (weights, points): (Vec<f64>, Vec<[f64; D]>),
        measure: f64,
    ) -> Self {
        let place = |point: &[f64; D]| {
            std::array::from_fn(|axis| point.get(axis).map_or(0.0, |x| (1.0 + x) / 2.0))
        };
        Self {
            points: points.iter().map(place).collect(),
            weights: weights.iter().map(|weight| weight / measure).collect(),
        }
    }
}

/// The `count` Gauss-Lobatto points of [0, 1], for `count` from 2.
pub(crate) fn lobatto_points(count: usize) -> Vec<f64> {
    let rule = fenris_quadrature::univariate::try_gauss_lobatto(count);
    let (_, points) = rule.expect("fenris has these rules for all our degrees and orders");
    let mut points: Vec<f64> = points.iter().map(|[x]| (1.0 + x) / 2.0).collect();
    points.sort_by(f64::total_cmp);
    points
}

/// The inverse of a matrix of the reference cell.
pub(crate) fn inverse(matrix: DMatrix<f64>) -> DMatrix<f64> {
    matrix
        .lu()
        .try_inverse()
        .expect("the reference matrices are regular")
}

impl Simplex {
    pub fn dimension(self) -> usize {
        self as usize
    }

    pub fn facet(self) -> Self {
        match self {
            Self::Vertex | Self::Interval => Self::Vertex,
            Self::Triangle => Self::Interval,
            Self::Tetrahedron => Self::Triangle,
        }
    }

    /// The number of vertices, and of facets.
    pub fn corners(self) -> usize {
        self.dimension() + 1
    }

    /// The dimension of the polynomials of this degree.
    pub fn modes(self, degree: usize) -> usize {
        match self {
            Self::Vertex => 1,
            Self::Interval => degree + 1,
            Self::Triangle => (degree + 1) * (degree + 2) / 2,
            Self::Tetrahedron => (degree + 1) * (degree + 2) * (degree + 3) / 6,
        }
    }

    /// The degree of the mode with this index.
    pub fn degree_of(self, mode: usize) -> usize {
        (0..mode)
            .take_while(|&degree| self.modes(degree) <= mode)
            .count()
    }

    /// The modal basis at `points`, a row for each.
    pub fn tabulate(self, degree: usize, partial: Partial, points: &[Point]) -> DMatrix<f64> {
        let jets = points.iter().flat_map(|&point| match self {
            Self::Vertex => vec![modes::ONE],
            Self::Interval => modes::legendre(degree, point),
            Self::Triangle => modes::dubiner(degree, point),
            Self::Tetrahedron => modes::koornwinder(degree, point),
        });
        let entries = jets.map(|jet| jet.get(partial));
        DMatrix::from_row_iterator(points.len(), self.modes(degree), entries)
    }

    /// A rule with positive weights, exact for a `degree` up to 20. For an even degree up to 14, and for
    /// 20, it has only inner points.
    pub fn rule(self, degree: usize) -> Rule {
        use fenris_quadrature::{polyquad, univariate};
        match self {
            Self::Vertex => Rule::from_fenris((vec![1.0], vec![[]]), 1.0),
            Self::Interval => Rule::from_fenris(univariate::gauss(degree / 2 + 1), 2.0),
            Self::Triangle => Rule::from_fenris(
                polyquad::triangle(degree).expect("fenris has degrees up to 20"),
                2.0,
            ),
            Self::Tetrahedron if degree <= SYMMETRIC_DEGREE => Rule::from_fenris(
                polyquad::tetrahedron(degree).expect("fenris has the symmetric rules"),
                4.0 / 3.0,
            ),
            Self::Tetrahedron => {
                let (weights, points) = conical::rule(degree);
                Rule { points, weights }
            }
        }
    }

    /// From values at the points of `rule` to the modes of their projection on `degree`.
    pub fn projection(self, degree: usize, rule: &Rule) -> DMatrix<f64> {
        let values = self.tabulate(degree, Partial::Value, &rule.points);
        DMatrix::from_fn(values.ncols(), values.nrows(), |i, q| {
            values[(q, i)] * rule.weights[q]
        })
    }

    /// From the modes of a polynomial to those of its derivative along `axis`.
    pub fn derivative(self, degree: usize, axis: usize) -> DMatrix<f64> {
        let rule = self.rule(2 * degree);
        self.projection(degree, &rule)
            * self.tabulate(degree, Partial::Derivative(axis), &rule.points)
    }

    pub fn centroid(self) -> Point {
        self.rule(1).points[0]
    }

    /// The multi-indices of a degree, in VTK's order: vertices, edges, faces and the inside.
    pub(in crate::fem) fn indices(self, degree: usize) -> Vec<MultiIndex> {
        match Shape::of_dimension(self.dimension()) {
            Some(shape) => vtk_lattice(shape, degree),
            None => vec![[degree, 0, 0, 0]],
        }
    }

    /// Equally spaced points, for a `degree` from 1.
    pub fn lattice(self, degree: usize) -> Vec<Point> {
        let place = |&[_, i, j, k]: &MultiIndex| [i, j, k].map(|i| i as f64 / degree as f64);
        self.indices(degree).iter().map(place).collect()
    }

    /// Well-conditioned nodes (Blyth, Luo and Pozrikidis), which are the Gauss-Lobatto points on edges.
    /// No vertex is special.
    pub fn nodes(self, degree: usize) -> Vec<Point> {
        if degree == 0 {
            return vec![self.centroid()];
        }
        let v = lobatto_points(degree + 1);
        let place = |index: &MultiIndex| {
            let excess = match index.iter().filter(|&&i| i > 0).count() {
                0..=2 => 0.0,
                corners => (index.iter().map(|&i| v[i]).sum::<f64>() - 1.0) / corners as f64,
            };
            [index[1], index[2], index[3]].map(|i| if i > 0 { v[i] - excess } else { 0.0 })
        };
        self.indices(degree).iter().map(place).collect()
    }

    /// The vertices of facet `e`, the one opposite vertex `e`. A lower dimension repeats its last.
    pub fn facet_vertices(self, e: usize) -> [usize; AXES] {
        match self {
            Self::Vertex => [0; AXES],
            Self::Interval => [1 - e; AXES],
            Self::Triangle => [1, 2, 2].map(|turn| (e + turn) % 3),
            Self::Tetrahedron => [1, 2, 3].map(|turn| (e + turn) % 4),
        }
    }

    /// Carries points of the reference facet to facet `e`.
    pub fn on_facet(self, e: usize, points: &[Point]) -> Vec<Point> {
        let corners = self.facet_vertices(e).map(|vertex| VERTICES[vertex]);
        points
            .iter()
            .map(|&point| on_facet(corners, point))
            .collect()
    }

    /// From modes to the means of their products with the hat function of each vertex.
    pub fn hat_moments(self) -> DMatrix<f64> {
        inverse(self.tabulate(1, Partial::Value, &self.lattice(1))).transpose()
    }

    /// From the modes of a Piola-transformed field's component `axis` to the modes, on one facet
    /// after the other, of its outward normal component times the facet's measure.
    pub fn normal_traces(self, degree: usize, axis: usize) -> DMatrix<f64> {
        let rule = self.facet().rule(2 * degree);
        let project = self.facet().projection(degree, &rule);
        let mut traces = DMatrix::zeros(self.corners() * project.nrows(), self.modes(degree));
        for (e, vertex) in VERTICES.iter().enumerate().take(self.corners()) {
            let normal = if e == 0 { 1.0 } else { -vertex[axis] } * self.dimension() as f64;
            let values = self.tabulate(degree, Partial::Value, &self.on_facet(e, &rule.points));
            traces
                .rows_mut(e * project.nrows(), project.nrows())
                .copy_from(&(&project * values * normal));
        }
        traces
    }
}

/// Where a point of the reference facet lies on the facet with these corners.
pub(in crate::fem) fn on_facet([a, b, c]: [Point; AXES], [s, t, _]: Point) -> Point {
    std::array::from_fn(|axis| a[axis] + s * (b[axis] - a[axis]) + t * (c[axis] - a[axis]))
}

/// The point at the fraction `s` of the way.
pub(crate) fn between(from: Point, to: Point, s: f64) -> Point {
    std::array::from_fn(|axis| from[axis] + s * (to[axis] - from[axis]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn modes_are_orthonormal_under_rules_with_inner_points() {
        for simplex in [Simplex::Interval, Simplex::Triangle, Simplex::Tetrahedron] {
            for degree in (1..=7).chain([10]) {
                let rule = simplex.rule(2 * degree);
                assert!(rule.weights.iter().all(|&weight| weight > 0.0));
                let is_inner = |point: &Point| {
                    point[..simplex.dimension()].iter().all(|&x| x > 0.0)
                        && point.iter().sum::<f64>() < 1.0
                };
                assert!(rule.points.iter().all(is_inner));
                let gram = simplex.projection(degree, &rule)
                    * simplex.tabulate(degree, Partial::Value, &rule.points);
                assert!(
                    gram.is_identity(if simplex == Simplex::Tetrahedron {
                        5e-13
                    } else {
                        5e-14
                    }),
                    "{simplex:?}, degree {degree}"
                );
            }
        }
    }

    #[test]
    fn derivatives_and_traces_satisfy_the_divergence_theorem() {
        for simplex in [Simplex::Interval, Simplex::Triangle, Simplex::Tetrahedron] {
            for axis in 0..simplex.dimension() {
                let (inside, traces) =
                    (simplex.derivative(5, axis), simplex.normal_traces(5, axis));
                for mode in 0..simplex.modes(5) {
                    let out: f64 = (0..simplex.corners())
                        .map(|e| traces[(e * simplex.facet().modes(5), mode)])
                        .sum();
                    assert!((out - inside[(0, mode)]).abs() < 1e-12);
                }
            }
        }
    }
}
